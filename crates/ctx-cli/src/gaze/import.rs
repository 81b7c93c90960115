//! `ctx gaze import`.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::Args;
use ctx_data::fixations::detect::{Method, Settings};
use ctx_data::fixations::import::{self, Imported, Options, Source, TimeUnit};
use ctx_io::image::{ExifPolicy, Size};
use serde_json::json;

use super::images::files_of;
use crate::console::Console;
use crate::inputs::{self, FixationFlags};
use crate::options::{Global, non_negative, positive};
use crate::outputs::protect_inputs;

const USUAL: Settings = Settings::new(Method::Velocity, 1.0);

/// The most pixels that an offset or a scale can sensibly be.
const LARGEST_SHIFT: f64 = 1e9;

/// Turn eye-tracker exports into one fixation table
///
/// Each file is recognised by its content: EyeLink ASC, a Data Viewer fixation report, Tobii Pro Lab,
/// Pupil Core, Pupil Neon, FixData, OSIE, Interiors, or any table with named columns.
/// In an EyeLink file, --imageid and --subject name trial variables.
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    ctx gaze import s01.asc s02.asc --eye left --images stimuli --out fixations.csv\n  \
    ctx gaze import samples.csv --detect velocity --px-per-degree 35 --out fixations.csv")]
pub struct Import {
    /// The exports, gzipped or not
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The table to write; TSV if it ends in .tsv, and gzipped if in .gz
    #[arg(long, value_name = "CSV")]
    out: PathBuf,
    /// The subject of a file that names none [default: the file's name]
    #[arg(long, value_name = "NAME")]
    subject_name: Option<String>,
    /// The image of a file that names none [default: the trial, or the file's name]
    #[arg(long, value_name = "NAME")]
    image_name: Option<String>,
    /// The unit of a table's times: s, ms, us or ns [default: by its format or header, else ms]
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// FixData: the .mat or .npy file that gives each trial's stimulus
    #[arg(long, value_name = "FILE")]
    seq: Option<PathBuf>,
    /// Interiors: correct the swapped screen margins of the published files
    #[arg(long)]
    unswap_margins: bool,
    #[command(flatten)]
    placement: Placement,
    #[command(flatten)]
    detection: Detection,
    #[command(flatten)]
    columns: FixationFlags,
}

#[derive(Args)]
#[command(next_help_heading = "From the screen to the image")]
struct Placement {
    /// The images that were shown: their sizes place the fixations, and their ids are checked
    #[arg(long, value_name = "FOLDER|LIST")]
    images: Option<PathBuf>,
    /// EXIF orientation: apply or ignore; auto applies it, unless the list's size is the stored one
    #[arg(long, value_name = "RULE", default_value_t, requires = "images")]
    exif: ExifPolicy,
    /// The size of every image, in place of --images
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The size of the screen, at whose centre the images were
    #[arg(long, value_name = "WxH")]
    screen: Option<Size>,
    /// The image's top left corner, to be subtracted [default: what the file says]
    #[arg(long, value_name = "X,Y", value_parser = pair, allow_hyphen_values = true)]
    offset: Option<[f64; 2]>,
    /// Factors for x and y, applied after the offset [default: what the file says]
    #[arg(long, value_name = "X,Y", value_parser = factors, allow_hyphen_values = true)]
    scale: Option<[f64; 2]>,
}

#[derive(Args)]
#[command(next_help_heading = "Raw samples")]
struct Detection {
    /// Find fixations in the samples, by velocity or by dispersion
    #[arg(long, value_name = "METHOD", requires = "px_per_degree")]
    detect: Option<Method>,
    /// Pixels in one degree of visual angle
    #[arg(long, value_name = "N", value_parser = positive)]
    px_per_degree: Option<f64>,
    /// The column of a sample's time [default: time or timestamp]
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// Degrees a second above which the eye is in a saccade
    #[arg(long, value_name = "N", value_parser = positive, requires = "detect", default_value_t = USUAL.max_velocity)]
    max_velocity: f64,
    /// The time over which velocity is measured
    #[arg(long, value_name = "MS", value_parser = non_negative, requires = "detect", default_value_t = USUAL.velocity_window)]
    velocity_window: f64,
    /// The most that the width and height of a fixation's samples add up to
    #[arg(long, value_name = "DEGREES", value_parser = positive, requires = "detect", default_value_t = USUAL.max_dispersion)]
    max_dispersion: f64,
    /// The shortest fixation to find
    #[arg(long, value_name = "MS", value_parser = non_negative, requires = "detect", default_value_t = USUAL.min_duration)]
    min_duration: f64,
    /// The longest time without a sample that a fixation can span
    #[arg(long, value_name = "MS", value_parser = positive, requires = "detect", default_value_t = USUAL.max_gap)]
    max_gap: f64,
}

