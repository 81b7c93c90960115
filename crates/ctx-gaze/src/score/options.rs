//! The settings of the metrics.

use std::collections::BTreeSet;

use ctx_io::Limits;
use ctx_io::image::Size;

use super::Trials;
use crate::error::{require_positive, require_within};
use crate::metrics::{ScanMatch, Simplification};
use crate::stats::Bootstrap;
use crate::{Error, Point, PxPerDegree, Scanpath, Target};

/// How a prediction is scored.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The display's scale.
    pub scale: PxPerDegree,
    /// Scores only these images.
    pub only: Option<BTreeSet<String>>,
    /// The blur of the empirical maps, in degrees.
    pub sigma: f64,
    /// Leaves the initial fixation out of the map metrics.
    pub maps_skip_first: bool,
    /// The uniform weight that information gain adds to a density, to keep it finite.
    pub floor: f64,
    /// The cells of ScanMatch and string edit, across and down.
    pub cells: Size,
    /// ScanMatch's threshold, in cells.
    pub scanmatch_threshold: f64,
    /// ScanMatch's score for a gap.
    pub gap: f64,
    /// Makes ScanMatch repeat each cell once for every so many milliseconds.
    pub time_bin: Option<f64>,
    /// Leaves one more fixation out of those timed strings, as the paper's ScanMatch does.
    pub timed_skip_first: bool,
    /// Keeps the initial fixation in ScanMatch, string edit and sequence score.
    pub strings_keep_first: bool,
    /// The radius of the sequence score's clusters, in degrees.
    pub bandwidth: f64,
    /// Simplifies scanpaths before MultiMatch.
    pub simplification: Option<Simplification>,
    /// How near an earlier fixation a return lands, in degrees.
    pub threshold: f64,
    /// The length of the search curves.
    pub max_saccades: usize,
    /// How far outside a target's box a fixation finds it, in pixels.
    pub target_margin: f64,
    /// How near the centre of a target without a box a fixation finds it, in pixels.
    pub target_radius: f64,
    /// Where people's searches were stopped.
    pub trials: Trials,
    /// How the intervals, which resample images, are drawn.
    pub bootstrap: Bootstrap,
    /// Bounds the maps.
    pub limits: Limits,
}

impl Options {
    /// The usual settings, on a display of this scale.
    pub fn new(scale: PxPerDegree) -> Self {
        Self {
            scale,
            only: None,
            sigma: 1.0,
            maps_skip_first: false,
            floor: 1e-6,
            cells: ScanMatch::CELLS,
            scanmatch_threshold: ScanMatch::THRESHOLD,
            gap: 0.0,
            time_bin: None,
            timed_skip_first: false,
            strings_keep_first: false,
            bandwidth: 2.0,
            simplification: None,
            threshold: 1.0,
            max_saccades: 12,
            target_margin: 0.0,
            target_radius: Target::RADIUS,
            trials: Trials::default(),
            bootstrap: Bootstrap::default(),
            limits: Limits::default(),
        }
    }

    /// The fixations of a scanpath that maps are scored on.
    pub(super) fn mapped<'a>(&self, scanpath: &'a Scanpath) -> &'a [Point] {
        if self.maps_skip_first {
            scanpath.after_first()
        } else {
            &scanpath.points
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require_positive("--sigma", self.sigma)?;
        require_within("--floor", self.floor, 0.0..=1.0)?;
        require_within("--cells", self.cells.pixels(), 1..=1_000_000)?;
        require_positive("--scanmatch-threshold", self.scanmatch_threshold)?;
        require_within("--gap", self.gap, -1000.0..=1000.0)?;
        if let Some(bin) = self.time_bin {
            require_positive("--time-bin", bin)?;
        }
        require_positive("--bandwidth", self.bandwidth)?;
        require_positive("--threshold", self.threshold)?;
        require_within("--max-saccades", self.max_saccades, 1..=Trials::LONGEST)?;
        require_within("--target-margin", self.target_margin, 0.0..=100_000.0)?;
        require_positive("--target-radius", self.target_radius)?;
        crate::stats::check(self.bootstrap)
    }
}
