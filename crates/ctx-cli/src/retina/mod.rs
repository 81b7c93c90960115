//! `ctx retina`.

mod flags;
mod results;
mod sample;
mod test;
mod train;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    /// Show an image as each sensor sees it, and write the samples as arrays
    #[command(after_help = "Examples:\n  \
        ctx retina sample kitchen.jpg --fixation 0.4,0.6 --outdir output/kitchen\n  \
        ctx retina sample kitchen.jpg --policy gravity --style isotropic --outdir output/gravity")]
    Sample(Box<sample::Sample>),
    /// Train a classifier of kNN convolutions over several fixations, on a folder of classes
    #[command(after_help = "Example:\n  \
        ctx retina train --config configs/retina-laptop.toml --dataset digits --outdir output/retina")]
    Train(Box<train::Train>),
    /// Measure a run's accuracy against the number of fixations, under any policy
    #[command(
        after_help = "Examples:\n  ctx retina test output/retina --dataset digits\n  \
        ctx retina test output/retina --dataset digits --policy spiral --outdir output/spiral"
    )]
    Test(Box<test::Test>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Sample(sample) => sample.run(global, console),
            Self::Train(train) => train.run(global, console),
            Self::Test(test) => test.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}
