//! Regions: ordered, labelled parts of images, which may overlap.
//!
//! A [`RegionSource`] is a rule or a file that gives an image's regions, and a [`RegionSet`] holds
//! them for a set of images. Implement the trait to add a kind of region:
//!
//! ```
//! use ctx_regions::regions::{Region, RegionSource, Shape};
//! use ctx_regions::{Error, images::ImageInfo};
//!
//! /// Rings around the centre, 100 pixels wide.
//! struct Rings;
//!
//! impl RegionSource for Rings {
//!     fn describe(&self) -> String {
//!         "three rings".into()
//!     }
//!
//!     fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
//!         let from_middle = |at: u32, side: u32| f64::from(at) - f64::from(side) / 2.0;
//!         let (width, height) = (image.size.width, image.size.height);
//!         let ring_at = |x, y| (from_middle(x, width).hypot(from_middle(y, height)) / 100.0) as u32;
//!         let shape = |ring| Shape::from_fn(image.size, |x, y| ring_at(x, y) == ring);
//!         Ok((0..3).map(|ring| Region::new(format!("ring{ring}"), shape(ring))).collect())
//!     }
//! }
//! ```

mod boxes;
mod coco;
mod grid;
mod info;
mod label_images;
mod layout;
mod patches;
mod shape;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use ctx_io::Map;
use ctx_io::image::Size;
use rayon::prelude::*;

pub use boxes::{BoxColumns, Boxes, CoordFormat};
pub use coco::{CocoRegions, Outline};
pub use grid::Grid;
pub use info::Property;
pub use label_images::LabelImages;
pub use layout::{BACKGROUND, Layout, Region};
pub use patches::PatchOptions;
pub use shape::{Pixel, Shape};

use crate::Error;
use crate::images::{ImageInfo, ImageSet};
use crate::names::some_of;

/// The image id under which tables list regions that all images share.
const EVERY_IMAGE: &str = "*";

/// A way to cut images into regions.
pub trait RegionSource: Sync {
    /// A few words for reports, such as "a grid of 8x6".
    fn describe(&self) -> String;

    /// Whether the regions depend on nothing but the image's size, so that images can share them.
    fn is_global(&self) -> bool {
        false
    }

    /// An image's regions, in order; none if the source does not know the image.
    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error>;

    /// What an image's regions were drawn on, which [`ImageSet::orient`] goes by.
    fn canvas(&self, _image: &ImageInfo) -> Canvas {
        Canvas::Any
    }

    /// What was assumed or left out in reading.
    fn warnings(&self) -> &[String] {
        &[]
    }

    /// How its names for the images differ from theirs, if they do.
    fn mismatch(&self, _images: &ImageSet) -> Option<String> {
        None
    }
}

/// What a source knows of the picture that its regions were drawn on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Canvas {
    /// They were not drawn, and suit the image whichever way up it is.
    Any,
    /// They were drawn, and the size is not recorded.
    Unknown,
    /// They were drawn on a picture of this size.
    Of(Size),
}

/// What is done to the regions that a source gives.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RegionOptions {
    /// Labels in place of the source's, for each image that has this many regions.
    pub labels: Vec<String>,
    /// Append the region [`BACKGROUND`], of the pixels that are in no other.
    pub add_background: bool,
}

/// The regions of a set of images.
#[derive(Debug, Clone)]
pub struct RegionSet {
    description: String,
    /// Images without regions are absent.
    layouts: BTreeMap<String, Arc<Layout>>,
    is_shared: bool,
    warnings: Vec<String>,
}

