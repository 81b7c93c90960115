//! The regions of one image.

use ctx_io::Map;
use ctx_io::image::Size;

use super::{Pixel, RegionOptions, RegionSource, Shape};
use crate::Error;
use crate::images::ImageInfo;

/// The label of the region that holds whatever no other does.
pub const BACKGROUND: &str = "__BG__";

/// A named part of an image.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// Its `regionid` in tables.
    pub label: String,
    /// Its pixels.
    pub shape: Shape,
}

impl Region {
    /// Gives a shape its name.
    pub fn new(label: impl Into<String>, shape: Shape) -> Self {
        let label = label.into();
        Self { label, shape }
    }
}

/// The regions of one image. A region's `regionno` is its position here, counted from 1.
#[derive(Debug, Clone)]
pub struct Layout {
    size: Size,
    regions: Vec<Region>,
    has_background: bool,
}

impl Layout {
    /// `None` if the source has no region for the image.
    pub(super) fn build(
        source: &dyn RegionSource,
        image: &ImageInfo,
        options: &RegionOptions,
    ) -> Result<Option<Self>, Error> {
        let in_image = |reason| Error::Regions(format!("image `{}`: {reason}", image.id));
        let mut regions = match source.regions(image) {
            Ok(regions) if regions.is_empty() => return Ok(None),
            Err(Error::Regions(reason)) => return Err(in_image(reason)),
            outcome => outcome?,
        };
        if let Some(misfit) = regions.iter().find(|r| r.shape.image() != image.size) {
            let (label, made_for, size) = (&misfit.label, misfit.shape.image(), image.size);
            return Err(in_image(format!(
                "region `{label}` was drawn on {made_for} pixels, but the image has {size}"
            )));
        }
        if options.labels.len() == regions.len() {
            let pairs = regions.iter_mut().zip(&options.labels);
            pairs.for_each(|(region, label)| region.label.clone_from(label));
        }
        if options.add_background {
            let rest = Shape::outside(image.size, regions.iter().map(|region| &region.shape));
            regions.push(Region::new(BACKGROUND, rest));
        }
        Ok(Some(Self {
            size: image.size,
            regions,
            has_background: options.add_background,
        }))
    }

    /// The size of the image.
    pub fn size(&self) -> Size {
        self.size
    }

    /// All regions, with the background last if there is one.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The regions without the background, which the methods below also leave out.
    pub fn foreground(&self) -> &[Region] {
        &self.regions[..self.regions.len() - usize::from(self.has_background)]
    }

    /// The regions' areas together, as a share of the image. Overlaps count twice.
    pub fn coverage(&self) -> f64 {
        let area: u64 = self.foreground().iter().map(|r| r.shape.area()).sum();
        area as f64 / self.size.pixels() as f64
    }

    /// How many regions each pixel is in.
    pub fn count_map(&self) -> Map {
        self.paint(|count, _| count + 1.0)
    }

    /// 1 where there is a region, and 0 elsewhere.
    pub fn mask(&self) -> Map {
        self.paint(|_, _| 1.0)
    }

    /// The highest region number on each pixel, or 0.
    pub fn region_map(&self) -> Map {
        self.paint(|_, number| number as f64)
    }

    /// The region that [`region_map`](Self::region_map) shows at a pixel, with its number.
    pub fn region_at(&self, pixel: Pixel) -> Option<(usize, &Region)> {
        let regions = self.foreground();
        let index = regions.iter().rposition(|r| r.shape.contains(pixel))?;
        Some((index + 1, &regions[index]))
    }

    /// Each region filled with its value, for showing. Later regions cover earlier ones, and a pixel
    /// without a value gets the least. The background counts here.
    pub fn value_map(&self, values: &[f64]) -> Map {
        let least = values.iter().copied().fold(f64::NAN, f64::min);
        let mut map = Map::from_fn(self.size, |_, _| if least.is_nan() { 0.0 } else { least });
        let filled = self.regions.iter().zip(values);
        for (region, &value) in filled.filter(|(_, value)| !value.is_nan()) {
            (region.shape.spans()).for_each(|span| map.values_mut()[span].fill(value));
        }
        map
    }

    /// `update` is given a pixel's value so far, and the number of a region that it is in.
    fn paint(&self, update: impl Fn(f64, usize) -> f64) -> Map {
        let mut map = Map::zeros(self.size);
        for (number, region) in (1..).zip(self.foreground()) {
            for span in region.shape.spans() {
                for value in &mut map.values_mut()[span] {
                    *value = update(*value, number);
                }
            }
        }
        map
    }
}
