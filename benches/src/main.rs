//! Times ctx beside its peers. `cargo xtask compare` installs them and runs this.
//!
//! Each [`Row`] is one piece of work, which both sides do in a process of their own.
//! A group of rows is a module of [`groups`], with its peer's script in `benches/peers`.

mod groups;
mod measure;
mod peak;
mod report;
mod row;
mod worker;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clap::builder::PossibleValuesParser;

use crate::groups::GROUPS;
use crate::row::Row;

// The same allocator as the `ctx` binary, so that these are the times that users get.
#[global_allocator]
static ALLOCATOR: ctx_compute::Allocator = ctx_compute::Allocator;

/// Runs the same work in ctx and in its peers, in turns, and checks that the results agree.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask compare")]
#[command(after_help = "Example: cargo xtask compare crtnet --only resnet18 --rounds 3")]
struct Options {
    /// The group of rows to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(GROUPS.iter().map(|(name, _)| *name)))]
    group: Option<String>,
    /// Run only the rows whose name contains TEXT; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Turns that each side takes [default: 7, and fewer for long rows]
    #[arg(long)]
    rounds: Option<NonZeroUsize>,
    /// Threads on each side
    #[arg(long, default_value = "2")]
    threads: NonZeroUsize,
    /// Use only the first N images of a real data set
    #[arg(long, value_name = "N")]
    images: Option<NonZeroUsize>,
    /// Instead, compare each convolution's speed with this processor's peak
    #[arg(long, conflicts_with_all = ["group", "json"])]
    convolutions: bool,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    /// Be our side's worker for the row of this index
    #[arg(long, hide = true, requires = "folder")]
    serve: Option<usize>,
    /// Where that row's files are
    #[arg(long, hide = true)]
    folder: Option<PathBuf>,
}

impl Options {
    fn rows(&self) -> Vec<Row> {
        let is_chosen = |name: &str| self.group.as_ref().is_none_or(|group| group == name);
        let groups = GROUPS.iter().filter(|(name, _)| is_chosen(name));
        let mut rows: Vec<Row> = groups.flat_map(|(_, rows)| rows(self)).collect();
        rows.retain(|row| self.wants(&row.name));
        rows
    }

    fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|text| name.contains(text))
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    ctx_compute::set_threads(options.threads.get())?;
    if options.convolutions {
        print!("{}", peak::table(&options));
        return Ok(());
    }
    let rows = options.rows();
    if let Some((index, folder)) = options.serve.zip(options.folder.as_ref()) {
        let row = rows.get(index).context("there is no such row")?;
        return worker::serve((row.start)(folder)?);
    }
    ensure!(
        !rows.is_empty(),
        "no row's name contains {:?}",
        options.only
    );

    let mut measured = Vec::new();
    let mut failures = 0;
    for (index, row) in rows.iter().enumerate() {
        eprintln!(
            "[{}/{}] {}, against {}",
            index + 1,
            rows.len(),
            row.name,
            row.peer
        );
        // A row that fails must not cost the many minutes that the others took.
        match measure::measure(row, index, &options) {
            Ok(measurement) => measured.push(measurement),
            Err(error) => {
                eprintln!("error: {}: {error:#}", row.name);
                failures += 1;
            }
        }
    }
    if options.json {
        println!(
            "{}",
            serde_json::json!({ "threads": options.threads, "rows": measured })
        );
    } else {
        print!("{}", report::table(&measured));
    }
    ensure!(failures == 0, "{failures} of {} rows failed", rows.len());
    Ok(())
}
