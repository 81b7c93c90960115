//! The flags of every command whose fixations can come from a table or a model of gaze.

use std::path::PathBuf;

use clap::Args;

use ctx_data::fixations::ReadOptions;
use ctx_gaze::PxPerDegree;
use ctx_gaze::open_loop::Grid;
use ctx_train::Overrides;
use ctx_train::gaze::SourceSettings;

use crate::inputs::FixationFlags;
use crate::options::Global;

/// Flatten it last: it starts headings in the help.
#[derive(Args)]
#[command(next_help_heading = "Sources of fixations")]
pub struct SourceFlags {
    /// For `table`: a fixation table, or a folder of `ctx gaze predict`
    #[arg(long, value_name = "TABLE|DIR")]
    fixations: Option<PathBuf>,
    /// Follow this subject of the table [default: one drawn for each image]
    #[arg(long, value_name = "SUBJECT")]
    observer: Option<String>,
    /// Leave out the start of each scanpath [default: 0, and 1 of a prediction]
    #[arg(long, value_name = "N")]
    skip_fixations: Option<usize>,
    /// For `predictor`: a run of `ctx gaze train` [default: the published model]
    #[arg(long, value_name = "RUN")]
    gaze_run: Option<PathBuf>,
    /// Its encoder's weights: pretrained, hf:OWNER/NAME, or a .safetensors or PyTorch file
    #[arg(long, value_name = "SOURCE")]
    gaze_encoder_weights: Option<String>,
    /// Pixels of an image in one degree of visual angle, which the predictor needs
    #[arg(long, value_name = "N")]
    px_per_degree: Option<PxPerDegree>,
    /// Scanpaths that `predictor` and `gravity` simulate on each image, to draw from [default: 1]
    #[arg(long, value_name = "N")]
    observers: Option<usize>,
    /// The cells of `random`, `ordered` and `spiral` [default: 3x3]
    #[arg(long, value_name = "COLUMNSxROWS")]
    open_loop_grid: Option<Grid>,
    #[command(flatten)]
    columns: FixationFlags,
}

impl SourceFlags {
    pub fn settings(&self, global: &Global) -> SourceSettings {
        let ReadOptions { eyes, .. } = self.columns.options(global);
        let mut settings = SourceSettings::default();
        settings.fixations = self.fixations.clone();
        settings.columns = self.columns.names();
        settings.eye = eyes;
        settings.observer = self.observer.clone();
        settings.skip_fixations = self.skip_fixations;
        settings.gaze_run = self.gaze_run.clone();
        settings.gaze_encoder_weights = self.gaze_encoder_weights.clone();
        settings.px_per_degree = self.px_per_degree;
        settings.observers = self.observers;
        settings.open_loop_grid = self.open_loop_grid;
        settings
    }

    /// Those that are given, to lay over a file's.
    pub fn overrides(&self, global: &Global) -> anyhow::Result<Overrides> {
        Ok(Overrides::of(&self.settings(global))?)
    }
}
