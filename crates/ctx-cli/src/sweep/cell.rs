//! `ctx sweep cell`: one cell's command, in this very process, so that signals reach it.

use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgMatches, Args, CommandFactory};
use ctx_sweep::{CellRef, Outcome, Sweep};
use signal_hook::consts::SIGTERM;

use crate::Cli;
use crate::console::Console;
use crate::options::Global;

#[derive(Args)]
pub struct Cell {
    plan: PathBuf,
    stage: usize,
    index: usize,
    /// Stop when standard input closes
    #[arg(long)]
    tethered: bool,
}

/// Reads a cell's words as a command line.
pub fn parse(all: &mut clap::Command, words: &[String]) -> Result<ArgMatches, String> {
    if words.first().is_some_and(|word| word == "sweep") {
        return Err("a sweep cannot run a sweep".into());
    }
    all.try_get_matches_from_mut(["ctx"].into_iter().chain(words.iter().map(String::as_str)))
        .map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            format!(
                "`ctx {}`: {}",
                words.join(" "),
                cause.trim_start_matches("error: ")
            )
        })
}

impl Cell {
    pub fn run(&self, global: &Global) -> Result<()> {
        let (sweep, at) = (
            Sweep::open(&self.plan, &global.limits())?,
            CellRef {
                stage: self.stage,
                index: self.index,
            },
        );
        ensure!(
            sweep.cells().any(|cell| cell == at),
            "{} has no such cell",
            self.plan.display()
        );
        let workdir = sweep.workdir();
        std::env::set_current_dir(workdir)
            .with_context(|| format!("cannot work in {}", workdir.display()))?;
        if self.tethered {
            std::thread::spawn(|| {
                let _ = io::copy(&mut io::stdin(), &mut io::sink());
                signal_hook::low_level::raise(SIGTERM)
            });
        }
        let execute = |words: &[String]| {
            let console = Console::keeping_result();
            let matches = parse(&mut Cli::command(), words).map_err(anyhow::Error::msg);
            match matches.and_then(|matches| crate::execute(&matches, &console)) {
                Ok(()) => Outcome::Done(console.into_result()),
                Err(error)
                    if matches!(error.downcast_ref(), Some(ctx_train::Error::Stopped { .. })) =>
                {
                    Outcome::Stopped(error.to_string())
                }
                Err(error) => Outcome::Failed(format!("{error:#}")),
            }
        };
        Ok(sweep.run_cell(at, execute)?)
    }
}
