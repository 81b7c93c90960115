//! All printing: results on stdout; progress, warnings and errors on stderr.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;

use anyhow::Context;
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;
use serde_json::Value;

/// Warnings of one kind that are printed; a file can have thousands.
const WARNINGS_SHOWN: usize = 20;

pub struct Console {
    quiet: bool,
    json: bool,
    bars: MultiProgress,
    /// Where the result goes, if it is not printed.
    kept: Option<OnceLock<Value>>,
}

impl Console {
    pub fn new(quiet: bool, json: bool) -> Self {
        let target = if quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        let bars = MultiProgress::with_draw_target(target);
        Self {
            quiet,
            json,
            bars,
            kept: None,
        }
    }

    /// A console for a command that another one runs.
    pub fn keeping_result() -> Self {
        Self {
            kept: Some(OnceLock::new()),
            ..Self::new(false, true)
        }
    }

    pub fn into_result(self) -> Value {
        self.kept.and_then(OnceLock::into_inner).unwrap_or_default()
    }

    /// Prints a command's one result: `data` under `--json`, otherwise `text`.
    pub fn result(&self, data: &impl Serialize, text: impl Display) -> anyhow::Result<()> {
        if let Some(kept) = &self.kept {
            let _ = kept.set(serde_json::to_value(data)?);
            return Ok(());
        }
        let output = if self.json {
            serde_json::to_string(data)?
        } else {
            printable(text)
        };
        match self.bars.suspend(|| writeln!(io::stdout(), "{output}")) {
            // The reader has seen enough, as `head` does.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome.context("cannot print the result"),
        }
    }

    /// Says what is going on, unless told to be quiet.
    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.to_stderr(text);
        }
    }

    /// Prints the first few warnings, and counts the rest.
    pub fn warn_all(&self, warnings: impl IntoIterator<Item: Display>) {
        let mut warnings = warnings.into_iter();
        warnings
            .by_ref()
            .take(WARNINGS_SHOWN)
            .for_each(|warning| self.warn(warning));
        match warnings.count() {
            0 => {}
            more => self.warn(format_args!("and {more} more")),
        }
    }

    pub fn warn(&self, warning: impl Display) {
        self.to_stderr(format_args!("warning: {warning}"));
    }

    pub fn error(&self, error: &anyhow::Error) {
        self.to_stderr(format_args!("error: {error:#}"));
    }

    /// A bar with an ETA. It is drawn on a terminal only, and goes when it is dropped.
    pub fn progress(&self, label: impl Into<String>) -> Progress {
        let template = "{prefix} [{bar:30}] {human_pos}/{human_len}, {eta} left {msg}";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = self.bars.add(ProgressBar::no_length());
        Progress(
            bar.with_style(style.progress_chars("=> "))
                .with_prefix(label.into()),
        )
    }

    fn to_stderr(&self, text: impl Display) {
        // If stderr is closed there is nowhere left to say so.
        let _ = self
            .bars
            .suspend(|| writeln!(io::stderr(), "{}", printable(text)));
    }
}

pub struct Progress(ProgressBar);

impl Progress {
    pub fn set(&self, done: usize, total: usize) {
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
    }
}

/// Names come from users' files, and a control character in one would steer the terminal.
fn printable(text: impl Display) -> String {
    let steers = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    text.to_string().replace(steers, "\u{FFFD}")
}
