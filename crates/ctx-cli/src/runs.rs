//! What the commands of every trainable system share: default folders, and showing a job's events.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use ctx_report::plot::{Axis, LineChart};
use ctx_train::{Event, History, Overrides, TaskSettings, TrainJob};
use serde_json::json;

use crate::console::{Console, Progress};
use crate::options::{Global, WrongCall};
use crate::{signals, worker};

#[derive(Args)]
pub struct RunFlags {
    /// The run folder [default: output/YYYY-MM-DD_HHMM]
    #[arg(long, value_name = "RUN")]
    outdir: Option<PathBuf>,
    /// Continue the run in --outdir, with its own settings as the defaults
    #[arg(long, requires = "outdir")]
    resume: bool,
    /// Settings, as TOML or YAML; flags beat them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl RunFlags {
    /// The job that these flags and the global ones describe, with a command's own `settings`.
    pub fn job<S: TaskSettings>(
        &self,
        global: &Global,
        settings: &Overrides,
    ) -> anyhow::Result<TrainJob<S>> {
        let outdir = self.outdir.clone();
        let mut job = TrainJob::new(outdir.unwrap_or_else(|| dated_folder("output")));
        job.config = self.config.clone();
        job.resume = self.resume;
        job.limits = global.limits();
        job.settings = Overrides::of(&json!({ "seed": global.seed }))?.then(settings);
        job.interrupt = signals::interrupt()?;
        if global.devices.is_shared() {
            job.shared_by = global.devices.open(worker::token().as_deref())?;
        }
        Ok(job)
    }
}

/// `parent/YYYY-MM-DD_HHMM`, with a number added if that is taken.
pub fn dated_folder(parent: &str) -> PathBuf {
    let now = jiff::Zoned::now().strftime("%Y-%m-%d_%H%M").to_string();
    let mut folder = Path::new(parent).join(&now);
    let mut number = 1;
    while folder.exists() {
        number += 1;
        folder.set_file_name(format!("{now}_{number}"));
    }
    folder
}

/// The user's own place for one kind of cached files, if they have a home.
pub fn cache_folder(name: &str) -> Option<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let usual = || Some(env::home_dir().filter(|home| home.is_dir())?.join(".cache"));
    let caches = chosen.filter(|path| path.is_absolute()).or_else(usual)?;
    Some(caches.join("ctx").join(name))
}

/// Marks a job's complaint about its settings as a mistake in the call.
pub fn as_wrong_call(error: anyhow::Error) -> anyhow::Error {
    if let Some(ctx_gaze::Error::Settings(reason)) = error.downcast_ref() {
        return WrongCall(reason.clone()).into();
    }
    match error.downcast_ref() {
        Some(
            ctx_train::Error::Settings { .. }
            | ctx_train::Error::Model(ctx_models::Error::Config(_))
            | ctx_train::Error::Gaze(ctx_gaze::Error::Settings(_)),
        ) => WrongCall(error.to_string()).into(),
        _ => error,
    }
}

/// The learning curves of the figures whose names have this ending.
pub fn curves(history: &History, ending: &str, axis: Axis) -> LineChart {
    let names = history
        .names()
        .into_iter()
        .filter(|name| name.ends_with(ending));
    names.fold(LineChart::new(Axis::whole("epoch"), axis), |chart, name| {
        let points = history.series(name).into_iter();
        chart.series(name, points.map(|(epoch, value)| (epoch as f64, value)))
    })
}

/// Shows events on the console, with a bar for each stage that is under way.
pub struct Watcher<'a> {
    console: &'a Console,
    shows_steps: bool,
    bars: Mutex<Vec<(String, Progress)>>,
}

impl<'a> Watcher<'a> {
    pub fn new(console: &'a Console, shows_steps: bool) -> Self {
        Self {
            console,
            shows_steps,
            bars: Mutex::default(),
        }
    }

    pub fn show(&self, event: Event<'_>) {
        match event {
            Event::Progress { stage, done, total } => self.advance(stage, done, total),
            Event::Step {
                epoch,
                step,
                losses,
            } if self.shows_steps => {
                let losses = listed(losses.iter());
                self.console
                    .note(format_args!("epoch {epoch}, step {step}: {losses}"));
            }
            Event::Epoch(record) => {
                let is_headline = |name: &str| {
                    name == "loss" || name.ends_with("accuracy") || name.ends_with("nss")
                };
                let figures = listed(record.metrics.iter().filter(|(name, _)| is_headline(name)));
                self.console
                    .note(format_args!("epoch {}: {figures}", record.epoch));
            }
            Event::Note(text) => self.console.note(text),
            Event::Warning(text) => self.console.warn(text),
            _ => {}
        }
    }

    fn advance(&self, stage: &str, done: usize, total: usize) {
        let mut bars = self.bars.lock().unwrap_or_else(PoisonError::into_inner);
        if done >= total {
            return bars.retain(|(name, _)| name != stage);
        }
        if !bars.iter().any(|(name, _)| name == stage) {
            bars.push((stage.to_owned(), self.console.progress(stage)));
        }
        let current = bars.iter().filter(|(name, _)| name == stage);
        current.for_each(|(_, bar)| bar.set(done, total));
    }
}

fn listed<'a>(figures: impl Iterator<Item = &'a (String, f64)>) -> String {
    let figures = figures.map(|(name, value)| format!("{name} {value:.3}"));
    figures.collect::<Vec<_>>().join(", ")
}
