//! Which windows are searched, and which of them are reported.

use std::str::FromStr;

use ctx_io::image::Size;
use serde::{Deserialize, Serialize};

use crate::Error;

/// Below this the scales are so many that a search would seem to hang.
const LEAST_SCALE_FACTOR: f64 = 1.001;

pub(crate) fn check_scale_factor(factor: f64) -> Result<(), Error> {
    let is_usable = (LEAST_SCALE_FACTOR..f64::INFINITY).contains(&factor);
    Error::unless(is_usable, "scale_factor", "at least 1.001")
}

/// How windows larger than the model's are brought together with it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WindowList {
    /// The features are enlarged, over one integral: NMPT's `FastPatchList`.
    #[default]
    Fast,
    /// The image is shrunk by nearest neighbour: NMPT's `PatchList`.
    Pyramid,
    /// The image is shrunk by area averaging, so a window is seen just as a training patch is.
    Smooth,
}

impl FromStr for WindowList {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "fast" => Ok(Self::Fast),
            "pyramid" => Ok(Self::Pyramid),
            "smooth" => Ok(Self::Smooth),
            _ => Err("it must be fast, pyramid or smooth"),
        }
    }
}

/// The settings of a search. The defaults are NMPT's, which report every window that survives.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SearchOptions {
    /// How the scales are made.
    pub list: WindowList,
    /// The ratio between the sizes of successive scales.
    pub scale_factor: f64,
    /// Pixels between windows: of the image at the first scale, or of each level of a pyramid.
    pub step: f64,
    /// Whether the fast list's step grows with its windows.
    pub scale_step: bool,
    /// The smallest window. Unset, or 0 along an axis, it is the model's.
    pub min_size: Option<Size>,
    /// The largest window. Unset, or 0 along an axis, it is the image.
    pub max_size: Option<Size>,
    /// Makes [`WindowList::Pyramid`] take its step by shrinking the image further, as NMPT's does.
    /// Its windows are then really `step` times the size that is reported.
    pub parity: bool,
    /// A window is dropped for a better one within so many pixels; 0 drops none.
    pub radius: u32,
    /// Only windows that score more are reported.
    pub threshold: f64,
    /// Merges windows that share more than this part of the smaller one: see [`merge_overlapping`].
    ///
    /// [`merge_overlapping`]: crate::merge_overlapping
    pub overlap: Option<f64>,
    /// Groups windows by OpenCV's rule, and keeps groups of more than so many; 0 does not group.
    pub min_neighbors: usize,
    /// The factor on the sides of each final box, for a model whose patches had a margin.
    pub box_scale: f64,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            list: WindowList::Fast,
            scale_factor: 1.2,
            step: 1.0,
            scale_step: true,
            min_size: None,
            max_size: None,
            parity: false,
            radius: 0,
            threshold: f64::NEG_INFINITY,
            overlap: None,
            min_neighbors: 0,
            box_scale: 1.0,
        }
    }
}

impl SearchOptions {
    /// For finding objects with a model of this size: a threshold of 0, and half its width as radius.
    pub fn for_detection(base: Size) -> Self {
        Self {
            radius: base.width / 2,
            threshold: 0.0,
            ..Self::default()
        }
    }

    /// Names the first setting that is out of range.
    pub fn check(&self) -> Result<(), Error> {
        check_scale_factor(self.scale_factor)?;
        Error::unless(
            (1.0..f64::INFINITY).contains(&self.step),
            "step",
            "at least 1",
        )?;
        Error::unless(!self.threshold.is_nan(), "threshold", "a number")?;
        let is_share = self.overlap.is_none_or(|share| (0.0..1.0).contains(&share));
        Error::unless(is_share, "overlap", "from 0 to below 1")?;
        Error::unless(
            (0.01..=100.0).contains(&self.box_scale),
            "box_scale",
            "from 0.01 to 100",
        )?;
        let fits = |least: u32, most: u32| most == 0 || least <= most;
        let sizes = self.min_size.zip(self.max_size);
        let is_ordered = sizes
            .is_none_or(|(min, max)| fits(min.width, max.width) && fits(min.height, max.height));
        Error::unless(
            is_ordered,
            "max_size",
            "no smaller than the smallest window",
        )
    }
}
