//! Saving regions as files: patches of their images, and maps.

use std::path::{Path, PathBuf};

use ctx_io::Map;
use ctx_io::image::{self, RgbImage, Window};
use rayon::prelude::*;

use super::{Layout, Pixel, RegionSet, Shape};
use crate::features::extremes;
use crate::images::{ImageInfo, ImageSet};
use crate::names::FileNames;
use crate::progress::Counter;
use crate::{Error, Progress};

/// How patches are exported.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct PatchOptions {
    /// Cut each patch to its region's bounds. On by default.
    pub crop: bool,
    /// Write `(v − min) / max` in place of `v`, for maps that do not run from 0 to 1.
    pub rescale: bool,
    /// Export the background too.
    pub background: bool,
}

impl Default for PatchOptions {
    fn default() -> Self {
        Self {
            crop: true,
            rescale: false,
            background: false,
        }
    }
}

impl Shape {
    /// A channel with everything outside this shape set to zero, and with `crop` cut to its bounds.
    ///
    /// # Panics
    /// If the channel is smaller than the shape's image.
    pub fn patch(&self, channel: &Map, crop: bool) -> Map {
        let whole = Window {
            left: 0,
            top: 0,
            size: self.image(),
        };
        let window = self.bounds().filter(|_| crop).unwrap_or(whole);
        Map::from_fn(window.size, |x, y| {
            let at = (x + window.left as u32, y + window.top as u32);
            let (column, row) = (at.0.into(), at.1.into());
            if self.contains(Pixel { column, row }) {
                channel[at]
            } else {
                0.0
            }
        })
    }
}

impl RegionSet {
    /// Writes `<imageid>.npy` into `folder` for each image, and returns the paths.
    /// `map` is a method such as [`Layout::region_map`]. An image without regions gets zeros,
    /// so that the folder can serve as a feature.
    pub fn export_maps(
        &self,
        images: &ImageSet,
        map: impl Fn(&Layout) -> Map,
        folder: impl AsRef<Path>,
        progress: Progress<'_>,
    ) -> Result<Vec<PathBuf>, Error> {
        let images = images.images();
        let (mut names, counter) = (FileNames::default(), Counter::new(images.len(), progress));
        let export = |image: &ImageInfo| {
            let path = folder.as_ref().join(names.claim(&image.id) + ".npy");
            let map = match self.get(&image.id) {
                Some(layout) => map(layout),
                None => Map::from_fn(image.size, |_, _| 0.0),
            };
            map.write_npy(&path)?;
            counter.step();
            Ok(path)
        };
        images.iter().map(export).collect()
    }

    /// Writes `<imageid>_<label>.png` into `folder` for each region, and returns the paths.
    pub fn export_patches(
        &self,
        images: &ImageSet,
        folder: impl AsRef<Path>,
        options: PatchOptions,
        progress: Progress<'_>,
    ) -> Result<Vec<PathBuf>, Error> {
        let mut names = FileNames::default();
        let mut plan = |imageid: &str, layout: &Layout| -> Vec<PathBuf> {
            let regions = if options.background {
                layout.regions()
            } else {
                layout.foreground()
            };
            let names = (regions.iter()).map(|r| names.claim(&format!("{imageid}_{}", r.label)));
            names
                .map(|name| folder.as_ref().join(name + ".png"))
                .collect()
        };
        let jobs: Vec<_> = (self.layouts.iter())
            .map(|(imageid, layout)| (imageid, layout, plan(imageid, layout)))
            .collect();
        let counter = Counter::new(jobs.len(), progress);
        jobs.par_iter().try_for_each(|(imageid, layout, paths)| {
            let channels = images.read(imageid)?.channels();
            for (region, path) in layout.regions().iter().zip(paths) {
                image::write_png(path, &picture(&region.shape, &channels, options))?;
            }
            counter.step();
            Ok::<_, Error>(())
        })?;
        Ok(jobs.into_iter().flat_map(|(.., paths)| paths).collect())
    }
}

fn picture(shape: &Shape, channels: &[Map], options: PatchOptions) -> RgbImage {
    let patches = channels.iter().map(|c| shape.patch(c, options.crop));
    let patches: Vec<Map> = patches.collect();
    // Kept for parity: the divisor is the maximum, not the range.
    let (least, most) = if options.rescale {
        extremes(patches.iter().flat_map(Map::values).copied())
    } else {
        (0.0, 1.0)
    };
    let size = patches[0].size();
    RgbImage::from_fn(size.width, size.height, |x, y| {
        let value = |channel: usize| patches[channel % patches.len()][(x, y)];
        [0, 1, 2]
            .map(|channel| ((value(channel) - least) / most * 255.0) as u8)
            .into()
    })
}