impl RegionSet {
    /// Asks `source` for the regions of each image.
    pub fn new(
        source: &dyn RegionSource,
        images: &ImageSet,
        options: &RegionOptions,
    ) -> Result<Self, Error> {
        let mismatch = source.mismatch(images);
        // Each image names the one that it takes its regions from.
        let mut first_of_size = HashMap::new();
        let images = images.images();
        let model_of = |(index, image): (usize, &ImageInfo)| {
            if source.is_global() {
                *first_of_size.entry(image.size).or_insert(index)
            } else {
                index
            }
        };
        let models: Vec<usize> = images.iter().enumerate().map(model_of).collect();
        let build = |(index, image)| {
            if models[index] == index {
                Layout::build(source, image, options).map(|built| built.map(Arc::new))
            } else {
                Ok(None)
            }
        };
        let built: Vec<_> = images.par_iter().enumerate().map(build).collect();
        let built = built.into_iter().collect::<Result<Vec<_>, _>>()?;
        let layouts = (images.iter().zip(models))
            .filter_map(|(image, model)| Some((image.id.clone(), built[model].clone()?)));
        let mut set = Self {
            description: source.describe(),
            layouts: layouts.collect(),
            is_shared: first_of_size.len() == 1,
            warnings: source.warnings().to_vec(),
        };
        if set.layouts.is_empty() {
            let ids = some_of(images.iter().map(|image| &image.id));
            let how = mismatch.map(|how| format!("\n  {how}")).unwrap_or_default();
            let reason = format!(
                "{}: no region is on any of the images {ids}{how}",
                set.description
            );
            return Err(Error::Regions(reason));
        }
        // First, since a file can have more warnings of its own than anyone reads.
        set.warnings.splice(..0, mismatch);
        set.warnings.extend(set.label_warning(&options.labels));
        set.warnings.extend(set.empty_warning());
        Ok(set)
    }

    fn empty_warning(&self) -> Option<String> {
        let empty = self.layouts().flat_map(|(imageid, layout)| {
            let empty = layout
                .regions()
                .iter()
                .filter(|r| r.shape.bounds().is_none());
            empty.map(move |region| format!("{imageid}/{}", region.label))
        });
        let names = some_of(empty);
        (!names.is_empty()).then(|| format!("some regions have no pixel in their image: {names}"))
    }

    fn label_warning(&self, labels: &[String]) -> Option<String> {
        let layouts = self.layouts();
        let misfits = layouts.filter(|(_, layout)| layout.foreground().len() != labels.len());
        let ids = some_of(misfits.map(|(imageid, _)| imageid));
        (!labels.is_empty() && !ids.is_empty()).then(|| {
            let count = labels.len();
            format!("{count} region labels are given, and are ignored for image {ids}, which has another number of regions")
        })
    }

    /// Where the regions came from.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// What the source assumed or left out, labels that were ignored, and regions that are empty.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// An image's regions, if it has any.
    pub fn get(&self, imageid: &str) -> Option<&Layout> {
        self.layouts.get(imageid).map(Arc::as_ref)
    }

    /// As [`get`](Self::get), with an error that names the image.
    pub(crate) fn layout(&self, imageid: &str) -> Result<&Arc<Layout>, Error> {
        self.layouts.get(imageid).ok_or_else(|| {
            Error::Regions(format!(
                "image `{imageid}` has no region among {}; \
                 add one, or leave such images out with --skip-empty",
                self.description
            ))
        })
    }

    /// Each image's id and regions, ordered as text; or `*` alone, if all share their regions.
    pub fn layouts(&self) -> impl Iterator<Item = (&str, &Layout)> {
        let count = if self.is_shared { 1 } else { usize::MAX };
        self.layouts.iter().take(count).map(|(imageid, layout)| {
            let imageid = if self.is_shared { EVERY_IMAGE } else { imageid };
            (imageid, &**layout)
        })
    }

    /// The number of regions over all [`layouts`](Self::layouts), backgrounds included.
    pub fn count(&self) -> usize {
        let layouts = self.layouts();
        layouts.map(|(_, layout)| layout.regions().len()).sum()
    }

    /// The sum of [`Layout::coverage`] over all layouts.
    pub fn coverage(&self) -> f64 {
        self.layouts().map(|(_, layout)| layout.coverage()).sum()
    }

    /// [`coverage`](Self::coverage) per image.
    pub fn mean_coverage(&self) -> f64 {
        self.coverage() / self.layouts().count() as f64
    }

    /// The sum of [`Layout::count_map`] over all layouts, which must be of one size.
    pub fn count_map(&self) -> Result<Map, Error> {
        let mut maps = self.layouts().map(|(_, layout)| layout.count_map());
        let mut total = maps.next().expect("a set has regions");
        for map in maps {
            if map.size() != total.size() {
                let reason = "the images differ in size, so their regions cannot be summed";
                return Err(Error::Regions(reason.into()));
            }
            let pairs = total.values_mut().iter_mut().zip(map.values());
            pairs.for_each(|(sum, count)| *sum += count);
        }
        Ok(total)
    }
}
