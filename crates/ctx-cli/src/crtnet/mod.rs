//! `ctx crtnet`.

mod flags;
mod predict;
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
    /// Train on a COCO file or, with no --annotations, on generated scenes
    #[command(after_help = "Examples:\n  ctx crtnet train\n  \
        ctx crtnet train --config configs/crtnet-laptop.toml \
        --annotations instances_train.json --imagedir images --outdir output/laptop")]
    Train(Box<train::Train>),
    /// Measure a trained model's accuracy, and write its result files and a report
    #[command(after_help = "Examples:\n  \
        ctx crtnet test output/laptop --annotations instances_val.json --imagedir images\n  \
        ctx crtnet test --checkpoint checkpoint_8.tar --config config.yaml \
        --annotations instances_val.json --imagedir images")]
    Test(test::Test),
    /// Name the object in one box of an image, and draw where the model looked
    #[command(after_help = "Example:\n  \
        ctx crtnet predict output/laptop kitchen.jpg --box 210,140,60,85")]
    Predict(predict::Predict),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Train(train) => train.run(global, console),
            Self::Test(test) => test.run(global, console),
            Self::Predict(predict) => predict.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}
