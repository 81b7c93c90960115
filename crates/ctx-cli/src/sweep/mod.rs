//! `ctx sweep`.

mod cell;
mod collect;
mod status;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, CommandFactory, Subcommand};
use ctx_sweep::{Design, FlagKind, Sweep, local, slurm};
use serde_json::json;

use crate::Cli;
use crate::console::Console;
use crate::options::{Global, WrongCall};

/// How long `--wait` leaves Slurm alone: at first, and at most.
const PAUSES: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(30)];

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Command {
    #[command(subcommand)]
    inner: Option<Inner>,
    /// The sweep's TOML file
    #[arg(required = true)]
    file: Option<PathBuf>,
    #[command(flatten)]
    place: Place,
    /// Cells to run at once on this machine
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..), conflicts_with = "slurm")]
    jobs: u16,
    /// Submit each stage as job arrays, and return
    #[arg(long)]
    slurm: bool,
    /// With --slurm, return only when the jobs have ended
    #[arg(long, requires = "slurm")]
    wait: bool,
    /// Print what is left to do, as commands or with --slurm as scripts, and start nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(Subcommand)]
enum Inner {
    /// Show where each cell stands
    #[command(after_help = "Example:\n  ctx sweep status configs/sweep-planted.toml")]
    Status(Existing),
    /// Gather the results into one table and a report
    #[command(after_help = "Example:\n  ctx sweep collect configs/sweep-planted.toml")]
    Collect(collect::Collect),
    /// Run one cell. Jobs call this
    #[command(
        hide = true,
        after_help = "Example:\n  ctx sweep cell sweeps/a/plans/0123456789.json 0 5"
    )]
    Cell(cell::Cell),
}

#[derive(Args)]
struct Place {
    /// The sweep's folder [default: the file's `outdir`, or sweeps/NAME]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// Give one of the file's [variables] another value
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

#[derive(Args)]
struct Existing {
    /// The sweep's TOML file, or its folder
    #[arg(value_name = "FILE|DIR")]
    sweep: PathBuf,
    #[command(flatten)]
    place: Place,
}

impl Place {
    fn plan(&self, file: &std::path::Path, global: &Global) -> Result<Sweep> {
        let mut design = Design::read(file, &global.limits())?;
        for setting in &self.set {
            let (name, value) = setting
                .split_once('=')
                .ok_or_else(|| WrongCall("--set takes NAME=VALUE".into()))?;
            design.set(name, value)?;
        }
        let mut all = Cli::command();
        all.build();
        let kind = |words: &[String], flag: &str| {
            let command = words
                .iter()
                .try_fold(&all, |command, word| command.find_subcommand(word))?;
            let found = command
                .get_arguments()
                .find(|it| it.get_long() == Some(flag))?;
            Some(if found.get_action().takes_values() {
                FlagKind::Valued
            } else {
                FlagKind::Switch
            })
        };
        let outdir = self.outdir.clone().unwrap_or_else(|| design.outdir());
        let sweep = Sweep::new(&design, &outdir, &std::env::current_dir()?, &kind)?;
        // A slip of the pen is found now, and not after a night in the queue.
        for at in sweep.cells() {
            let refused = cell::parse(&mut all, &sweep.example(at)).err();
            if let Some(reason) = refused {
                return Err(WrongCall(format!(
                    "{}: stage `{}`: {reason}",
                    file.display(),
                    sweep.stages()[at.stage]
                ))
                .into());
            }
        }
        Ok(sweep)
    }
}

impl Existing {
    /// The sweep as it was last started, whatever was `--set` then.
    fn open(&self, global: &Global) -> Result<Sweep> {
        if self.sweep.is_dir() {
            return Ok(Sweep::open(&self.sweep, &global.limits())?);
        }
        let planned = self.place.plan(&self.sweep, global)?;
        match Sweep::is_in(planned.folder()) && self.place.set.is_empty() {
            true => Ok(Sweep::open(planned.folder(), &global.limits())?),
            false => Ok(planned),
        }
    }
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        if global.seed.is_some() || global.threads.is_some() || global.devices != Default::default()
        {
            return Err(WrongCall(
                "--device, --threads and --seed belong in the sweep's file, under a stage's flags"
                    .into(),
            )
            .into());
        }
        match &self.inner {
            Some(Inner::Status(existing)) => status::print(&existing.open(global)?, None, console),
            Some(Inner::Collect(collect)) => collect.run(global, console),
            Some(Inner::Cell(cell)) => cell.run(global),
            None => self.start(
                &self
                    .place
                    .plan(self.file.as_ref().context("give a file")?, global)?,
                console,
            ),
        }
    }

    fn start(&self, sweep: &Sweep, console: &Console) -> Result<()> {
        let program = std::env::current_exe().context("cannot find ctx's own file")?;
        if self.dry_run {
            let (survey, mut lines) = (slurm::survey(sweep)?, Vec::new());
            if self.slurm {
                lines.extend(
                    slurm::arrays(&survey, &program)?
                        .into_iter()
                        .map(|array| array.script),
                );
            } else {
                for words in survey.to_do().into_iter().map(|at| sweep.example(at)) {
                    lines.push(format!(
                        "ctx {}",
                        shlex::try_join(words.iter().map(String::as_str))?
                    ));
                }
            }
            return console.result(
                &json!({ if self.slurm { "scripts" } else { "commands" }: lines }),
                lines.join("\n"),
            );
        }
        if !self.slurm {
            anyhow::ensure!(
                !slurm::is_busy(sweep)?,
                "Slurm still has jobs of this sweep; wait for them, or cancel them"
            );
            let bar = console.progress("cells");
            let started = local::run(sweep, &program, self.jobs.into(), &|done, total| {
                bar.set(done, total)
            })?;
            drop(bar);
            return status::conclude(sweep, started, console);
        }
        let arrays = slurm::submit(sweep, &program)?;
        for array in &arrays {
            let (job, stage) = (
                array.job.as_deref().unwrap_or_default(),
                sweep.stages()[array.cells[0].stage],
            );
            console.note(format_args!(
                "job {job}: {} cells of `{stage}`",
                array.cells.len()
            ));
        }
        let (started, mut pause) = (
            arrays.iter().map(|array| array.cells.len()).sum(),
            PAUSES[0],
        );
        if !self.wait {
            return status::print(sweep, Some(started), console);
        }
        while slurm::is_busy(sweep)? {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.1).min(PAUSES[1]);
        }
        status::conclude(sweep, started, console)
    }
}
