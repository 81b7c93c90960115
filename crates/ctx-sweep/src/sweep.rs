//! A sweep's folder, and running one cell in it.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use ctx_io::{Limits, atomic};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::design::Named;
use crate::plan::{self, Cell, FORMAT_VERSION, Flags, Plan, Stage};
use crate::words::{filled, of_flags};
use crate::{Design, Error, State, Survey};

/// The plan that was last run. Each is also kept under its hash, for the jobs that still wait.
const PLAN: &str = "plan.json";
const PLANS: &str = "plans";
pub(crate) const RESULT: &str = "result.json";
pub(crate) const FAILURE: &str = "failure.txt";
pub(crate) const LOCK: &str = ".lock";
/// The folder that a cell's command writes into.
const OUT: &str = "out";
/// The cell that this one followed when it began.
const FOLLOWED: &str = "followed.txt";

/// One cell of a [`Sweep`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellRef {
    /// Its stage's place in the file.
    pub stage: usize,
    /// Its place in the stage.
    pub index: usize,
}

/// How a cell's command ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// With this result.
    Done(Value),
    /// With this error.
    Failed(String),
    /// It was asked to stop, and can go on.
    Stopped(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub format_version: u32,
    pub arguments: Vec<String>,
    pub followed: Option<String>,
    pub result: Value,
}

/// The cells of a design, and the folder that holds what they have done.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub(crate) plan: Plan,
    pub(crate) folder: PathBuf,
}

impl Sweep {
    /// Spells out a design whose paths are relative to `workdir`. Nothing is written yet.
    ///
    /// A command that takes `--outdir` and `--resume` is given them.
    pub fn new(
        design: &Design,
        outdir: &Path,
        workdir: &Path,
        flags: Flags<'_>,
    ) -> Result<Self, Error> {
        let plan = Plan::new(design, workdir, flags)
            .map_err(|reason| Error::unusable(&design.path, reason))?;
        Ok(Self {
            plan,
            folder: workdir.join(outdir),
        })
    }

    /// Whether a sweep has been started in a folder.
    pub fn is_in(folder: &Path) -> bool {
        folder.join(PLAN).is_file()
    }

    /// Opens the sweep that was last started in a folder, or that of one of its plan files.
    pub fn open(given: &Path, limits: &Limits) -> Result<Self, Error> {
        let given = std::path::absolute(given).map_err(|cause| Error::unusable(given, cause))?;
        let (folder, path) = match given.is_dir() {
            true => (given.clone(), given.join(PLAN)),
            false => (
                given.ancestors().nth(2).unwrap_or(&given).to_owned(),
                given.clone(),
            ),
        };
        let damaged = |cause| Error::unusable(&path, format!("it is not a sweep's plan: {cause}"));
        let plan: Value =
            serde_json::from_str(&ctx_io::text::read(&path, limits)?).map_err(damaged)?;
        if let Some(version) = plan["format_version"].as_u64() {
            ctx_io::check_version(version, FORMAT_VERSION)
                .map_err(|cause| Error::unusable(&path, cause.to_string()))?;
        }
        let plan = Plan::deserialize(plan).map_err(damaged)?;
        let is_sound = |(at, stage): (usize, &Stage)| {
            let earlier = stage
                .after
                .filter(|&after| after < at)
                .map_or(0, |it| plan.stages[it].cells.len());
            let mut candidates = stage.cells.iter().flat_map(|cell| &cell.candidates);
            candidates.all(|it| {
                it.judged_by
                    .iter()
                    .chain([&it.cell])
                    .all(|&cell| cell < earlier)
            }) && stage.after.is_none_or(|after| after < at)
        };
        if plan.stages.is_empty() || !plan.stages.iter().enumerate().all(is_sound) {
            return Err(Error::unusable(
                &path,
                "it refers to cells that it does not have",
            ));
        }
        Ok(Self { plan, folder })
    }

    /// The file that says what its cells are.
    pub fn plan_path(&self) -> PathBuf {
        self.folder.join(PLAN)
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The folder that its commands are run in.
    pub fn workdir(&self) -> &Path {
        &self.plan.workdir
    }

    /// The names of its stages.
    pub fn stages(&self) -> Vec<&str> {
        self.plan.stages.iter().map(|stage| &*stage.name).collect()
    }

    /// Every cell, stage by stage.
    pub fn cells(&self) -> impl Iterator<Item = CellRef> + use<'_> {
        let stages = self.plan.stages.iter().enumerate();
        stages.flat_map(|(stage, own)| {
            (0..own.cells.len()).map(move |index| CellRef { stage, index })
        })
    }

    pub(crate) fn cell(&self, at: CellRef) -> &Cell {
        &self.plan.stages[at.stage].cells[at.index]
    }

    /// `STAGE/ID`: the cell's folder within `cells`.
    pub fn name(&self, at: CellRef) -> String {
        format!("{}/{}", self.plan.stages[at.stage].name, self.cell(at).id)
    }

    /// The cell's values in the grids.
    pub fn parameters(&self, at: CellRef) -> &serde_json::Map<String, Value> {
        &self.cell(at).parameters
    }

    pub(crate) fn path(&self, at: CellRef, file: &str) -> PathBuf {
        self.folder.join("cells").join(self.name(at)).join(file)
    }

