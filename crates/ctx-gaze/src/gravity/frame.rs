//! What the model is shown at one moment.

use ctx_io::Map;
use ctx_io::image::{RgbImage, Size, Window};

use crate::Error;

/// The brightness of a picture from 0 to 1, by the weights of ITU-R BT.601.
pub fn brightness(picture: &RgbImage) -> Map {
    let luma = |colour: &[u8; 3]| {
        let [red, green, blue] = colour.map(u32::from);
        f64::from(299 * red + 587 * green + 114 * blue) / 255_000.0
    };
    let values = picture.as_chunks().0.iter().map(luma);
    Map::new(Size::of(picture), values.collect())
}

/// One frame, and whatever else is known about it.
#[derive(Debug, Clone, Copy)]
pub struct Frame<'a> {
    pub(super) grey: &'a Map,
    pub(super) flow: Option<[&'a Map; 2]>,
    pub(super) virtual_mass: Option<&'a Map>,
    pub(super) faces: &'a [Window],
    pub(super) seconds: Option<f64>,
}

impl<'a> Frame<'a> {
    /// A frame of brightness from 0 to 1, in which nothing moves.
    pub fn new(grey: &'a Map) -> Self {
        Self {
            grey,
            flow: None,
            virtual_mass: None,
            faces: &[],
            seconds: None,
        }
    }

    /// With its optical flow: the pixels that each place moves to the right, and down.
    #[must_use]
    pub fn with_flow(mut self, right: &'a Map, down: &'a Map) -> Self {
        self.flow = Some([right, down]);
        self
    }

    /// With a mass of the caller's, such as a mask of what is looked for.
    #[must_use]
    pub fn with_virtual_mass(mut self, mass: &'a Map) -> Self {
        self.virtual_mass = Some(mass);
        self
    }

    /// With the faces that a detector found in it.
    #[must_use]
    pub fn with_faces(mut self, faces: &'a [Window]) -> Self {
        self.faces = faces;
        self
    }

    /// With the reading of any clock, which [`is_online`](super::Settings::is_online) needs.
    #[must_use]
    pub fn at(mut self, seconds: f64) -> Self {
        self.seconds = Some(seconds);
        self
    }

    pub(super) fn check(&self, size: Size, is_online: bool) -> Result<(), Error> {
        let maps = [
            ("frame", Some(self.grey)),
            ("flow", self.flow.map(|[right, _]| right)),
            ("flow", self.flow.map(|[_, down]| down)),
            ("virtual mass", self.virtual_mass),
        ];
        for (name, map) in maps {
            let Some(map) = map else { continue };
            if map.size() != size {
                return Err(Error::Input(format!(
                    "the {name} is {}, but attention began on frames of {size}",
                    map.size()
                )));
            }
            // The bound keeps squares and sums finite. Not stopping early lets the loop use vectors.
            let usable = |all, value: &f64| all & (value.abs() <= 1e30);
            if !map.values().iter().fold(true, usable) {
                let reason = format!("the {name} has a value that is not a number or is too large");
                return Err(Error::Input(reason));
            }
        }
        if is_online && !self.seconds.is_some_and(f64::is_finite) {
            let reason = "with is_online, every frame needs the time of a clock";
            return Err(Error::Input(reason.into()));
        }
        Ok(())
    }
}
