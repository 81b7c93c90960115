//! A process that does one side's work on request.
//!
//! A request is a line on its standard input, `sample` or `run`. The reply is a line of JSON with
//! the `seconds` that the worker measured itself, and its `results`. Our own workers also answer
//! `saving`.

use std::io::{BufRead, BufReader, Write, stdin};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::row::{Results, Saving, Work};

#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub seconds: f64,
    pub results: Results,
}

/// Answers requests until the input closes.
pub fn serve(mut work: Box<dyn Work>) -> Result<()> {
    for request in stdin().lines() {
        let (request, start) = (request?, Instant::now());
        let results = match &*request {
            "sample" => work.sample()?,
            "run" => work.run()?,
            "saving" => {
                println!("{}", serde_json::to_string(&work.saving()?)?);
                continue;
            }
            _ => bail!("unknown request `{request}`"),
        };
        let seconds = start.elapsed().as_secs_f64();
        println!("{}", serde_json::to_string(&Reply { seconds, results })?);
    }
    Ok(())
}

/// A running worker, ours or a peer's. Dropping it ends the process.
pub struct Worker {
    process: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Worker {
    pub fn spawn(command: &mut Command) -> Result<Self> {
        let process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process =
            process.with_context(|| format!("cannot run {:?}", command.get_program()))?;
        Ok(Self {
            requests: process.stdin.take().expect("it was piped"),
            replies: BufReader::new(process.stdout.take().expect("it was piped")),
            process,
        })
    }

    pub fn ask(&mut self, request: &str) -> Result<Reply> {
        self.exchange(request)
    }

    pub fn saving(&mut self) -> Result<Option<Saving>> {
        self.exchange("saving")
    }

    fn exchange<T: DeserializeOwned>(&mut self, request: &str) -> Result<T> {
        const STOPPED: &str = "a worker stopped; any message of its own is above";
        writeln!(self.requests, "{request}").context(STOPPED)?;
        let mut line = String::new();
        ensure!(self.replies.read_line(&mut line)? > 0, STOPPED);
        serde_json::from_str(&line).context("a worker's reply is garbled, or holds a NaN")
    }

    /// The most memory that the process has had resident, in bytes. Only Linux tells.
    pub fn peak_memory(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).ok()?;
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(peak.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Either fails only if the process has gone already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
