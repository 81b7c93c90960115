//! The keys of a detector's config file, which are also flags.

use std::path::PathBuf;

use ctx_boost::{
    FeatureTypes, RejectRates, SearchOptions, Smoothing, Thresholds, TrainOptions, WindowList,
};
use ctx_io::image::{ExifPolicy, Size};
use serde::{Deserialize, Serialize};

use crate::{Error, TaskSettings};

/// The sides that a window may have.
const SIDES: std::ops::RangeInclusive<u32> = 2..=512;

/// Everything that decides a detector's run. The defaults are those of NMPT's own trainer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Pictures of the object: a folder, an image list, an array, a file of NMPT's or a COCO file.
    pub positives: Option<PathBuf>,
    /// NMPT's label file for a list of positives.
    pub labels: Option<PathBuf>,
    /// The category to take from a COCO file.
    pub category: Option<String>,
    /// The folder of that file's images, if not its own.
    pub imagedir: Option<PathBuf>,
    /// Patches without the object.
    pub negatives: Option<PathBuf>,
    /// Images without the object. Unset, labelled positives' images serve, away from their boxes.
    pub backgrounds: Option<PathBuf>,
    /// Positives that are only measured on.
    pub test_positives: Option<PathBuf>,
    /// Negatives that are only measured on.
    pub test_negatives: Option<PathBuf>,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable images and annotations.
    pub skip_bad: bool,
    /// What the detector finds. Unset, it is the category.
    pub class_name: Option<String>,
    /// The window, as `WxH`. Unset, it is the size that the patches share, or else 30x30.
    pub size: Option<String>,
    /// Adds the mirror image of each positive.
    pub mirror: bool,
    /// Distorted copies that are added of each positive.
    pub jitter: usize,
    /// Random windows of the backgrounds bring the negatives up to this number.
    /// Unset, they are as many as the positives, and are drawn only if no negatives are given.
    pub num_negatives: Option<usize>,

    /// A model to go on from: a run's, or one of NMPT's.
    pub checkpoint: Option<PathBuf>,
    /// Rounds in all, a checkpoint's included.
    pub rounds: usize,
    /// The types of feature, separated by commas.
    pub features: String,
    /// The size of each round's tournament.
    pub patience: usize,
    /// Examples that candidates are judged on, drawn by weight; 0 is all.
    pub sample: usize,
    /// How often each winner is fitted.
    pub boost_rounds: usize,
    /// The factor on each fitted table.
    pub shrinkage: f64,
    /// Entries in a table.
    pub bins: usize,
    /// The smoothing of a table, as a share of its range.
    pub tau: f64,
    /// Whether rounds reject examples. Unset, they do if there are backgrounds to mine.
    pub cascade: Option<bool>,
    /// The share of the living positives that a round may reject.
    pub max_pos_rejects: f64,
    /// The share of the living negatives whose rejection is enough for a round.
    pub desired_neg_rejects: f64,
    /// In place of these two: rejects so many standard deviations below the positives' mean.
    pub reject_deviations: Option<f64>,

    /// Rounds from one mining to the next.
    pub mine_every: usize,
    /// The most windows that one visit to a background takes.
    pub mine_per_image: usize,
    /// The step of mining's search, if not `step`.
    pub mine_step: Option<f64>,
    /// Its scale factor, if not `scale_factor`.
    pub mine_scale_factor: Option<f64>,
    /// The share of negatives that each mining replaces at least.
    pub refresh: f64,
    /// Mirrors, turns, zooms and tones a background anew at each visit.
    pub vary_backgrounds: bool,

    /// How a search makes its scales.
    pub list: WindowList,
    /// The ratio between successive scales.
    pub scale_factor: f64,
    /// Pixels between windows.
    pub step: f64,
    /// Follows NMPT where it harms: whole images shrink by nearest neighbour, as does a pyramid for its step.
    pub parity: bool,
    /// Detection drops a window for a better one within so many pixels. Unset, half the window's width.
    pub radius: Option<u32>,
    /// Detection reports windows that score more.
    pub threshold: f64,
    /// Detection merges windows that share more than this part of the smaller.
    pub overlap: Option<f64>,
    /// Detection multiplies the sides of its boxes by this.
    pub box_scale: f64,
    /// The seed of everything random.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        let (library, search) = (TrainOptions::default(), SearchOptions::default());
        Self {
            positives: None,
            labels: None,
            category: None,
            imagedir: None,
            negatives: None,
            backgrounds: None,
            test_positives: None,
            test_negatives: None,
            exif: ExifPolicy::Auto,
            skip_bad: false,
            class_name: None,
            size: None,
            mirror: false,
            jitter: 0,
            num_negatives: None,
            checkpoint: None,
            rounds: 250,
            features: "HaarFeature".into(),
            patience: 10,
            sample: library.sample,
            boost_rounds: 2,
            shrinkage: library.shrinkage,
            bins: library.smoothing.bins(),
            tau: library.smoothing.tau(),
            cascade: None,
            max_pos_rejects: 0.0025,
            desired_neg_rejects: 1.0,
            reject_deviations: None,
            mine_every: library.mining.every,
            mine_per_image: library.mining.per_image,
            mine_step: None,
            mine_scale_factor: None,
            refresh: library.mining.refresh,
            vary_backgrounds: library.mining.vary_backgrounds,
            list: search.list,
            scale_factor: search.scale_factor,
            step: search.step,
            parity: search.parity,
            radius: None,
            threshold: 0.0,
            overlap: None,
            box_scale: search.box_scale,
            seed: 0,
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "boost";
    // How long training lasts, and what only detection reads.
    const ADJUSTABLE: &'static [&'static str] = &[
        "rounds",
        "class_name",
        "radius",
        "threshold",
        "overlap",
        "box_scale",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let fits = |size: Size| SIDES.contains(&size.width) && SIDES.contains(&size.height);
        let is_size = self.size.is_none() || self.window().is_some_and(fits);
        let at_least = |least: f64, value: Option<f64>| value.is_none_or(|value| value >= least);
        let own = [
            (is_size, "size", "WxH, with sides from 2 to 512"),
            (self.rounds >= 1, "rounds", "at least 1"),
            (self.bins <= 1000, "bins", "at most 1000"),
            (self.num_negatives != Some(0), "num_negatives", "at least 1"),
            (at_least(1.0, self.mine_step), "mine_step", "at least 1"),
            (
                at_least(1.001, self.mine_scale_factor),
                "mine_scale_factor",
                "at least 1.001",
            ),
        ];
        if let Some(&(_, key, range)) = own.iter().find(|(holds, ..)| !holds) {
            return Err((key, range));
        }
        match self
            .detection(Size::square(2))
            .check()
            .and_then(|()| self.options()?.check())
        {
            Ok(()) => Ok(()),
            Err(ctx_boost::Error::Setting { name, range }) => Err((name, range)),
            Err(_) => Err((
                "features",
                "HaarFeature, BoxFeature, ContrastHaarFeature or ContrastBoxFeature, or several with commas",
            )),
        }
    }
}

