//! `ctx fcl stream`.

mod animation;
mod experiment;
mod report;
mod video;

use std::path::PathBuf;

use clap::Args;
use ctx_models::foveated::networks::StreamArchitecture;
use ctx_train::Overrides;
use ctx_train::stream::Settings;
use serde::Serialize;

use crate::console::Console;
use crate::options::{Global, as_switch, finite, with_default};
use crate::runs::RunFlags;

/// Let gravitational attention watch a video: falling glyphs, from which a network learns, or your own frames
#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
#[command(after_help = "Examples:\n  \
    ctx fcl stream --config configs/fcl-stream-laptop.toml --mnist emnist --outdir runs/stream\n  \
    ctx fcl stream --config configs/fcl-stream-laptop.toml --mnist mnist --letters notmnist --net cnn\n  \
    ctx fcl stream --images clip --faces haarcascade_frontalface_default.xml --outdir watched")]
pub struct Stream {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten, next_help_heading = "The experiment")]
    experiment: Experiment,
    #[command(flatten, next_help_heading = "Your own video, without learning")]
    video: video::VideoFlags,
    #[command(flatten, next_help_heading = "Attention")]
    attention: AttentionFlags,
}

#[derive(Args, Serialize)]
struct Experiment {
    /// IDX files of digits, or of digits and then letters as in EMNIST's byclass and balanced
    #[arg(long, value_name = "DIR")]
    mnist: Option<PathBuf>,
    /// IDX files of letters, if those have none
    #[arg(long, value_name = "DIR")]
    letters: Option<PathBuf>,
    /// The side of a frame
    #[arg(long, value_name = "PIXELS")]
    w: Option<u32>,
    /// How far a glyph falls in a frame [default: a hundredth of the side]
    #[arg(long, value_name = "PIXELS")]
    fall_speed: Option<u32>,
    /// The stimuli that each phase learns from [default: 0,1,2,3,4,5,6,7,8,9]
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    train_stimuli: Option<Vec<usize>>,
    /// The stimuli that are held still after each phase [default: 15,16,17]
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    test_stimuli: Option<Vec<usize>>,
    /// How long each is held [default: a stimulus's length]
    #[arg(long, value_name = "FRAMES")]
    hold_frames: Option<usize>,
    /// Go on from the weights in this file, and from its buffer and epoch if it has them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// cnn, or fov_reg, fov_gaussian or fov_net followed by _last or _all
    #[arg(long, value_name = "NAME")]
    net: Option<StreamArchitecture>,
    /// Channels of each of its layers
    #[arg(long, value_name = "N")]
    channels: Option<usize>,
    /// The score above which a pixel is not background
    #[arg(long, value_name = "SCORE", value_parser = finite)]
    threshold: Option<f64>,
    /// Adam's learning rate
    #[arg(long, value_name = "RATE", value_parser = finite)]
    learning_rate: Option<f64>,
    /// Frames from one step of learning to the next
    #[arg(long, value_name = "FRAMES")]
    learn_every: Option<usize>,
    /// Buffered frames in a step
    #[arg(long, value_name = "N")]
    replay_frames: Option<usize>,
    /// Most frames in the buffer
    #[arg(long, value_name = "N")]
    buffer_size: Option<usize>,
    /// Weight in the loss of a background pixel
    #[arg(long, value_name = "WEIGHT", value_parser = finite)]
    background_weight: Option<f64>,
    /// Learn from one in N background pixels, at N times their weight
    #[arg(long, value_name = "N")]
    background_every: Option<usize>,
    /// Stop after N stimuli of both phases together, to --resume later [default: all]
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
}

#[derive(Args, Serialize)]
struct AttentionFlags {
    /// Weight of details, that is, of edges
    #[arg(long, value_name = "WEIGHT", value_parser = finite)]
    alpha_c: Option<f64>,
    /// Weight of motion
    #[arg(long, value_name = "WEIGHT", value_parser = finite)]
    alpha_of: Option<f64>,
    /// Weight of the classes that are taught or looked for
    #[arg(long, value_name = "WEIGHT", value_parser = finite, conflicts_with = "images")]
    alpha_virtual: Option<f64>,
    /// Weight of faces: 1 with --faces, otherwise
    #[arg(long, value_name = "WEIGHT", value_parser = finite, requires = "faces")]
    alpha_fm: Option<f64>,
    /// Friction
    #[arg(long, value_name = "RATE", value_parser = finite)]
    dissipation: Option<f64>,
    /// Frames per second; the focus is inhibited three times a second
    #[arg(long, value_name = "N", value_parser = finite)]
    fps: Option<f64>,
    /// Odd side of the window in which masses pull [default: the mean of width and height]
    #[arg(long, value_name = "PIXELS")]
    max_distance: Option<u32>,
    /// A longer move in one frame is a saccade [default: a tenth of that mean]
    #[arg(long, value_name = "PIXELS", value_parser = finite)]
    fixation_threshold_speed: Option<f64>,
    /// Radius of the inhibited disc [default: 2% of the short side]
    #[arg(long, value_name = "PIXELS", value_parser = finite)]
    ior_ray: Option<f64>,
    /// Side of the Gaussian that blurs it [default: 15% of the short side]
    #[arg(long, value_name = "PIXELS", value_parser = finite)]
    ior_blur: Option<f64>,
    /// Take details and motion from the first frame alone
    #[arg(long, requires = "images")]
    static_image: Option<bool>,
    /// Time inhibition by the computer's clock and not by --fps; runs then do not repeat
    #[arg(long, requires = "images")]
    is_online: Option<bool>,
}

impl Stream {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let given = Overrides::of(&self.experiment)?.then(&Overrides::of(&self.attention)?);
        let job = self.run.job::<Settings>(global, &given)?;
        match &self.video.images {
            Some(frames) => {
                (self.video).watch(frames, &self.attention, &job.outdir, global, console)
            }
            None => experiment::run(&job, global, console),
        }
    }
}
