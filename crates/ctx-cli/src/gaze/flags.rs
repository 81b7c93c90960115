//! The flags that `gaze returns` and `gaze score` share, and reading what they name.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;
use ctx_data::fixations::FixationTable;
use ctx_gaze::returns::{Options, Unit};
use ctx_gaze::{Preset, PxPerDegree, Scanpath, Selection, Stimuli, Target, returns};
use ctx_io::ids;
use ctx_io::image::{ExifPolicy, ImageList, Size};

use crate::console::Console;
use crate::inputs::open_images;
use crate::options::{Global, Resampling, WrongCall};
use crate::outputs::protect_inputs;

#[derive(Args)]
#[command(next_help_heading = "The experiment")]
pub struct Experiment {
    /// Pixels in one degree of visual angle
    #[arg(long, value_name = "N", required_unless_present = "preset")]
    px_per_degree: Option<PxPerDegree>,
    /// Take defaults from one of the paper's experiments: array, naturaldesign, waldo,
    /// naturalsaliency, wmonkey, cmonkey, egteaplus or os
    #[arg(long, value_name = "NAME")]
    preset: Option<Preset>,
    /// The images, for their sizes, their targets and the report's pictures
    #[arg(long, value_name = "FOLDER|LIST")]
    images: Option<PathBuf>,
    /// Use only the images that have this in the list's `split` column
    #[arg(long, value_name = "NAME", requires = "images")]
    split: Option<String>,
    /// The size at which every image was shown, in the pixels of the fixations
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// EXIF orientation: apply or ignore; auto applies it, unless the list's size is the stored one
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    /// A table of `imageid` with `box_x,box_y,box_w,box_h` or with the centres `cx,cy`
    #[arg(long, value_name = "TABLE")]
    targets: Option<PathBuf>,
    /// Keep a subject's later showings of an image too
    #[arg(long)]
    all_showings: bool,
    /// Cut recordings into clips of this length [default: 5 for egteaplus and os]
    #[arg(long, value_name = "SECONDS")]
    clip_seconds: Option<f64>,
}

/// What is known of the images, and which of them `--split` chose.
pub struct Shown {
    pub stimuli: Stimuli,
    pub split: Option<ImageList>,
}

