//! From the tracker's coordinates to the image's pixels.

use std::collections::HashMap;

use ctx_io::image::Size;

use super::Options;
use crate::Error;
use crate::fixations::Displayed;

/// An x and a y, or a width and a height.
pub(super) type Pair = [f64; 2];

/// Where an image was, in the coordinates that the file uses.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shown {
    /// Positions are the image's pixels already.
    InPixels,
    /// The file does not say. It may give the centre of the screen.
    Somewhere { screen_centre: Option<Pair> },
    /// At its own size, about this point.
    Centred(Pair),
    /// From this top left corner, and stretched to `extent` if there is one.
    At { corner: Pair, extent: Option<Pair> },
}

impl Shown {
    /// Positions run from 0 to 1 across the image.
    pub const FRACTIONS: Self = Self::At {
        corner: [0.0; 2],
        extent: Some([1.0; 2]),
    };

    pub const UNKNOWN: Self = Self::Somewhere {
        screen_centre: None,
    };
}

/// Subtracts an offset, then scales.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mapping {
    offset: Pair,
    scale: Pair,
}

impl Mapping {
    pub fn apply(self, position: Pair) -> Pair {
        if self.offset == [0.0; 2] && self.scale == [1.0; 2] {
            return position;
        }
        [0, 1].map(|axis| tidy((position[axis] - self.offset[axis]) * self.scale[axis], 6))
    }
}

/// Rounds away the noise that arithmetic leaves in the last digits.
pub(super) fn tidy(value: f64, decimals: i32) -> f64 {
    let unit = 10_f64.powi(decimals);
    // Adding zero turns -0 into 0.
    (value * unit).round() / unit + 0.0
}

/// Knows the sizes of the images, and what the user said of their place.
pub(super) struct Placer<'a> {
    options: &'a Options,
    sizes: HashMap<&'a str, Size>,
    /// A warning about the images' orientation.
    pub doubt: Option<String>,
}

impl<'a> Placer<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let (mut sizes, mut doubtful) = (HashMap::new(), Vec::new());
        for entry in options.images.iter().flat_map(|list| list.entries()) {
            let displayed = Displayed::of(entry, options.exif, &options.read.limits)?;
            sizes.insert(entry.id.as_str(), displayed.size);
            doubtful.extend(displayed.is_doubtful.then_some(entry.id.as_str()));
        }
        let doubt = Displayed::doubt(doubtful);
        Ok(Self {
            options,
            sizes,
            doubt,
        })
    }

    pub fn size_of(&self, imageid: &str) -> Option<Size> {
        self.sizes.get(imageid).copied().or(self.options.image_size)
    }

    /// The mapping, and what the user should know of it. `stated` is the image's size in the file.
    pub fn mapping(
        &self,
        imageid: &str,
        shown: Shown,
        stated: Option<Pair>,
    ) -> (Mapping, Option<&'static str>) {
        let size = self.size_of(imageid).map(pair).or(stated);
        let about = |centre: Pair, size: Pair| [0, 1].map(|axis| centre[axis] - size[axis] / 2.0);
        let given_centre = self
            .options
            .screen
            .map(|screen| pair(screen).map(|side| side / 2.0));
        let (corner, extent, doubt) = match (shown, size) {
            (Shown::InPixels, _) => (None, None, None),
            (Shown::At { corner, extent }, _) => (Some(corner), extent, None),
            (Shown::Centred(centre), Some(size)) => (Some(about(centre, size)), None, None),
            (Shown::Somewhere { screen_centre }, _) => match (given_centre.or(screen_centre), size)
            {
                (Some(centre), Some(size)) => (
                    Some(about(centre, size)),
                    None,
                    given_centre.is_none().then_some(CENTRED),
                ),
                (Some(_), None) => (None, None, Some(ON_SCREEN)),
                (None, _) => (None, None, None),
            },
            (Shown::Centred(_), None) => (None, None, Some(ON_SCREEN)),
        };
        let stretch = size
            .zip(extent)
            .map(|(size, extent)| [0, 1].map(|axis| size[axis] / extent[axis]));
        let mapping = Mapping {
            offset: self.options.offset.or(corner).unwrap_or([0.0; 2]),
            scale: self.options.scale.or(stretch).unwrap_or([1.0; 2]),
        };
        (mapping, doubt.filter(|_| self.options.offset.is_none()))
    }
}

const CENTRED: &str = "the file does not say where each image was, so it was taken to be centred \
                       on the screen; --offset X,Y overrides that";
const ON_SCREEN: &str = "positions are left in screen pixels; unless the images filled the screen, \
                         pass --images, --size or --offset";

fn pair(size: Size) -> Pair {
    [size.width, size.height].map(f64::from)
}
