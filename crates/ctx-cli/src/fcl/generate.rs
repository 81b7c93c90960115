//! `ctx fcl generate`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ctx_data::fcl::Generator;
use serde_json::json;

use crate::console::Console;
use crate::options::{Global, WrongCall};
use crate::outputs::check_unused;

/// Make a Dual-Intention or Stock-Fashion data set from IDX files, in the published layout
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    ctx fcl generate --mnist mnist --outdir data/dual-intention\n  \
    ctx fcl generate --mnist mnist --fashion fashion-mnist --examples 10000 --outdir data/stock-fashion")]
pub struct Generate {
    /// The task [default: stock-fashion with --fashion, otherwise dual-intention]
    #[arg(long)]
    task: Option<Task>,
    /// A folder with MNIST's IDX files
    #[arg(long, value_name = "DIR")]
    mnist: PathBuf,
    /// A folder with Fashion-MNIST's, or those of another 28x28 set of ten classes
    #[arg(long, value_name = "DIR")]
    fashion: Option<PathBuf>,
    /// Frames in all; they are split 75:10:15
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(10..))]
    examples: u32,
    /// The data set's folder
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Task {
    DualIntention,
    StockFashion,
}

impl Generate {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let (limits, seed) = (global.limits(), global.seed.unwrap_or(0));
        if self
            .task
            .is_some_and(|task| (task == Task::StockFashion) != self.fashion.is_some())
        {
            let reason = "stock-fashion needs --fashion, and dual-intention has no use for it";
            return Err(WrongCall(reason.into()).into());
        }
        for name in Generator::file_names() {
            check_unused(&self.outdir, [&name])?;
        }
        let (task, generator) = match &self.fashion {
            None => (
                "dual-intention",
                Generator::dual_intention(&self.mnist, &limits)?,
            ),
            Some(fashion) => (
                "stock-fashion",
                Generator::stock_fashion(&self.mnist, fashion, &limits)?,
            ),
        };
        let bar = console.progress("drawing");
        let progress = |done, total| bar.set(done, total);
        let [training, validation, test] = generator.write(
            &self.outdir,
            self.examples as usize,
            seed,
            &limits,
            &progress,
        )?;
        drop(bar);
        let (outdir, classes) = (self.outdir.display(), generator.classes());
        let data = json!({
            "task": task,
            "classes": classes,
            "seed": seed,
            "training_samples": training,
            "validation_samples": validation,
            "test_samples": test,
            "outdir": outdir.to_string(),
        });
        console.result(&data, format!(
            "{task}, {classes} classes: {training} training, {validation} validation and {test} test frames in {outdir}"
        ))
    }
}
