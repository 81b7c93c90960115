//! The batch script of one array. It holds only the cells' numbers: their values stay in the plan.

use std::path::Path;

use crate::words::text;
use crate::{CellRef, Sweep};

/// How long before its time is up a job is told to save.
const WARNING_SECONDS: u32 = 120;
/// How often it may then go back into the queue.
const REQUEUES: u32 = 20;

/// Passes Slurm's signals on, and waits until the cell has saved.
const SUPERVISION: &str = r#"task=$!
out_of_time=0
trap 'out_of_time=1; kill -USR1 "$task"' USR1
trap 'kill -TERM "$task"' TERM
until wait "$task"; status=$?; ! kill -0 "$task" 2>/dev/null; do :; done
if ((out_of_time && status != 0 && ${SLURM_RESTART_COUNT:-0} < requeues)); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
"#;

pub(super) fn write(sweep: &Sweep, cells: &[CellRef], program: &Path) -> Result<String, String> {
    let number = cells[0].stage;
    let (name, own) = (
        &sweep.plan.stages[number].name,
        &sweep.plan.stages[number].slurm,
    );
    let at_once = own
        .max_running
        .map_or(String::new(), |most| format!("%{most}"));
    let valued = [
        ("job-name", Some(format!("ctx-{name}"))),
        ("array", Some(format!("0-{}{at_once}", cells.len() - 1))),
        ("partition", own.partition.clone()),
        ("account", own.account.clone()),
        (
            "gres",
            own.gpus
                .as_ref()
                .map(text)
                .filter(|it| it != "0")
                .map(|it| format!("gpu:{it}")),
        ),
        ("cpus-per-task", own.cpus.map(|count| count.to_string())),
        ("time", own.time.as_ref().map(text)),
        ("mem", own.memory.as_ref().map(text)),
        ("output", Some("%A_%a.log".into())),
        ("open-mode", Some("append".into())),
        (
            "signal",
            Some(format!(
                "B:USR1@{}",
                own.warning_seconds.unwrap_or(WARNING_SECONDS)
            )),
        ),
    ];
    let valued = valued
        .into_iter()
        .filter_map(|(option, value)| Some(format!("--{option}={}", value?)));
    let mut lines = vec!["#!/bin/bash".to_owned()];
    for option in valued
        .chain(["--requeue".into()])
        .chain(own.options.iter().flatten().cloned())
    {
        if option.contains(char::is_control) || !option.starts_with('-') {
            return Err(format!("{option:?} is no option of sbatch"));
        }
        lines.push(format!("#SBATCH {}", directive(&option)));
    }
    let quoted = |path: &Path| {
        let word = path.to_str().and_then(|path| shlex::try_quote(path).ok());
        word.map(String::from)
            .ok_or_else(|| format!("{} cannot be written in a script", path.display()))
    };
    lines.extend(own.setup.iter().flatten().cloned());
    lines.extend([
        format!(
            "cells=({})",
            Vec::from_iter(cells.iter().map(|at| at.index.to_string())).join(" ")
        ),
        format!("requeues={}", own.requeues.unwrap_or(REQUEUES)),
        format!(
            r#"{} sweep cell {} {number} "${{cells[SLURM_ARRAY_TASK_ID]}}" &"#,
            quoted(program)?,
            quoted(&sweep.plan_file())?
        ),
        SUPERVISION.into(),
    ]);
    Ok(lines.join("\n"))
}

/// An option as one word of a directive, in which only quotes, spaces and `#` mean anything.
fn directive(option: &str) -> String {
    match option.split_once('=') {
        Some((name, value)) if value.contains([' ', '"', '\'', '\\', '#']) => {
            format!(
                "{name}=\"{}\"",
                value.replace('\\', "\\\\").replace('"', "\\\"")
            )
        }
        _ => option.to_owned(),
    }
}
