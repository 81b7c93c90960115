//! `ctx regions`.

mod analyse;
mod exports;
mod features;
mod fitting;
mod fixations;
mod images;
mod model;
mod opener;
mod report;
mod settings;
mod sources;
mod table;

use clap::Subcommand;

use crate::console::Console;
use crate::options::{Global, WrongCall};

#[derive(Subcommand)]
pub enum Command {
    /// Make the table, fit its mixed models, test each feature against central bias, and report
    #[command(
        alias = "analyze",
        after_help = "Examples:\n  \
        ctx regions analyse --images images --fixations fixations.csv --grid 8x6 \
        --features central,sobel --map saliency=predicted/maps --outdir analysis\n  \
        ctx regions analyse --config configs/regions-tutorial.toml"
    )]
    Analyse(Box<analyse::Analyse>),
    /// Write the predictor table: a row per trial and region
    #[command(after_help = "Example:\n  \
        ctx regions table --images images --fixations fixations.csv --grid 8x6 \
        --chunks subject,imageid --features luminance,central --out predictors.csv.gz")]
    Table(Box<table::Table>),
    /// Write the bounds and area of each region, and maps of the regions
    #[command(after_help = "Example:\n  \
        ctx regions info --images images --annotations instances.json --out regions.csv")]
    Info(Box<exports::Info>),
    /// Cut each region out of its image, as a PNG file
    #[command(after_help = "Example:\n  \
        ctx regions patches --images images --grid 4x3 --outdir patches")]
    Patches(Box<exports::Patches>),
    /// Add to a fixation table the region that each fixation is in
    #[command(after_help = "Example:\n  \
        ctx regions assign --images images --fixations fixations.csv --grid 8x6 --out assigned.csv")]
    Assign(Box<exports::Assign>),
    /// Write a map of the fixations on each image
    #[command(after_help = "Example:\n  \
        ctx regions maps --images images --fixations fixations.csv --sigma 24 --kernel 145 \
        --outdir maps")]
    Maps(Box<fixations::Maps>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Analyse(command) => command.run(global, console),
            Self::Table(command) => command.run(global, console),
            Self::Info(command) => command.run(global, console),
            Self::Patches(command) => command.run(global, console),
            Self::Assign(command) => command.run(global, console),
            Self::Maps(command) => command.run(global, console),
        };
        outcome.map_err(|error| match error.downcast_ref() {
            Some(ctx_regions::Error::Options(reason)) => wrong_call(reason),
            _ => error,
        })
    }
}

fn wrong_call(reason: impl Into<String>) -> anyhow::Error {
    WrongCall(reason.into()).into()
}
