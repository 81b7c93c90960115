//! From a model's path and the flags of a search to a detector.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::bail;
use clap::Args;
use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
use ctx_boost::{AnyModel, BoostDetector, Detector, WindowList};
use ctx_io::image::Size;

use crate::options::{Global, WrongCall};

const SEARCH: &str = "The search (a run brings its own defaults)";
const GENTLE: &str = "For runs and NMPT models";

#[derive(Args, Default)]
pub struct DetectorFlags {
    /// Ratio of one size of window to the next [default: 1.1 for OpenCV cascades, otherwise 1.2]
    #[arg(long, alias = "scale-inc", value_name = "RATIO", help_heading = SEARCH)]
    scale_factor: Option<f64>,
    /// Smallest window, as 40 or 40x60 [default: the model's]
    #[arg(long, value_name = "WxH", help_heading = SEARCH)]
    min_size: Option<Size>,
    /// Largest window [default: the image]
    #[arg(long, value_name = "WxH", help_heading = SEARCH)]
    max_size: Option<Size>,
    /// Keep groups of more than N windows; 0 does not group [default: 3 for OpenCV cascades, otherwise 0]
    #[arg(long, alias = "min-neighbours", value_name = "N", help_heading = SEARCH)]
    min_neighbors: Option<usize>,

    /// How scales are made: fast (features grow), pyramid or smooth (the image shrinks) [default: fast]
    #[arg(long, value_name = "KIND", help_heading = GENTLE)]
    list: Option<WindowList>,
    /// Pixels between the smallest windows [default: 1]
    #[arg(long, alias = "step-width", value_name = "PIXELS", help_heading = GENTLE)]
    step: Option<f64>,
    /// Whether the fast list's step grows with its windows [default: true]
    #[arg(long, alias = "scale-step-width", value_name = "BOOL", help_heading = GENTLE)]
    scale_step: Option<bool>,
    /// Drop a window for a better one this near; 0 drops none [default: half the model's width]
    #[arg(long, alias = "nms-radius", value_name = "PIXELS", help_heading = GENTLE)]
    radius: Option<u32>,
    /// Report only windows that score more; may be -inf [default: 0]
    #[arg(long, value_name = "SCORE", allow_hyphen_values = true, help_heading = GENTLE)]
    threshold: Option<f64>,
    /// Merge windows that share more than this part of the smaller one [default: do not merge]
    #[arg(long, value_name = "SHARE", help_heading = GENTLE)]
    overlap: Option<f64>,
    /// Enlarge each box about its centre by this factor [default: 1]
    #[arg(long, value_name = "RATIO", help_heading = GENTLE)]
    box_scale: Option<f64>,
    /// Use only the model's first N rounds [default: all]
    #[arg(long, value_name = "N", help_heading = GENTLE)]
    rounds: Option<NonZeroUsize>,
    /// Let the pyramid take its step by shrinking the image, as NMPT does
    #[arg(long, help_heading = GENTLE)]
    parity: bool,
}

/// A detector, and what it finds if its model says so.
pub struct Opened {
    pub detector: Box<dyn Detector>,
    pub class_name: Option<String>,
}

impl DetectorFlags {
    /// Unless flags say otherwise, a detector that `merges` gives one box for an object, and one
    /// that does not gives every window that fires.
    pub fn open(&self, model: &Path, merges: bool, global: &Global) -> anyhow::Result<Opened> {
        if let Some((least, most)) = self.min_size.zip(self.max_size)
            && (least.width > most.width || least.height > most.height)
        {
            bail!(WrongCall(format!(
                "--min-size {least} exceeds --max-size {most}"
            )));
        }
        let opened = match AnyModel::open(model, &global.limits())? {
            AnyModel::OpenCv(cascade) => self.for_cascade(cascade, merges),
            AnyModel::GentleBoost(detector) => self.for_gentle_boost(*detector, merges),
            _ => bail!("{}: this kind of model cannot be run here", model.display()),
        };
        Ok(opened.map_err(WrongCall)?)
    }

    fn for_cascade(&self, cascade: Cascade, merges: bool) -> Result<Opened, String> {
        let foreign = [
            ("--list", self.list.is_some()),
            ("--step", self.step.is_some()),
            ("--scale-step", self.scale_step.is_some()),
            ("--radius", self.radius.is_some()),
            ("--threshold", self.threshold.is_some()),
            ("--overlap", self.overlap.is_some()),
            ("--box-scale", self.box_scale.is_some()),
            ("--rounds", self.rounds.is_some()),
            ("--parity", self.parity),
        ];
        if let Some((flag, _)) = foreign.iter().find(|(_, is_given)| *is_given) {
            return Err(format!(
                "{flag} is for runs and NMPT models, and this is an OpenCV cascade"
            ));
        }
        let mut options = ScanOptions::default();
        options.scale_factor = self.scale_factor.unwrap_or(options.scale_factor);
        let usual_neighbors = if merges { options.min_neighbors } else { 0 };
        options.min_neighbors = self.min_neighbors.unwrap_or(usual_neighbors);
        (options.min_size, options.max_size) = (self.min_size, self.max_size);
        let detector = CascadeDetector::new(cascade, options).map_err(|error| error.to_string())?;
        Ok(Opened {
            detector: Box::new(detector),
            class_name: None,
        })
    }

    fn for_gentle_boost(
        &self,
        mut detector: BoostDetector,
        merges: bool,
    ) -> Result<Opened, String> {
        let mut search = detector.search();
        if !merges {
            (search.radius, search.min_neighbors, search.overlap) = (0, 0, None);
        }
        search.min_neighbors = self.min_neighbors.unwrap_or(search.min_neighbors);
        search.scale_factor = self.scale_factor.unwrap_or(search.scale_factor);
        search.min_size = self.min_size.or(search.min_size);
        search.max_size = self.max_size.or(search.max_size);
        search.list = self.list.unwrap_or(search.list);
        search.step = self.step.unwrap_or(search.step);
        search.scale_step = self.scale_step.unwrap_or(search.scale_step);
        search.radius = self.radius.unwrap_or(search.radius);
        search.threshold = self.threshold.unwrap_or(search.threshold);
        search.overlap = self.overlap.or(search.overlap);
        search.box_scale = self.box_scale.unwrap_or(search.box_scale);
        search.parity |= self.parity;
        detector
            .set_search(search)
            .map_err(|error| error.to_string())?;
        if let Some(rounds) = self.rounds {
            detector.model.use_first(rounds.get());
        }
        Ok(Opened {
            class_name: detector.class_name.clone(),
            detector: Box::new(detector),
        })
    }
}
