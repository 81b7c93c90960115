//! Running a sweep on this machine, a process for each cell.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::{CellRef, Error, State, Sweep};

/// Runs what is left to do, stage by stage and `jobs` cells at a time. Gives how many were started.
///
/// Each is `program sweep cell PLAN STAGE INDEX --tethered`, which is to stop once its standard
/// input closes, so that no cell outlives this process. `progress` is told the cells done, and their total.
pub fn run(
    sweep: &Sweep,
    program: &Path,
    jobs: usize,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<usize, Error> {
    let (_lock, plan) = (sweep.claim()?, sweep.plan_file());
    let (to_do, done, mut started) = (sweep.survey().to_do(), AtomicUsize::new(0), 0);
    let threads = thread::available_parallelism().map_or(1, usize::from) / jobs.max(1);
    for stage in 0..sweep.plan.stages.len() {
        let (survey, listed) = (sweep.survey(), to_do.iter().filter(|at| at.stage == stage));
        let is_ready = |at: &CellRef| !matches!(survey.state(*at), State::Done | State::Blocked(_));
        let (ready, others): (Vec<_>, Vec<_>) = listed.copied().partition(is_ready);
        progress(
            done.fetch_add(others.len(), Ordering::Relaxed) + others.len(),
            to_do.len(),
        );
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(&at) = ready.get(next.fetch_add(1, Ordering::Relaxed)) {
                let mut command = Command::new(program);
                command
                    .args(["sweep", "cell"])
                    .arg(&plan)
                    .args([at.stage, at.index].map(|it| it.to_string()));
                if jobs > 1 {
                    command.env("RAYON_NUM_THREADS", threads.max(1).to_string());
                }
                run_one(sweep, at, command.arg("--tethered"))?;
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, to_do.len());
            }
            Ok::<_, Error>(())
        };
        thread::scope(|scope| {
            let workers =
                Vec::from_iter((0..jobs.clamp(1, ready.len().max(1))).map(|_| scope.spawn(work)));
            workers.into_iter().try_for_each(|worker| {
                worker
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })?;
        started += ready.len();
    }
    Ok(started)
}

fn run_one(sweep: &Sweep, at: CellRef, command: &mut Command) -> Result<(), Error> {
    let path = sweep.path(at, "log.txt");
    let opened = fs::create_dir_all(sweep.path(at, ""))
        .and_then(|()| File::options().create(true).append(true).open(&path));
    let log = opened.map_err(Error::writing(&path))?;
    let failed = |reason: String| Error::Cell {
        cell: sweep.name(at),
        reason,
    };
    let child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(log)
        .spawn();
    let mut child = child.map_err(|cause| failed(format!("cannot start it: {cause}")))?;
    let _tether = child.stdin.take();
    let status = child.wait().map_err(|cause| failed(cause.to_string()))?;
    // With 0 or 1 it has recorded how it ended.
    if !matches!(status.code(), Some(0 | 1)) {
        let note = format!("it ended with {status}\n");
        let appended = File::options()
            .append(true)
            .open(&path)
            .and_then(|mut log| std::io::Write::write_all(&mut log, note.as_bytes()));
        appended.map_err(Error::writing(&path))?;
    }
    Ok(())
}
