//! Running a sweep as Slurm job arrays: one or more for each stage, after those of the stage before.

mod script;

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::Path;
use std::process::Command;

use ctx_io::atomic;
use serde::{Deserialize, Serialize};

use crate::plan::FORMAT_VERSION;
use crate::{CellRef, Error, Survey, Sweep};

/// For the scripts, the jobs' logs, and what was submitted.
const FOLDER: &str = "slurm";
/// Slurm's own default, for when it cannot be asked.
const USUAL_ARRAY_LIMIT: usize = 1001;

/// One job array.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Array {
    /// Its tasks, in order. All are of one stage.
    pub cells: Vec<CellRef>,
    /// What `sbatch` is given.
    pub script: String,
    /// Its id, once it is submitted.
    pub job: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Submitted {
    format_version: u32,
    job: String,
    cells: Vec<String>,
}

fn call(
    program: &'static str,
    command: impl FnOnce(&mut Command) -> &mut Command,
) -> Result<String, Error> {
    let failed = |reason| Error::Slurm { program, reason };
    let output = command(&mut Command::new(program)).output();
    let output = output.map_err(|cause| {
        failed(format!(
            "cannot run it ({cause}); is this a cluster's login node?"
        ))
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(failed(
            String::from_utf8_lossy(&output.stderr).trim().to_owned(),
        )),
    }
}

/// The most tasks in an array, by the output of `scontrol show config`.
fn array_limit(config: &str) -> usize {
    let number = |line: &str, name: &str| {
        let (_, rest) = line.split_once(name)?;
        rest.trim_start_matches([' ', '='])
            .split(',')
            .next()?
            .trim()
            .parse::<usize>()
            .ok()
    };
    let limits = config.lines().flat_map(|line| {
        [
            number(line, "MaxArraySize"),
            number(line, "max_array_tasks"),
        ]
    });
    limits.flatten().min().unwrap_or(USUAL_ARRAY_LIMIT)
}

/// As [`Sweep::survey`], and knowing which cells Slurm still has. It is asked only if any were submitted.
pub fn survey(sweep: &Sweep) -> Result<Survey<'_>, Error> {
    let (mut survey, mut submitted) = (sweep.survey(), HashMap::new());
    for entry in fs::read_dir(sweep.folder.join(FOLDER))
        .into_iter()
        .flatten()
        .flatten()
    {
        let content = Some(entry.path())
            .filter(|path| path.extension().is_some_and(|it| it == "json"))
            .map(fs::read);
        if let Some(Ok(Ok(record))) =
            content.map(|it| it.map(|it| serde_json::from_slice::<Submitted>(&it)))
        {
            submitted.insert(record.job, record.cells);
        }
    }
    let is_settled = || survey.to_do().is_empty();
    if submitted.is_empty() {
        return Ok(survey);
    }
    // A finished sweep may be read on a machine that has no Slurm.
    let queue = match call("squeue", |it| {
        it.args(["--me", "--noheader", "--array", "--all", "--format=%F_%K"])
    }) {
        Err(Error::Slurm { reason, .. }) if reason.starts_with("cannot run") || is_settled() => {
            String::new()
        }
        queue => queue?,
    };
    for task in queue.lines().map(str::trim) {
        let cell = task
            .split_once('_')
            .and_then(|(job, index)| submitted.get(job)?.get(index.parse::<usize>().ok()?));
        survey
            .jobs
            .extend(cell.map(|cell| (cell.clone(), task.to_owned())));
    }
    Ok(survey)
}

/// Whether Slurm still has any of the sweep's jobs.
pub fn is_busy(sweep: &Sweep) -> Result<bool, Error> {
    Ok(!survey(sweep)?.jobs.is_empty())
}

/// The arrays for what is left to do. `program` is `ctx` as the nodes reach it.
pub fn arrays(survey: &Survey, program: &Path) -> Result<Vec<Array>, Error> {
    let sweep = survey.sweep;
    let cluster_limit =
        array_limit(&call("scontrol", |it| it.args(["show", "config"])).unwrap_or_default());
    let mut to_do = survey.to_do();
    to_do.retain(|&at| !survey.jobs.contains_key(&sweep.name(at)));
    let mut arrays = Vec::new();
    for (number, stage) in sweep.plan.stages.iter().enumerate() {
        let limit = stage
            .slurm
            .array_limit
            .map_or(cluster_limit, |own| own.min(cluster_limit));
        if limit == 0 {
            return Err(Error::Slurm {
                program: "sbatch",
                reason: "the array limit is 0, so no array can be made".into(),
            });
        }
        let cells = Vec::from_iter(to_do.iter().copied().filter(|at| at.stage == number));
        for cells in cells.chunks(limit) {
            let script = script::write(sweep, cells, program)
                .map_err(|reason| Error::unusable(&sweep.folder, reason))?;
            arrays.push(Array {
                cells: cells.to_vec(),
                script,
                job: None,
            });
        }
    }
    Ok(arrays)
}

/// Submits what is neither done nor in the queue.
///
/// An array waits until those that hold the cells it needs have ended, however they end: each
/// of its tasks then sees for itself whether it can run.
pub fn submit(sweep: &Sweep, program: &Path) -> Result<Vec<Array>, Error> {
    let (_lock, folder) = (sweep.claim()?, sweep.folder.join(FOLDER));
    let mut survey = survey(sweep)?;
    let mut arrays = arrays(&survey, program)?;
    for array in &mut arrays {
        let needed = array.cells.iter().flat_map(|&at| sweep.needs(at));
        let before = BTreeSet::from_iter(
            needed.filter_map(|at| survey.jobs.get(&sweep.name(at))?.split('_').next()),
        );
        let dependency = (!before.is_empty())
            .then(|| format!("--dependency=afterany:{}", Vec::from_iter(before).join(":")));
        let path = folder.join(format!(
            "{}-{}.sh",
            sweep.stages()[array.cells[0].stage],
            crate::plan::hash(&array.script)
        ));
        atomic::write(&path, &array.script)?;
        let answer = call("sbatch", |it| {
            it.current_dir(&folder)
                .arg("--parsable")
                .args(dependency)
                .arg(&path)
        })?;
        // On a federation the answer is `ID;CLUSTER`.
        let job = answer
            .trim()
            .split(';')
            .next()
            .filter(|id| id.parse::<u64>().is_ok());
        let job = job
            .ok_or_else(|| Error::Slurm {
                program: "sbatch",
                reason: format!("it answered `{answer}`"),
            })?
            .to_owned();
        let cells = Vec::from_iter(array.cells.iter().map(|&at| sweep.name(at)));
        survey
            .jobs
            .extend(cells.iter().map(|cell| (cell.clone(), job.clone())));
        let record = Submitted {
            format_version: FORMAT_VERSION,
            job: job.clone(),
            cells,
        };
        atomic::write(
            folder.join(format!("{job}.json")),
            serde_json::json!(record).to_string(),
        )?;
        array.job = Some(job);
    }
    Ok(arrays)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_clusters_two_limits_holds() {
        assert_eq!(
            array_limit("MaxArraySize            = 500\nMaxJobCount = 10"),
            500
        );
        assert_eq!(
            array_limit("MaxArraySize = 500\nSchedulerParameters = defer,max_array_tasks=20,x=1"),
            20
        );
        assert_eq!(array_limit(""), USUAL_ARRAY_LIMIT);
    }
}
