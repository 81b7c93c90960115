//! `ctx nooch generate`.

use std::path::PathBuf;

use clap::Args;
use ctx_data::scenes::planted;
use serde_json::json;

use crate::console::Console;
use crate::options::Global;

#[derive(Args)]
pub struct Generate {
    /// The folder to fill, which then serves as --datadir
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// Pictures in all; three in five are for training
    #[arg(long, value_name = "N", default_value_t = 4000, value_parser = clap::value_parser!(u32).range(20..=1_000_000))]
    examples: u32,
}

impl Generate {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let (bar, seed) = (console.progress("drawing"), global.seed.unwrap_or(0));
        planted::generate(
            &self.outdir,
            self.examples as usize,
            seed,
            &|done, total| bar.set(done, total),
        )?;
        drop(bar);
        let ([task, cue], images, outdir) = (planted::TASK, self.examples, self.outdir.display());
        console.result(
            &json!({ "outdir": outdir.to_string(), "images": images, "task": task, "cue": cue }),
            format_args!(
                "{images} pictures in {outdir}. The task is `{task}`, and its cue `{cue}`."
            ),
        )
    }
}
