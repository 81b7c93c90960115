//! The settings of the metrics, as flags.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_gaze::metrics::Simplification;
use ctx_gaze::returns;
use ctx_gaze::score::{Options, Trials};
use ctx_io::image::Size;

use crate::gaze::flags::Notices;

#[derive(Args)]
#[command(next_help_heading = "Metrics")]
pub struct MetricFlags {
    /// The blur of people's fixation maps [default: 1]
    #[arg(long, value_name = "DEGREES")]
    sigma: Option<f64>,
    /// Leave the initial fixation out of the map metrics
    #[arg(long)]
    maps_skip_first: bool,
    /// The uniform weight that keeps information gain finite [default: 1e-6]
    #[arg(long, value_name = "SHARE")]
    floor: Option<f64>,
    /// The grid of ScanMatch and string edit [default: 12x8]
    #[arg(long, value_name = "COLUMNSxROWS")]
    cells: Option<Size>,
    /// The distance at which ScanMatch's substitutions start to cost [default: 3.5]
    #[arg(long, value_name = "CELLS")]
    scanmatch_threshold: Option<f64>,
    /// ScanMatch's score for a gap [default: 0]
    #[arg(long, value_name = "SCORE", allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Make ScanMatch repeat a cell for every so many milliseconds of its fixation
    #[arg(long, value_name = "MS")]
    time_bin: Option<f64>,
    /// Leave one more fixation out of those timed strings, as the paper's ScanMatch does
    #[arg(long, requires = "time_bin")]
    timed_skip_first: bool,
    /// Keep the initial fixation in ScanMatch, string edit and sequence score
    #[arg(long)]
    strings_keep_first: bool,
    /// The radius of the sequence score's clusters [default: 2]
    #[arg(long, value_name = "DEGREES")]
    bandwidth: Option<f64>,
    /// Before MultiMatch, merge saccades that turn less or are shorter, across briefer fixations
    #[arg(long, value_name = "DEGREES,PIXELS,MS", value_parser = simplification)]
    simplify: Option<Simplification>,
    /// The length of the search curves [default: 12]
    #[arg(long, value_name = "N")]
    max_saccades: Option<usize>,
    /// How far outside its box a fixation still finds a target [default: 0]
    #[arg(long, value_name = "PIXELS")]
    target_margin: Option<f64>,
    /// A table of `subject,imageid,max_saccades` and perhaps `found`, to compare searches by limit
    #[arg(long, value_name = "TABLE")]
    pub trials: Option<PathBuf>,
}

impl MetricFlags {
    /// What these flags do not cover is taken from the analysis of returns.
    pub fn options(&self, shared: &returns::Options, notices: &mut Notices) -> Result<Options> {
        let mut options = Options::new(shared.scale);
        options.threshold = shared.threshold;
        options.target_radius = shared.target_radius;
        options.bootstrap = shared.bootstrap;
        options.limits = shared.limits;
        options.sigma = self.sigma.unwrap_or(options.sigma);
        options.maps_skip_first = self.maps_skip_first;
        options.floor = self.floor.unwrap_or(options.floor);
        options.cells = self.cells.unwrap_or(options.cells);
        options.scanmatch_threshold = self
            .scanmatch_threshold
            .unwrap_or(options.scanmatch_threshold);
        options.gap = self.gap.unwrap_or(options.gap);
        options.time_bin = self.time_bin;
        options.timed_skip_first = self.timed_skip_first;
        options.strings_keep_first = self.strings_keep_first;
        options.bandwidth = self.bandwidth.unwrap_or(options.bandwidth);
        options.simplification = self.simplify;
        options.max_saccades = self.max_saccades.unwrap_or(options.max_saccades);
        options.target_margin = self.target_margin.unwrap_or(options.target_margin);
        if let Some(path) = &self.trials {
            let (trials, warnings) = Trials::read(path, &options.limits)?;
            options.trials = trials;
            notices.add(warnings);
        }
        Ok(options)
    }
}

fn simplification(text: &str) -> Result<Simplification, &'static str> {
    let number = |part: &str| {
        part.trim()
            .parse::<f64>()
            .ok()
            .filter(|number| *number >= 0.0)
    };
    match Vec::from_iter(text.split(',').map(number))[..] {
        [Some(direction), Some(amplitude), Some(duration)] => Ok(Simplification {
            direction,
            amplitude,
            duration,
        }),
        _ => Err("write three numbers that are not negative, such as 45,100,300"),
    }
}
