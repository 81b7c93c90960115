//! `ctx crowding`.

mod crops;
mod experiment;
mod flags;
mod report;
mod summary;
mod test;
mod train;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    /// Draw the scales of one stimulus, or of any photograph
    #[command(after_help = "Examples:\n  \
        ctx crowding crops --mnist mnist --num-scales 11 --target-ecc 240 --flanker-type 2 \
        --flanker-ecc 360 --out crops.png\n  \
        ctx crowding crops street.jpg --chevron 2 --out street-crops.png")]
    Crops(Box<crops::Crops>),
    /// Train one network on digits
    #[command(after_help = "Example:\n  \
        ctx crowding train --config configs/crowding-laptop.toml --mnist mnist --outdir output/digits")]
    Train(Box<train::Train>),
    /// Measure a trained network's accuracy by eccentricity, flankers and spacing
    #[command(
        after_help = "Examples:\n  ctx crowding test output/digits --mnist mnist\n  \
        ctx crowding test output/digits --target-ecc 0,480 --spacing 120 --flanker-dset omniglot"
    )]
    Test(Box<test::Test>),
    /// Train at several rates, choose on validation digits, test the whole grid and report
    #[command(after_help = "Example:\n  \
        ctx crowding experiment --config configs/crowding-laptop.toml --mnist mnist \
        --outdir output/crowding")]
    Experiment(Box<experiment::Experiment>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Crops(crops) => crops.run(global, console),
            Self::Train(train) => train.run(global, console),
            Self::Test(test) => test.run(global, console),
            Self::Experiment(experiment) => experiment.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}
