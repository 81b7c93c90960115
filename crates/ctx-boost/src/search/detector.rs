//! A GentleBoost model together with the settings of its search.

use std::path::Path;

use ctx_io::Limits;
use ctx_io::image::{GrayImage, Size, Window};

use super::{SearchOptions, WindowList, merge_overlapping};
use crate::saved::Archive;
use crate::{Detection, Detector, Error, FeatureTypes, GentleBoost, group, nmpt};

/// The model's file in a run folder.
const MODEL_IN_RUN: &str = "model.safetensors";

/// What finds objects with a [`GentleBoost`] model.
#[derive(Debug, Clone, PartialEq)]
pub struct BoostDetector {
    /// The classifier.
    pub model: GentleBoost,
    /// What it finds, if that is recorded.
    pub class_name: Option<String>,
    search: SearchOptions,
}

impl BoostDetector {
    /// Fails if a setting of the search is out of range.
    pub fn new(model: GentleBoost, search: SearchOptions) -> Result<Self, Error> {
        check(&model, &search)?;
        Ok(Self {
            model,
            class_name: None,
            search,
        })
    }

    /// Reads a run folder, its `model.safetensors`, or a model of either of NMPT's generations.
    ///
    /// NMPT's files hold no settings, so they get those of [`SearchOptions::for_detection`].
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        Self::open_with(path, &FeatureTypes::default(), limits)
    }

    /// As [`open`](Self::open), for a model with other types of feature.
    pub fn open_with(
        path: impl AsRef<Path>,
        types: &FeatureTypes,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            return Archive::read(&path.join(MODEL_IN_RUN), limits)?.detector(types);
        }
        if Archive::recognises(path, limits) {
            return Archive::read(path, limits)?.detector(types);
        }
        nmpt::parse_detector(&ctx_io::text::read(path, limits)?, path, types, limits)
    }

    /// Writes the model, its settings and its class as a safetensors file, atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Archive::of_detector(self).write(path.as_ref())
    }

    /// The settings of its search.
    pub fn search(&self) -> SearchOptions {
        self.search
    }

    /// Replaces the settings of its search, unless one is out of range.
    pub fn set_search(&mut self, search: SearchOptions) -> Result<(), Error> {
        check(&self.model, &search)?;
        self.search = search;
        Ok(())
    }
}

impl Detector for BoostDetector {
    fn detect(&self, image: &GrayImage) -> Vec<Detection> {
        // The settings were checked, so only a model of an impossible size can fail: it finds nothing.
        let hits = self.model.search(image, &self.search).unwrap_or_default();
        let mut found = Vec::from_iter(hits.into_iter().map(|hit| hit.detection));
        if self.search.min_neighbors > 0 {
            found = group(found, self.search.min_neighbors);
        }
        if let Some(overlap) = self.search.overlap {
            found = merge_overlapping(found, overlap);
        }
        for detection in &mut found {
            detection.window = scaled(detection.window, self.search.box_scale);
        }
        found.sort_by(Detection::best_first);
        found
    }
}

/// A pyramid enlarges the image for windows below the model's size, at a cost that is its square.
fn check(model: &GentleBoost, search: &SearchOptions) -> Result<(), Error> {
    let (base, least) = (model.base(), search.min_size.unwrap_or(Size::square(0)));
    let is_near = |least: u32, base: u32| least == 0 || least >= base / 4;
    let is_usable = search.list == WindowList::Fast
        || (is_near(least.width, base.width) && is_near(least.height, base.height));
    let range = "at least a quarter of the model's window, unless --list is fast";
    Error::unless(is_usable, "min_size", range)?;
    search.check()
}

/// A window with the same centre.
fn scaled(window: Window, factor: f64) -> Window {
    let along = |start: i32, length: u32| {
        let new_length = (f64::from(length) * factor).round().max(1.0);
        let shift = (f64::from(length) - new_length) / 2.0;
        (start + shift.round_ties_even() as i32, new_length as u32)
    };
    let (left, width) = along(window.left, window.size.width);
    let (top, height) = along(window.top, window.size.height);
    Window {
        left,
        top,
        size: Size::new(width, height),
    }
}