impl Detection {
    fn settings(&self) -> Option<Settings> {
        let mut settings = Settings::new(self.detect?, self.px_per_degree?);
        settings.max_velocity = self.max_velocity;
        settings.velocity_window = self.velocity_window;
        settings.max_dispersion = self.max_dispersion;
        settings.min_duration = self.min_duration;
        settings.max_gap = self.max_gap;
        Some(settings)
    }
}

impl Import {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let options = self.options(global, console)?;
        let named = self
            .files
            .iter()
            .chain(&self.seq)
            .chain(&self.placement.images);
        protect_inputs(
            "--out",
            &self.out,
            named.chain(options.images.iter().flat_map(files_of)),
        )?;
        let bar = console.progress("importing");
        let imported = import::import(&self.files, &options, &|done, total| bar.set(done, total));
        drop(bar);
        let imported = imported?;
        console.warn_all(imported.table.warnings());
        imported.table.write(&self.out)?;
        self.print(&imported, console)
    }

    fn options(&self, global: &Global, console: &Console) -> anyhow::Result<Options> {
        let images = self.placement.images.as_deref();
        let mut options = Options::default();
        options.read = self.columns.options(global);
        options.subject_name = self.subject_name.clone();
        options.image_name = self.image_name.clone();
        options.images = images
            .map(|images| inputs::open_images(images, None, global, console))
            .transpose()?;
        options.image_size = self.placement.size;
        options.exif = self.placement.exif;
        options.screen = self.placement.screen;
        options.offset = self.placement.offset;
        options.scale = self.placement.scale;
        options.detection = self.detection.settings();
        options.time_column = self.detection.time.clone();
        options.time_unit = self.time_unit;
        options.seq = self.seq.clone();
        options.unswap_margins = self.unswap_margins;
        Ok(options)
    }

    fn print(&self, imported: &Imported, console: &Console) -> anyhow::Result<()> {
        let Imported { table, sources, .. } = imported;
        let (fixations, trials, images) =
            (table.len(), table.trial_count(), table.image_ids().len());
        let subjects = table
            .rows()
            .iter()
            .map(|row| &row.subject)
            .collect::<HashSet<_>>()
            .len();
        let out = self.out.display().to_string();
        let file = |source: &Source| {
            json!({
                "file": source.path.display().to_string(), "format": source.format.to_string(),
                "fixations": source.fixations, "events": source.events,
            })
        };
        let data = json!({
            "fixations": fixations, "trials": trials, "subjects": subjects, "images": images, "out": out,
            "files": Vec::from_iter(sources.iter().map(file)), "warnings": table.warnings(),
        });
        let line = |source: &Source| {
            format!(
                "{}: {}, {} fixations\n",
                source.path.display(),
                source.format,
                source.fixations
            )
        };
        let lines: String = sources.iter().map(line).collect();
        console.result(
            &data,
            format_args!("{lines}fixations  {fixations}\ntrials     {trials}\nsubjects   {subjects}\nimages     {images}\nwrote {out}"),
        )
    }
}

/// Two numbers, or one that serves as both.
fn pair(text: &str) -> Result<[f64; 2], String> {
    let (x, y) = text.split_once([',', 'x']).unwrap_or((text, text));
    let number = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.abs() <= LARGEST_SHIFT)
    };
    let both = number(x).zip(number(y));
    both.map(Into::into)
        .ok_or_else(|| "expected two numbers, as in 112,84".into())
}

fn factors(text: &str) -> Result<[f64; 2], String> {
    let factors = pair(text)?;
    if factors.contains(&0.0) {
        return Err("a factor cannot be 0".into());
    }
    Ok(factors)
}
