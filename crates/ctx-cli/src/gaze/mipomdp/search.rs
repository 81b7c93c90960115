//! `ctx gaze mipomdp search`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use ctx_data::fixations::FixationTable;
use ctx_gaze::mipomdp::{Experiment, ObservationModel, Policy, SearchSettings};

use serde_json::{Map, json};

use super::{SceneFlags, report};
use crate::console::Console;
use crate::options::{Global, WrongCall};
use crate::outputs::check_unused;

/// Search images with a foveated detector, and compare ways of choosing fixations
#[derive(Args)]
#[command(mut_arg("truth", |truth| truth.required(false)), after_help = "Example:\n  ctx gaze mipomdp search faces.xml --images scenes --truth boxes.txt \\\n    \
                        --policy infomax,random,ordered,spiral --outdir search")]
pub struct Search {
    /// A new folder for fixations.csv and report.html
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// Any of infomax, box, unsmoothed, argmax, random, ordered and spiral
    #[arg(
        long,
        value_name = "NAME,…",
        value_delimiter = ',',
        default_value = "infomax"
    )]
    policy: Vec<Policy>,
    /// What `mipomdp train` wrote [default: every hit counts alike]
    #[arg(long, value_name = "JSON", conflicts_with_all = ["grid", "crops"])]
    observations: Option<PathBuf>,
    /// The most fixations on one image
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = value_parser!(u16).range(1..))]
    steps: u16,
    /// Stop once a cell is this likely, or when a fixation would repeat [default: go on]
    #[arg(long, value_name = "SHARE")]
    confidence: Option<f64>,
    /// Simulated observers for each policy
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    observers: u16,
    /// The images are a video's frames: one fixation on each, and belief carries over
    #[arg(long, conflicts_with_all = ["truth", "steps", "confidence"])]
    video: bool,
    /// Images that the report shows
    #[arg(long, value_name = "N", default_value_t = 6)]
    pictures: usize,
    #[command(flatten)]
    scenes: SceneFlags,
}

impl Search {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let model = match &self.observations {
            Some(path) => ObservationModel::read(path, &global.limits())?,
            None => ObservationModel::new(self.scenes.fovea()?),
        };
        let mut settings = SearchSettings::default();
        settings.steps = self.steps.into();
        settings.confidence = self.confidence;
        settings.seed = global.seed.unwrap_or(0);
        let mut experiment =
            Experiment::new(&model, settings, &self.policy, self.observers.into())?;
        let [table_file, page_file] = check_unused(&self.outdir, ["fixations.csv", "report.html"])?;

        let checked = self.scenes.images.open(global, console)?;
        let (images, steps) = (
            checked.usable.len(),
            if self.video { 1 } else { settings.steps },
        );
        let counts = [images, self.policy.len(), self.observers.into(), steps];
        FixationTable::check_room(&counts, "--observers or --steps", &global.limits())
            .map_err(WrongCall)?;

        let mut examples = Vec::new();
        self.scenes.for_each(
            &checked,
            global,
            console,
            |entry, picture, scene, targets| {
                if self.video {
                    return Ok(experiment.follow(&entry.id, scene)?);
                }
                let searches = experiment.search(&entry.id, scene, targets)?;
                if examples.len() < self.pictures {
                    let firsts = searches.iter().step_by(self.observers.into());
                    examples.push(report::example(
                        &entry.id,
                        picture,
                        self.policy.iter().zip(firsts),
                    )?);
                }
                Ok(())
            },
        )?;

        let (speeds, table) = (experiment.speeds(), experiment.into_fixations());
        table.write(&table_file)?;
        let mut text = format!(
            "wrote {} fixations on {images} images to {}",
            table.len(),
            table_file.display()
        );
        if !self.video {
            report::page(&speeds, examples, checked.skipped)?.write(&page_file)?;
            text = format!(
                "{}{text}\nreport: {}",
                report::text(&speeds),
                page_file.display()
            );
        }
        let policies = speeds
            .iter()
            .map(|(policy, speed)| (policy.to_string(), json!(speed)));
        let data = json!({
            "images": images,
            "skipped": checked.skipped,
            "fixations": table.len(),
            "policies": Map::from_iter(policies),
        });
        console.result(&data, text + &checked.note())
    }
}