impl Settings {
    pub(super) fn window(&self) -> Option<Size> {
        self.size.as_ref()?.parse().ok()
    }

    /// Checks that each file which needs another has it.
    pub(super) fn check_data_is_named(&self) -> Result<(), Error> {
        if self.positives.is_none() {
            return Err(Error::settings(
                "give --positives, the pictures of the object to detect",
            ));
        }
        if self.test_positives.is_some() != self.test_negatives.is_some() {
            return Err(Error::settings(
                "--test-positives and --test-negatives need each other",
            ));
        }
        Ok(())
    }

    pub(super) fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let paths = [
            &mut self.positives,
            &mut self.labels,
            &mut self.imagedir,
            &mut self.negatives,
            &mut self.backgrounds,
            &mut self.test_positives,
            &mut self.test_negatives,
            &mut self.checkpoint,
        ];
        paths.into_iter().flatten()
    }

    /// The search that the saved detector makes.
    pub(super) fn detection(&self, base: Size) -> SearchOptions {
        let mut search = SearchOptions::for_detection(base);
        search.list = self.list;
        search.scale_factor = self.scale_factor;
        search.step = self.step;
        search.parity = self.parity;
        search.radius = self.radius.unwrap_or(search.radius);
        search.threshold = self.threshold;
        search.overlap = self.overlap;
        search.box_scale = self.box_scale;
        search
    }

    pub(super) fn options(&self) -> Result<TrainOptions, ctx_boost::Error> {
        let types = FeatureTypes::default();
        let names = self.features.split(',').map(str::trim);
        let mut options = TrainOptions::default();
        options.feature_types = names
            .map(|name| types.named(name))
            .collect::<Result<_, _>>()?;
        options.patience = self.patience;
        options.sample = self.sample;
        options.boost_rounds = self.boost_rounds;
        options.shrinkage = self.shrinkage;
        options.smoothing = Smoothing::new(self.bins, self.tau)?;
        options.thresholds = match (self.cascade, self.reject_deviations) {
            (Some(false), _) => Thresholds::None,
            (_, Some(deviations)) => Thresholds::Deviations(deviations),
            (_, None) => Thresholds::Rates(RejectRates::new(
                self.max_pos_rejects,
                self.desired_neg_rejects,
            )),
        };
        options.seed = self.seed;
        let mining = &mut options.mining;
        mining.search.list = self.list;
        mining.search.parity = self.parity;
        mining.search.step = self.mine_step.unwrap_or(self.step);
        mining.search.scale_factor = self.mine_scale_factor.unwrap_or(self.scale_factor);
        mining.every = self.mine_every;
        mining.per_image = self.mine_per_image;
        mining.refresh = self.refresh;
        mining.vary_backgrounds = self.vary_backgrounds;
        Ok(options)
    }
}
