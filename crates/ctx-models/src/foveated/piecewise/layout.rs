//! Where the regions and their windows lie in a batch.

use std::ops::Range;

use ctx_compute::{Piece, RegionMap, Sampling};

use super::{Border, CropType, PiecewiseConfig, RegionPlan, RegionType};
use crate::Error;
use crate::foveated::Focus;

/// Rows and columns of the image, which they may overhang.
pub(super) type Window = [Range<isize>; 2];

/// A layer's settings, applied to one batch.
pub(super) struct Layout<'a> {
    config: &'a PiecewiseConfig,
    size: [usize; 2],
    foci: Vec<[usize; 2]>,
    radii: Vec<usize>,
}

impl<'a> Layout<'a> {
    /// `config` must have been checked.
    pub fn new(
        config: &'a PiecewiseConfig,
        [batch, channels, height, width]: [usize; 4],
        focus: &Focus,
    ) -> Result<Self, Error> {
        let largest = config.diameters().last().map_or(0, |&size| size as usize);
        let problem = if channels != config.in_channels {
            let wanted = config.in_channels;
            format!("the layer takes {wanted} channels, and the images have {channels}")
        } else if batch == 0 {
            "the batch has no images".into()
        } else if height.min(width) <= largest {
            format!(
                "images of {height} rows and {width} columns are too small: both must exceed \
                 {largest}, the largest region size"
            )
        } else {
            let radii = config.diameters().iter().map(|&size| size as usize / 2);
            return Ok(Self {
                config,
                size: [height, width],
                foci: focus.pixels(batch, [height, width])?,
                radii: radii.collect(),
            });
        };
        Err(Error::Config(problem))
    }

    pub fn regions(&self) -> RegionMap {
        let (count, width) = (self.config.region_sizes.len(), self.size[1]);
        RegionMap::nested(self.foci.len(), self.size, count, |image, row, region| {
            let Some(&radius) = self.radii.get(region) else {
                return 0..width;
            };
            let [centre_row, centre] = self.foci[image];
            let reach = match (row.abs_diff(centre_row), self.config.region_type) {
                (rise, _) if rise > radius => return 0..0,
                (_, RegionType::Box) => radius,
                (rise, RegionType::Circle) => (radius * radius - rise * rise).isqrt(),
            };
            centre.saturating_sub(reach)..width.min(centre + reach + 1)
        })
    }

    /// The window of a region in each image.
    pub fn windows(&self, region: usize, margin: usize) -> impl Iterator<Item = Window> {
        let radius = (self.radii.get(region)).filter(|_| self.config.crop_type == CropType::Loose);
        let span = move |centre: isize, len: isize| {
            let Some(reach) = radius.map(|radius| (radius + margin) as isize) else {
                return 0..len;
            };
            match self.config.border {
                Border::ZeroFill => centre - reach..centre + reach + 1,
                Border::Clip => (centre - reach).max(0)..(centre + reach + 1).min(len),
            }
        };
        let window = move |focus: &[usize; 2]| {
            [0, 1].map(|axis| span(focus[axis] as isize, self.size[axis] as isize))
        };
        self.foci.iter().map(window)
    }

    /// For each image, the way to a region's resized and padded window, and the way back from the
    /// responses to it.
    pub fn pieces(&self, region: usize, plan: &RegionPlan) -> Result<Vec<Piece>, Error> {
        let mut pieces: Vec<Piece> = Vec::new();
        let mut previous = None;
        for window in self.windows(region, plan.margin) {
            pieces.push(match pieces.last() {
                Some(piece) if previous.as_ref() == Some(&window) => piece.clone(),
                _ => self.piece(&window, plan)?,
            });
            previous = Some(window);
        }
        Ok(pieces)
    }

    fn piece(&self, window: &Window, plan: &RegionPlan) -> Result<Piece, Error> {
        if let Some(span) = window.iter().find(|span| plan.kept_places(span.len()) == 0) {
            return Err(Error::Config(format!(
                "a window of {} pixels is too small for an even kernel with stride {} and \
                 dilation {}; use an odd kernel or a larger reduction factor",
                span.len(),
                plan.stride,
                plan.dilation
            )));
        }
        let inward = |axis: usize| {
            let span = &window[axis];
            let resized = Sampling::bilinear(span.len(), plan.reduced(span.len()));
            let placed = resized.within(span.start, self.size[axis]);
            self.config.padding_mode.extend(&placed, plan.padding)
        };
        // As the authors do, strided responses are resized as if centred in their cells.
        let outward = |axis: usize| {
            let span = &window[axis];
            Sampling::bilinear(plan.kept_places(span.len()), span.len())
                .pick(-span.start..self.size[axis] as isize - span.start)
        };
        Ok(Piece::new([0, 1].map(inward), [0, 1].map(outward)))
    }
}
