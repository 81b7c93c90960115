//! `ctx retina sample`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_io::atomic;
use ctx_io::image::{ExifPolicy, Size, write_png};
use ctx_models::Mode;
use ctx_models::retina::{Fixation, Glance};
use ctx_report::overlay::sheet;
use ctx_report::{Figure, Page};
use ctx_train::Overrides;
use ctx_train::retina::{SampleJob, Sampled, SensorView, Settings};
use serde_json::{Value, json};

use super::flags::{PolicyFlags, SensorFlags, TrainingPolicyFlags};
use super::results::with_scanpath;
use crate::console::Console;
use crate::options::{Global, as_switch, with_default};
use crate::outputs::check_unused;
use crate::runs::{Watcher, dated_folder};
use crate::sources::SourceFlags;

const FORMAT_VERSION: u32 = 1;
/// The first fixations, which are drawn. The arrays have all.
const DRAWN: usize = 8;

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Sample {
    /// The image
    image: PathBuf,
    /// Where the pictures, the arrays and the page go [default: output/YYYY-MM-DD_HHMM]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// Settings of `ctx retina train`, as TOML or YAML; flags beat them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Resize the image to the area of a square of this side [default: it keeps its size]
    #[arg(long = "start-res", value_name = "PIXELS")]
    side: Option<u32>,
    /// EXIF orientation: apply or ignore; auto applies it
    #[arg(long, value_name = "RULE")]
    exif: Option<ExifPolicy>,
    #[command(
        flatten,
        next_help_heading = "Sensor [default: every style, and every sampler]"
    )]
    sensor: SensorFlags,
    #[command(
        flatten,
        next_help_heading = "Policy [default: one fixation, at the centre]"
    )]
    policy: PolicyFlags,
    #[command(flatten)]
    training_policy: TrainingPolicyFlags,
    /// Look here, as fractions of the height and width; may be repeated
    #[arg(long, value_name = "Y,X", allow_hyphen_values = true)]
    fixation: Vec<Fixation>,
    /// Draw sizes, and keep colour, as in training
    #[arg(long)]
    training: bool,
    #[command(flatten)]
    source: SourceFlags,
}

impl Sample {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let outdir = self.outdir.unwrap_or_else(|| dated_folder("output"));
        let [report, record, _] =
            check_unused(&outdir, ["report.html", "sample.json", "fixations.csv"])?;
        let mut job = SampleJob::new(&self.image);
        (job.config, job.fixations, job.limits) = (self.config, self.fixation, global.limits());
        job.mode = if self.training {
            Mode::Train
        } else {
            Mode::Eval
        };
        let own = json!({ "start_res": self.side, "exif": self.exif, "seed": global.seed });
        job.settings = Overrides::of(&own)?
            .then(&Overrides::of(&self.sensor)?)
            .then(&Overrides::of(&self.policy)?)
            .then(&Overrides::of(&self.training_policy)?)
            .then(&self.source.overrides(global)?);
        let watcher = Watcher::new(console, false);
        let sampled = job.run(global.device(), &|event| watcher.show(event))?;

        for view in &sampled.views {
            check_unused(&outdir, [&view.name()])?;
        }
        sampled.write(&outdir)?;
        draw(&sampled, &self.image, &outdir)?.write(&report)?;
        let mut data = to_json(&sampled);
        atomic::write(record, format!("{data:#}\n"))?;
        data["outdir"] = json!(outdir.display().to_string());
        data["report"] = json!(report.display().to_string());
        let row = |view: &SensorView| {
            let (rings, points) = (view.sensor.ring_counts().len(), view.sensor.points());
            format!("{:<34}{rings:>6}{points:>9}\n", view.name())
        };
        let rows = String::from_iter(sampled.views.iter().map(row));
        let (count, report) = (sampled.glances.len(), report.display());
        let header = format!("{:<34}{:>6}{:>9}", "sensor and sampler", "rings", "points");
        let text = format!("{header}\n{rows}\nfixations  {count}\nreport     {report}");
        console.result(&data, text)
    }
}

fn to_json(sampled: &Sampled) -> Value {
    let sensor = |view: &SensorView| {
        json!({
            "folder": view.name(),
            "points": view.sensor.points(),
            "rings": view.sensor.ring_counts().len(),
            "ring_counts": view.sensor.ring_counts(),
            "settings": view.config,
        })
    };
    let pairs = |of: fn(&Glance) -> Value| Vec::from_iter(sampled.glances.iter().map(of));
    json!({
        "format_version": FORMAT_VERSION,
        "width": sampled.picture.width(),
        "height": sampled.picture.height(),
        "fixations": pairs(|at| json!([at.fixation.y, at.fixation.x])),
        "fixation_sizes": pairs(|at| json!([at.size.height, at.size.width])),
        "sensors": Vec::from_iter(sampled.views.iter().map(sensor)),
    })
}

/// Writes each view's pictures beside its arrays, and gives the page that shows them.
fn draw(sampled: &Sampled, image: &Path, outdir: &Path) -> Result<Page> {
    let mut page = Page::new(format!("{} through the retina", image.display()));
    let whole = with_scanpath(&sampled.picture, &sampled.glances, Size::square(560));
    let caption = format!(
        "The image of {}, with its fixations.",
        Size::of(&sampled.picture)
    );
    page.notices(&sampled.notes)
        .figures([Figure::pictures(&[(&whole, "the image")], caption)?]);

    let (drawn, mut figures) = (sampled.glances.len().min(DRAWN), Vec::new());
    for view in &sampled.views {
        let seen = view.in_visual_field(&sampled.glances[..drawn]);
        let cortical = view.on_cortex(drawn);
        let folder = outdir.join(view.name());
        write_png(folder.join("seen.png"), &sheet(&seen, 4))?;
        write_png(folder.join("cortical.png"), &sheet(&cortical, 4))?;
        let caption = format!("{} points.", view.sensor.points());
        for (index, (seen, cortical)) in seen.iter().zip(&cortical).enumerate() {
            let pictures = [
                (seen, "in the visual field"),
                (cortical, "as it is passed on"),
            ];
            figures.push((
                index,
                Figure::pictures(&pictures, &caption)?.titled(view.name()),
            ));
        }
    }
    page.paragraph(
        "On the left of each pair, every place has the colour of the nearest point. On the right \
         are the same samples as a network gets them: a grid as it is stored, and rings equally \
         spaced, which shows the fovea's magnification. Beyond the image all is black.",
    );
    for fixation in 0..drawn {
        let own = figures.extract_if(.., |(index, _)| *index == fixation);
        page.heading(format!("Fixation {fixation}"))
            .figures(own.map(|(_, figure)| figure));
    }
    Ok(page)
}
