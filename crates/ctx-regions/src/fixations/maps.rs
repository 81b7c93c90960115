//! Maps of where people looked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ctx_data::fixations::Fixation;
use ctx_io::image::Size;
use ctx_io::{Border, Map};
use rayon::prelude::*;

use super::Fixations;
use crate::images::ImageSet;
use crate::names::FileNames;
use crate::progress::Counter;
use crate::{Error, Progress};

/// What a map of fixations holds at each pixel.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum FixationMap {
    /// 1 if it was fixated, else 0.
    Location,
    /// The number of fixations.
    Count,
    /// Their durations together.
    Duration,
    /// Either of the last two, blurred.
    Heat(HeatMap),
}

/// A Gaussian around each fixation. Its peak is about 1: it is not normalised.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HeatMap {
    /// The extent of the kernel; 100 pixels each way by default.
    pub kernel: Size,
    /// Its standard deviation across and down; 10 pixels by default.
    pub sigma: [f64; 2],
    /// Weigh each fixation by its duration.
    pub by_duration: bool,
    /// Stretch the result from 0 to 1.
    pub normalize: bool,
    /// After that, set values up to this one to zero.
    pub threshold: Option<f64>,
}

impl Default for HeatMap {
    fn default() -> Self {
        Self {
            kernel: Size::square(100),
            sigma: [10.0; 2],
            by_duration: false,
            normalize: false,
            threshold: None,
        }
    }
}

impl HeatMap {
    fn blur(self, fixated: &Map) -> Result<Map, Error> {
        let across = gaussian(self.kernel.width, self.sigma[0])?;
        let down = gaussian(self.kernel.height, self.sigma[1])?;
        let mut heat = fixated.filtered(&across, &down, Border::Zero);
        if self.normalize {
            heat = heat.rescaled();
        }
        if let Some(threshold) = self.threshold {
            let faint = heat.values_mut().iter_mut().filter(|v| **v <= threshold);
            faint.for_each(|value| *value = 0.0);
        }
        Ok(heat)
    }
}

fn gaussian(taps: u32, sigma: f64) -> Result<Vec<f64>, Error> {
    const MOST_TAPS: u32 = 10_000;
    if !((1..=MOST_TAPS).contains(&taps) && sigma > 0.0 && sigma.is_finite()) {
        return Err(Error::Options(format!(
            "a heat map needs a --kernel of 1 to {MOST_TAPS} pixels and a --sigma above 0"
        )));
    }
    // Kept for parity: the taps span their number, so they are a little over a pixel apart.
    let step = f64::from(taps) / f64::from(taps - 1).max(1.0);
    let place = |tap: u32| f64::from(tap) * step - f64::from(taps) / 2.0;
    let weight = |tap| (-0.5 * (place(tap) / sigma).powi(2)).exp();
    Ok((0..taps).map(weight).collect())
}

impl Fixations {
    /// A map of the fixations on one image, or on all. Those outside `size` do not count.
    pub fn map(&self, kind: FixationMap, size: Size, imageid: Option<&str>) -> Result<Map, Error> {
        let rows = self.table.rows().iter();
        let rows = rows.filter(|row| imageid.is_none_or(|id| id == &*row.imageid));
        self.map_of(rows, kind, size)
    }

    /// Writes `<imageid>.npy` into `folder` for each image that has fixations, and returns the paths.
    pub fn export_maps(
        &self,
        kind: FixationMap,
        images: &ImageSet,
        folder: impl AsRef<Path>,
        progress: Progress<'_>,
    ) -> Result<Vec<PathBuf>, Error> {
        let mut by_image: BTreeMap<&str, Vec<&Fixation>> = BTreeMap::new();
        for row in self.table.rows() {
            by_image.entry(&row.imageid).or_default().push(row);
        }
        let mut names = FileNames::default();
        let plan = |(id, rows)| {
            let size = images.get(id)?.size;
            Some((rows, size, folder.as_ref().join(names.claim(id) + ".npy")))
        };
        let jobs: Vec<(Vec<&Fixation>, _, _)> = by_image.into_iter().filter_map(plan).collect();
        let counter = Counter::new(jobs.len(), progress);
        let export = |(rows, size, path): (Vec<&Fixation>, Size, PathBuf)| {
            self.map_of(rows.into_iter(), kind, size)?
                .write_npy(&path)?;
            counter.step();
            Ok(path)
        };
        jobs.into_par_iter().map(export).collect()
    }

    fn map_of<'a>(
        &self,
        rows: impl Iterator<Item = &'a Fixation>,
        kind: FixationMap,
        size: Size,
    ) -> Result<Map, Error> {
        let by_duration = match kind {
            FixationMap::Heat(heat) => heat.by_duration,
            _ => kind == FixationMap::Duration,
        };
        let mut map = Map::zeros(size);
        for row in rows {
            let Some(index) = self.pixel(row).index_in(size) else {
                continue;
            };
            let weight = if by_duration { row.duration } else { Some(1.0) };
            let weight = weight.ok_or_else(|| {
                self.error(format!(
                    "fixation {} on image `{}` has no duration; name the column with --fixdur",
                    row.fixid, row.imageid
                ))
            })?;
            let value = &mut map.values_mut()[index];
            *value = if kind == FixationMap::Location {
                1.0
            } else {
                *value + weight
            };
        }
        match kind {
            FixationMap::Heat(heat) => heat.blur(&map),
            _ => Ok(map),
        }
    }
}
