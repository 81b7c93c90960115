//! Where a sweep's cells stand.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use ctx_sweep::{State, Sweep, slurm};
use serde_json::json;

use crate::console::Console;

/// Each stage's cells, counted by state.
pub fn counts(sweep: &Sweep, states: &[State]) -> Vec<String> {
    let mut counts = vec![BTreeMap::<_, usize>::new(); sweep.stages().len()];
    for (at, state) in sweep.cells().zip(states) {
        *counts[at.stage].entry(state.described().0).or_default() += 1;
    }
    let line = |(stage, counts): (&str, BTreeMap<&str, usize>)| {
        format!(
            "{stage}: {}",
            Vec::from_iter(
                counts
                    .iter()
                    .map(|(state, count)| format!("{count} {state}"))
            )
            .join(", ")
        )
    };
    sweep.stages().into_iter().zip(counts).map(line).collect()
}

pub fn states(sweep: &Sweep) -> Result<Vec<State>> {
    let survey = slurm::survey(sweep)?;
    Ok(sweep.cells().map(|at| survey.state(at)).collect())
}

/// Lists every cell or, after `started` were started, only those that need attention.
pub fn print(sweep: &Sweep, started: Option<usize>, console: &Console) -> Result<()> {
    print_states(sweep, &states(sweep)?, started, console)
}

fn print_states(
    sweep: &Sweep,
    states: &[State],
    started: Option<usize>,
    console: &Console,
) -> Result<()> {
    let (mut lines, mut cells) = (Vec::new(), Vec::new());
    for (at, state) in sweep.cells().zip(states) {
        let ((name, detail), cell) = (state.described(), sweep.name(at));
        if started.is_none() || !matches!(state, State::Done | State::Queued(_) | State::Running) {
            lines.push(
                format!(
                    "{name:<12} {cell}  {}",
                    detail.lines().next().unwrap_or_default()
                )
                .trim_end()
                .to_owned(),
            );
        }
        cells.push(json!({
            "stage": sweep.stages()[at.stage], "cell": cell, "parameters": sweep.parameters(at), "state": name, "detail": detail,
        }));
    }
    lines.extend(counts(sweep, states));
    let (outdir, done) = (
        sweep.folder().display(),
        states.iter().filter(|it| **it == State::Done).count(),
    );
    lines.push(format!("folder  {outdir}"));
    let data = json!({ "outdir": outdir.to_string(), "started": started, "done": done, "total": states.len(), "cells": cells });
    console.result(&data, lines.join("\n"))
}

/// Prints how a run ended, and fails if any cell is not done.
pub fn conclude(sweep: &Sweep, started: usize, console: &Console) -> Result<()> {
    let states = states(sweep)?;
    print_states(sweep, &states, Some(started), console)?;
    let left = states.iter().filter(|state| **state != State::Done).count();
    ensure!(
        left == 0,
        "{left} cells are not done; the same command runs only those again"
    );
    Ok(())
}
