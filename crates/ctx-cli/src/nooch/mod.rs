//! `ctx nooch`.

mod evaluate;
mod figures;
mod generate;
mod mine;
mod report;
mod train;

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use ctx_data::nooch::Sources;
use serde::Serialize;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    /// Score any model's predictions on the hard cases, with intervals
    #[command(
        after_help = "A table has the columns image_id, label (0 or 1) and logit.\n\n\
        Examples:\n  ctx nooch evaluate car_test.csv --task car --phase test --lists cocostuff\n  \
        ctx nooch evaluate output/erm output/gdro --datadir cocostuff --report report.html"
    )]
    Evaluate(Box<evaluate::Evaluate>),
    /// Train a classifier by ERM, reweighting, undersampling, focal loss, GDRO, IRM or CVaR
    #[command(after_help = "Examples:\n  \
        ctx nooch train --config configs/nooch-planted.toml --datadir planted --outdir output/erm\n  \
        ctx nooch train --datadir cocostuff --labels car --method gdro --outdir output/car")]
    Train(Box<train::Train>),
    /// Find hard positives and negatives for any category of any COCO file
    #[command(
        after_help = "Examples:\n  ctx nooch mine --datadir cocostuff --task dog,fork --outdir mined\n  \
        ctx nooch mine --annotations birds.json --task gull --cues water --criteria CE --outdir mined"
    )]
    Mine(Box<mine::Mine>),
    /// Draw a small data set with a planted cue: a fish that is nearly always in the sea
    #[command(after_help = "Example:\n  ctx nooch generate --outdir planted")]
    Generate(generate::Generate),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Evaluate(evaluate) => evaluate.run(global, console),
            Self::Train(train) => train.run(global, console),
            Self::Mine(mine) => mine.run(global, console),
            Self::Generate(generate) => generate.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}

/// Where the data is. Each flag is also a setting of training.
#[derive(Args, Serialize)]
struct DataFlags {
    /// A folder with annotations-json (or annotations) and images, as `ctx data fetch` fills it
    #[arg(long, value_name = "DIR")]
    datadir: Option<PathBuf>,
    /// COCO files of things and of stuff, in place of those in --datadir
    #[arg(long, value_name = "FILE", num_args = 1..)]
    annotations: Option<Vec<PathBuf>>,
    /// The folder of the images, in place of that in --datadir
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// A folder of hard lists with their split [default: --datadir]
    #[arg(long, value_name = "DIR")]
    lists: Option<PathBuf>,
    /// The split: the reference's .npz, or a table of image_id and split [default: that of --lists]
    #[arg(long, visible_alias = "split-file", value_name = "FILE")]
    coco_split_npz: Option<PathBuf>,
}

impl DataFlags {
    fn datadir(&self) -> &Path {
        self.datadir.as_deref().unwrap_or(Path::new("cocostuff"))
    }

    fn sources(&self) -> Result<Sources, ctx_data::Error> {
        let annotations = self.annotations.as_deref().unwrap_or_default();
        Sources::choose(self.datadir(), annotations, self.imagedir.as_deref())
    }
}