impl Experiment {
    /// The files that these flags name.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.images.iter().chain(&self.targets)
    }

    pub fn scanpaths(
        &self,
        table: &FixationTable,
        similarity_column: Option<String>,
        notices: &mut Notices,
    ) -> Result<Vec<Scanpath>> {
        let of_preset = self.preset.and_then(Preset::clip_seconds);
        let mut selection = Selection::default();
        selection.all_showings = self.all_showings;
        selection.clip_seconds = self.clip_seconds.or(of_preset);
        selection.similarity_column = similarity_column;
        let (scanpaths, warnings) = selection.apply(table)?;
        notices.add(warnings);
        Ok(scanpaths)
    }

    /// Each source of facts overrules those before it: the preset, `usual`, and then the flags.
    pub fn shown(
        &self,
        table: &FixationTable,
        usual: Option<&ImageList>,
        global: &Global,
        notices: &mut Notices,
    ) -> Result<Shown> {
        let (mut stimuli, limits) = (Stimuli::default(), global.limits());
        if let Some(size) = self.preset.and_then(Preset::size) {
            stimuli.set_size(size);
        }
        let open = |path: &Path| notices.open_images(path, self.split.as_deref(), global);
        let listed = self.images.as_deref().map(open).transpose()?;
        for list in usual.into_iter().chain(&listed) {
            notices.add(stimuli.add_images(list, self.exif, &limits)?);
        }
        if let Some(list) = &listed {
            let unlisted = table.check_image_ids(list.ids())?;
            notices.add(unlisted.filter(|_| self.split.is_none()));
        }
        if let Some(size) = self.size {
            stimuli.set_size(size);
        }
        if let Some(path) = &self.targets {
            notices.add(stimuli.add_targets(path, &limits)?);
            let seen = table.image_ids();
            if seen.iter().all(|image| stimuli.target(image).is_none()) {
                let known = Vec::from_iter(stimuli.images_with_targets());
                let why = ids::explain_mismatch(seen, known);
                bail!(
                    "{}: no image of the fixation table is here: {why}",
                    path.display()
                );
            }
        }
        notices.add(table.check_positions(|image| stimuli.size(image)));
        let split = listed.filter(|_| self.split.is_some());
        Ok(Shown { stimuli, split })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Return fixations")]
pub struct ReturnFlags {
    /// How near an earlier fixation a return lands [default: 1, and 1.5 for egteaplus and os]
    #[arg(long, value_name = "DEGREES")]
    threshold: Option<f64>,
    /// How near a target's centre a fixation is on it
    #[arg(long, value_name = "PIXELS", default_value_t = Target::RADIUS)]
    target_radius: f64,
    /// The longest offset in the histogram [default: 30, or the preset's]
    #[arg(long, value_name = "N")]
    longest_offset: Option<usize>,
    /// Saccades in each random walk [default: the scanpaths' mean, or the preset's]
    #[arg(long, value_name = "N")]
    chance_saccades: Option<usize>,
    /// Random walks that measure chance
    #[arg(long, value_name = "N", default_value_t = returns::RandomWalk::WALKS)]
    walks: usize,
    /// What their intervals resample: subjects or trials [default: subjects, if there are five]
    #[arg(long, value_name = "UNIT")]
    bootstrap: Option<Unit>,
    #[command(flatten)]
    resampling: Resampling,
}

impl ReturnFlags {
    pub fn options(&self, experiment: &Experiment, global: &Global) -> Options {
        let of_preset = experiment.preset.map(Options::of_preset);
        let options = of_preset.or(experiment.px_per_degree.map(Options::new));
        let mut options = options.expect("the parser requires one of the two");
        options.scale = experiment.px_per_degree.unwrap_or(options.scale);
        options.threshold = self.threshold.unwrap_or(options.threshold);
        options.target_radius = self.target_radius;
        options.longest_offset = self.longest_offset.unwrap_or(options.longest_offset);
        options.chance_saccades = self.chance_saccades.or(options.chance_saccades);
        options.walks = self.walks;
        options.unit = self.bootstrap;
        options.bootstrap = self.resampling.bootstrap(global);
        options.limits = global.limits();
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write the figures as one HTML page
    #[arg(long, value_name = "HTML")]
    pub report: Option<PathBuf>,
    /// Write the numbers behind them as CSV files in this folder
    #[arg(long, value_name = "DIR")]
    pub outdir: Option<PathBuf>,
    /// Images that the report shows
    #[arg(long, value_name = "N", default_value_t = 6)]
    pub pictures: usize,
}

impl Output {
    /// Refuses to write over an input, as the report or as one of these tables.
    pub fn protect(&self, inputs: &[&PathBuf], tables: &[&str]) -> Result<(), WrongCall> {
        if let Some(report) = &self.report {
            protect_inputs("--report", report, inputs)?;
        }
        let mut files =
            (self.outdir.iter()).flat_map(|folder| tables.iter().map(|name| folder.join(name)));
        files.try_for_each(|file| protect_inputs("--outdir", &file, inputs))
    }

    /// Lines that say what was written.
    pub fn written(&self) -> String {
        let paths = [("report", &self.report), ("tables", &self.outdir)].into_iter();
        let lines = paths
            .filter_map(|(what, path)| Some(format!("\n{what}: {}", path.as_ref()?.display())));
        lines.collect()
    }
}

/// Warnings, printed as they arise and kept for the result and the report.
pub struct Notices<'a> {
    console: &'a Console,
    pub all: Vec<String>,
}

impl<'a> Notices<'a> {
    /// Starts with the warnings of a table, which were printed when it was read.
    pub fn after(table: &FixationTable, console: &'a Console) -> Self {
        let all = table.warnings().to_vec();
        Self { console, all }
    }

    pub fn open_images(
        &mut self,
        source: &Path,
        split: Option<&str>,
        global: &Global,
    ) -> Result<ImageList> {
        let list = open_images(source, split, global, self.console)?;
        self.all.extend_from_slice(list.warnings());
        Ok(list)
    }

    pub fn add(&mut self, warnings: impl IntoIterator<Item = String>) {
        let before = self.all.len();
        self.all.extend(warnings);
        self.console.warn_all(&self.all[before..]);
    }
}
