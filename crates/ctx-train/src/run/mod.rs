//! The run folder.
//!
//! Every file is replaced atomically, and an epoch's results are written before its checkpoint.
//! A run that is killed therefore lacks nothing up to its checkpoint, and resuming redoes the rest.

mod checkpoint;
pub(crate) mod resume;
pub(crate) mod stamp;
mod tensorboard;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use ctx_compute::DeviceSpec;
use ctx_io::{atomic, table};
use ctx_models::weights::StateDict;

pub use checkpoint::Checkpoint;
pub(crate) use checkpoint::Unfinished;
use tensorboard::EventFile;

use crate::{EpochRecord, Error, History, Metrics, TaskSettings};

const LOCK: &str = ".lock";
const EVENTS_FOLDER: &str = "runs";
/// TensorBoard reads a folder's files in order of name, and only notices new ones or longer ones.
/// So each epoch gets a file, numbered after this.
const EVENTS_PREFIX: &str = "events.out.tfevents.epoch";

/// A folder that this process alone is writing a run into.
#[derive(Debug)]
pub struct RunFolder {
    path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl RunFolder {
    /// The run's settings.
    pub const CONFIG: &str = "config.toml";
    /// Its weights, as last saved or, if its task has a criterion, at their best.
    pub const MODEL: &str = "model.safetensors";
    /// The last weights with the state from which training goes on.
    pub const CHECKPOINT: &str = "checkpoint.safetensors";
    /// A row for each epoch.
    pub const METRICS: &str = "metrics.csv";
    /// The page that shows the results.
    pub const REPORT: &str = "report.html";
    /// Where features are cached, if no other place is given.
    pub(crate) const FEATURES: &str = "features";

    /// Whether `path` holds results of training, ours or a PyTorch script's.
    ///
    /// A run that failed before it finished an epoch has none, so it blocks no later attempt.
    pub fn holds_run(path: &Path) -> bool {
        let is_result = |name: &String| {
            [Self::MODEL, Self::CHECKPOINT, Self::METRICS].contains(&name.as_str())
                || name.starts_with("checkpoint_")
        };
        file_names(path).iter().any(is_result)
    }

    /// Checks that [`claim`](Self::claim) would overwrite nothing, and creates nothing itself.
    pub fn check(path: &Path, resume: bool) -> Result<(), Error> {
        let config = fs::read(path.join(Self::CONFIG)).ok();
        let is_ours = config.map(|text| stamp::is_on(&String::from_utf8_lossy(&text)));
        let reason = match (Self::holds_run(path), is_ours) {
            _ if path.exists() && !path.is_dir() => "is a file; --outdir takes a folder",
            (true, Some(true)) if !resume => {
                "already holds a run; continue it with --resume, or choose another --outdir"
            }
            (true, None) => {
                "already holds a run, which has no config.toml to resume it by; choose another \
                 --outdir, and name a checkpoint to go on from with --checkpoint"
            }
            (_, Some(false)) if !resume || !Self::holds_run(path) => {
                "has a config.toml that a run would overwrite; choose another --outdir"
            }
            _ => return Ok(()),
        };
        Err(Error::folder(path, reason))
    }

    /// Creates the folder if need be, and locks it. One that holds a run needs `resume`.
    pub fn claim(path: &Path, resume: bool) -> Result<Self, Error> {
        Self::check(path, resume)?;
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let lock = File::create(path.join(LOCK)).map_err(Error::writing(path))?;
        // Some cluster file systems have no locks, which is no reason not to train.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let reason = "is being written by another process; wait, or choose another --outdir";
            return Err(Error::folder(path, reason));
        }
        // Another process may have run to its end since the first check.
        Self::check(path, resume)?;
        for folder in [path.to_owned(), path.join(EVENTS_FOLDER)] {
            remove_files(&folder, atomic::is_leftover)?;
        }
        let path = path.to_owned();
        Ok(Self { path, _lock: lock })
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes `config.toml`.
    pub fn write_config<S: TaskSettings>(
        &self,
        settings: &S,
        device: DeviceSpec,
    ) -> Result<(), Error> {
        let body = toml::to_string(settings).map_err(|cause| Error::settings(cause.to_string()))?;
        let text = stamp::lines(S::TASK, device) + &body;
        Ok(atomic::write(self.path.join(Self::CONFIG), text)?)
    }

    /// Forgets the curves of epochs that a killed run finished after its last checkpoint.
    pub(crate) fn rewind(&self, to: &Checkpoint) -> Result<(), Error> {
        let is_later = |name: &str| {
            let epoch = name.strip_prefix(EVENTS_PREFIX).map(str::parse::<usize>);
            matches!(epoch, Some(Ok(epoch)) if epoch > to.epoch())
        };
        remove_files(&self.path.join(EVENTS_FOLDER), is_later)?;
        if to.epoch() > 0 {
            self.write_metrics(to.history())?;
        }
        Ok(())
    }

    pub(crate) fn write_metrics(&self, history: &History) -> Result<(), Error> {
        self.write_metrics_by("epoch", history)
    }

    /// `unit` heads the column that numbers the rows.
    pub(crate) fn write_metrics_by(&self, unit: &str, history: &History) -> Result<(), Error> {
        let names = history.names();
        let row = |record: &EpochRecord| {
            let cell = |name: &&str| record.get(name).map_or_else(String::new, |v| v.to_string());
            let cells = names.iter().map(cell);
            Vec::from_iter([record.epoch.to_string()].into_iter().chain(cells))
        };
        let header = [unit].into_iter().chain(names.iter().copied());
        let rows = history.epochs().iter().map(row);
        Ok(table::write_csv(
            self.path.join(Self::METRICS),
            header,
            rows,
        )?)
    }

    pub(crate) fn write_events(
        &self,
        record: &EpochRecord,
        steps: &[Metrics],
    ) -> Result<(), Error> {
        let mut file = EventFile::new();
        let earlier_steps = (record.epoch - 1) * steps.len();
        for (step, losses) in (earlier_steps + 1..).zip(steps) {
            file.push("step", step, losses);
        }
        file.push("epoch", record.epoch, &record.metrics);
        let name = format!("{EVENTS_PREFIX}{:06}", record.epoch);
        Ok(atomic::write(
            self.path.join(EVENTS_FOLDER).join(name),
            file.bytes(),
        )?)
    }

    pub(crate) fn save_checkpoint(&self, checkpoint: &StateDict) -> Result<(), Error> {
        Ok(checkpoint.save(self.path.join(Self::CHECKPOINT))?)
    }

    /// Writes the model and the checkpoint, which is also kept under the epoch `keep_as`.
    pub(crate) fn save(
        &self,
        model: &StateDict,
        checkpoint: &StateDict,
        keep_as: Option<usize>,
    ) -> Result<(), Error> {
        if let Some(epoch) = keep_as {
            checkpoint.save(self.path.join(format!("checkpoint_{epoch}.safetensors")))?;
        }
        self.save_checkpoint(checkpoint)?;
        // Last, so that a model without a checkpoint is never mistaken for an unfinished save.
        Ok(model.save(self.path.join(Self::MODEL))?)
    }
}

/// The names in a folder, sorted; none if it cannot be listed.
pub(crate) fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    names.sort_unstable();
    names
}

fn remove_files(folder: &Path, chosen: impl Fn(&str) -> bool) -> Result<(), Error> {
    for name in file_names(folder).iter().filter(|name| chosen(name)) {
        let path = folder.join(name);
        fs::remove_file(&path).map_err(Error::writing(&path))?;
    }
    Ok(())
}
