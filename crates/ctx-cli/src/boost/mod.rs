//! `ctx boost`.

mod detect;
mod detector;
mod export;
mod score;
mod train;
mod truth;

use clap::Subcommand;

pub use detector::DetectorFlags;
pub use truth::TruthFlags;

use crate::console::Console;
use crate::options::Global;

#[derive(Subcommand)]
pub enum Command {
    /// Train a GentleBoost detector on patches of an object and images without it
    #[command(after_help = "Examples:\n  \
        ctx boost train --positives faces --negatives others --backgrounds scenes --outdir runs/faces\n  \
        ctx boost train --config configs/boost-faces.toml --positives faces.npy --backgrounds scenes --outdir runs/faces\n  \
        ctx boost train --positives instances_train.json --imagedir images --category clock --outdir runs/clocks\n  \
        ctx boost train --outdir runs/faces --resume --rounds 300")]
    Train(Box<train::Train>),
    /// Find objects in images, with a trained run, an NMPT model or an OpenCV cascade
    #[command(after_help = "Examples:\n  \
        ctx boost detect haarcascade_frontalface_default.xml photos --out faces.csv --scale-factor 1.2\n  \
        ctx boost detect runs/faces a.jpg b.jpg --out faces.csv --coco faces.json --draw drawn")]
    Detect(detect::Detect),
    /// Count the hits and false positives among detections, and give their average precision
    #[command(after_help = "Examples:\n  \
        ctx boost score faces.csv --truth ground_truth_bboxes.txt\n  \
        ctx boost score clocks.csv --truth instances_val.json --category clock --iou 0.5")]
    Score(score::Score),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Train(train) => train.run(global, console),
            Self::Detect(detect) => detect.run(global, console),
            Self::Score(score) => score.run(global, console),
        }
    }
}