    /// All the cells whose results decide which one `at` follows.
    pub(crate) fn needs(&self, at: CellRef) -> impl Iterator<Item = CellRef> + use<'_> {
        let stage = self.plan.stages[at.stage].after.unwrap_or(0);
        let indices = self.cell(at).candidates.iter().flat_map(|it| &it.judged_by);
        indices.map(move |&index| CellRef { stage, index })
    }

    /// The cell's command line, were it to follow its first candidate.
    pub fn example(&self, at: CellRef) -> Vec<String> {
        let first = self.plan.stages[at.stage]
            .after
            .zip(self.cell(at).candidates.first());
        self.arguments(
            at,
            first.map(|(stage, it)| CellRef {
                stage,
                index: it.cell,
            }),
        )
    }

    fn arguments(&self, at: CellRef, followed: Option<CellRef>) -> Vec<String> {
        let (stage, mut known): (_, Named) =
            (&self.plan.stages[at.stage], self.plan.variables.clone());
        for (name, cell) in [("run", followed), ("out", Some(at))] {
            known.extend(cell.iter().flat_map(|&cell| self.parameters(cell).clone()));
            known.extend(cell.map(|cell| {
                (
                    name.to_owned(),
                    json!(self.path(cell, OUT).to_string_lossy()),
                )
            }));
        }
        let args = stage.args.iter().map(|word| filled(word, &known));
        let end_of_flags = (!stage.args.is_empty()).then(|| "--".to_owned());
        let flags = of_flags(&self.cell(at).flags, &known);
        stage
            .command
            .iter()
            .cloned()
            .chain(flags)
            .chain(end_of_flags)
            .chain(args)
            .collect()
    }

    /// What each cell has done, read as it is asked for.
    pub fn survey(&self) -> Survey<'_> {
        Survey::new(self)
    }

    /// The file from which a job reads this very plan.
    pub(crate) fn plan_file(&self) -> PathBuf {
        self.folder.join(PLANS).join(format!(
            "{}.json",
            plan::hash(&json!(self.plan).to_string())
        ))
    }

    /// Writes the plan, and keeps other processes from starting cells while the result is held.
    pub(crate) fn claim(&self) -> Result<File, Error> {
        let lock = locked(&self.folder)?;
        let lock = lock.ok_or_else(|| {
            Error::unusable(&self.folder, "another process is running this sweep")
        })?;
        for path in [self.plan_file(), self.plan_path()] {
            atomic::write(path, json!(self.plan).to_string())?;
        }
        Ok(lock)
    }

    /// Gives a cell's command line to `execute`, unless the cell is done, and records the outcome.
    pub fn run_cell(
        &self,
        at: CellRef,
        execute: impl FnOnce(&[String]) -> Outcome,
    ) -> Result<(), Error> {
        let refuse = |reason: &str| Error::Cell {
            cell: self.name(at),
            reason: reason.into(),
        };
        let followed = self
            .survey()
            .followed(at)
            .map_err(|reason| refuse(&reason))?;
        let _lock =
            locked(&self.path(at, ""))?.ok_or_else(|| refuse("another process is running it"))?;
        if self.survey().state(at) == State::Done {
            return Ok(());
        }
        let (arguments, followed) = (
            self.arguments(at, followed),
            followed.map(|it| self.name(it)),
        );
        self.clear(at, followed.as_deref().unwrap_or_default())?;
        match execute(&arguments) {
            Outcome::Done(result) => {
                let record = Record {
                    format_version: FORMAT_VERSION,
                    arguments,
                    followed,
                    result,
                };
                Ok(atomic::write(
                    self.path(at, RESULT),
                    format!("{:#}\n", json!(record)),
                )?)
            }
            Outcome::Stopped(reason) => Err(refuse(&reason)),
            Outcome::Failed(reason) => {
                // On a full disk the cause matters more than the record of it.
                let _ = atomic::write(self.path(at, FAILURE), &reason);
                Err(refuse(&reason))
            }
        }
    }

    /// Makes way for another attempt. Output that cannot be gone on from is set aside, not deleted.
    fn clear(&self, at: CellRef, followed: &str) -> Result<(), Error> {
        let (out, note) = (self.path(at, OUT), self.path(at, FOLLOWED));
        let is_same_work = fs::read_to_string(&note).unwrap_or_default() == followed;
        let can_go_on = is_same_work && self.cell(at).flags.contains_key("resume");
        if !can_go_on && fs::read_dir(&out).is_ok_and(|mut entries| entries.next().is_some()) {
            let mut names = (1..).map(|number| self.path(at, &format!("{OUT}-{number}")));
            fs::rename(&out, names.find(|path| !path.exists()).unwrap_or_default())
                .map_err(Error::writing(&out))?;
        }
        for name in [RESULT, FAILURE] {
            let _ = fs::remove_file(self.path(at, name));
        }
        fs::create_dir_all(&out).map_err(Error::writing(&out))?;
        Ok(atomic::write(note, followed)?)
    }
}

/// Locks a folder, unless another process has. Some cluster file systems have no locks, and pass.
fn locked(folder: &Path) -> Result<Option<File>, Error> {
    let file = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK)));
    let file = file.map_err(Error::writing(folder))?;
    // A survey holds the lock for an instant, to see whether it is free.
    for _ in 0..5 {
        if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Ok(Some(file));
        }
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    Ok(None)
}
