//! What each cell has done, and which cell a choice falls on.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File, TryLockError};
use std::rc::Rc;

use serde_json::Value;

use crate::plan::Candidate;
use crate::sweep::{FAILURE, LOCK, RESULT, Record};
use crate::{CellRef, Sweep};

/// Where a cell stands.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// It has a result.
    Done,
    /// A process is at work on it.
    Running,
    /// Slurm has it, as this job.
    Queued(String),
    /// Its command ended with this error.
    Failed(String),
    /// It was begun, and stopped or killed.
    Interrupted,
    /// It cannot begin, for this reason.
    Blocked(String),
    /// It has not been begun.
    Missing,
}

impl State {
    /// Its name, and any detail.
    pub fn described(&self) -> (&'static str, &str) {
        match self {
            Self::Done => ("done", ""),
            Self::Running => ("running", ""),
            Self::Queued(job) => ("queued", job),
            Self::Failed(reason) => ("failed", reason),
            Self::Interrupted => ("interrupted", ""),
            Self::Blocked(reason) => ("blocked", reason),
            Self::Missing => ("missing", ""),
        }
    }
}

/// A look at a sweep's folder. Each cell is read once.
pub struct Survey<'a> {
    pub(crate) sweep: &'a Sweep,
    /// The Slurm job of each cell that has one, by the cell's name.
    pub(crate) jobs: HashMap<String, String>,
    results: RefCell<HashMap<CellRef, Option<Rc<Value>>>>,
}

impl<'a> Survey<'a> {
    pub(crate) fn new(sweep: &'a Sweep) -> Self {
        Self {
            sweep,
            jobs: HashMap::new(),
            results: RefCell::default(),
        }
    }

    /// Where a cell stands.
    pub fn state(&self, at: CellRef) -> State {
        if self.result(at).is_some() {
            return State::Done;
        }
        let lock = File::open(self.sweep.path(at, LOCK));
        if lock
            .as_ref()
            .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
        {
            return State::Running;
        }
        let was_begun = lock.is_ok();
        match (
            self.jobs.get(&self.sweep.name(at)),
            self.followed(at),
            self.failure(at),
        ) {
            (Some(job), ..) => State::Queued(job.clone()),
            (_, Err(reason), _) => State::Blocked(reason),
            (.., Some(reason)) => State::Failed(reason),
            _ if was_begun => State::Interrupted,
            _ => State::Missing,
        }
    }

    /// The cells to start: those that are neither done nor under way, and those that may then have
    /// to follow another.
    pub fn to_do(&self) -> BTreeSet<CellRef> {
        let mut to_do = BTreeSet::new();
        for at in self.sweep.cells() {
            let is_needed = match self.state(at) {
                State::Running | State::Queued(_) => false,
                State::Done => self.sweep.needs(at).any(|it| to_do.contains(&it)),
                _ => true,
            };
            to_do.extend(is_needed.then_some(at));
        }
        to_do
    }

    fn failure(&self, at: CellRef) -> Option<String> {
        fs::read_to_string(self.sweep.path(at, FAILURE)).ok()
    }

    /// A cell's result, if it has one from the cell that it is now to follow.
    pub(crate) fn result(&self, at: CellRef) -> Option<Rc<Value>> {
        if let Some(known) = self.results.borrow().get(&at) {
            return known.clone();
        }
        let content = fs::read(self.sweep.path(at, RESULT)).ok();
        let record = content.and_then(|content| serde_json::from_slice::<Record>(&content).ok());
        let is_current = |record: &Record| {
            self.followed(at)
                .is_ok_and(|followed| followed.map(|it| self.sweep.name(it)) == record.followed)
        };
        let result = record
            .filter(is_current)
            .map(|record| Rc::new(record.result));
        self.results.borrow_mut().insert(at, result.clone());
        result
    }

    /// The cell of the stage before that `at` follows, or why that cannot be said yet.
    /// A tie goes to the first in the grid.
    pub(crate) fn followed(&self, at: CellRef) -> Result<Option<CellRef>, String> {
        let Some(stage) = self.sweep.plan.stages[at.stage].after else {
            return Ok(None);
        };
        let mut best: Option<(f64, usize)> = None;
        for candidate in &self.sweep.cell(at).candidates {
            if let Some(merit) = self.merit(at, candidate)?
                && best.is_none_or(|(highest, _)| merit > highest)
            {
                best = Some((merit, candidate.cell));
            }
        }
        let (_, index) = best.ok_or("every cell that it could follow has failed")?;
        Ok(Some(CellRef { stage, index }))
    }

    /// The mean figure of a candidate, turned so that more is better; `None` if it is left out.
    pub(crate) fn merit(&self, at: CellRef, candidate: &Candidate) -> Result<Option<f64>, String> {
        let own = &self.sweep.plan.stages[at.stage];
        let (stage, mut sum) = (own.after.unwrap_or(0), 0.0);
        for judge in candidate
            .judged_by
            .iter()
            .map(|&index| CellRef { stage, index })
        {
            let name = self.sweep.name(judge);
            let Some(result) = self.result(judge) else {
                return match (
                    self.failure(judge),
                    own.choose.as_ref().map(|it| it.allow_failed),
                ) {
                    (Some(_), Some(true)) => Ok(None),
                    (Some(_), Some(false)) => Err(format!(
                        "{name} failed; `allow_failed = true` would choose without it"
                    )),
                    _ => Err(format!("it needs {name}")),
                };
            };
            if let Some((key, sign)) = own.choose.as_ref().and_then(|choice| choice.figure()) {
                let figure = result
                    .pointer(&format!("/{}", key.replace('.', "/")))
                    .and_then(Value::as_f64);
                sum += sign
                    * figure
                        .ok_or_else(|| format!("the result of {name} has no number at `{key}`"))?;
            }
        }
        Ok(Some(sum / candidate.judged_by.len() as f64))
    }
}
