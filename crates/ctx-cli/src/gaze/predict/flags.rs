//! The flags of `ctx gaze predict` that are also settings.

use std::path::PathBuf;

use clap::Args;
use ctx_gaze::Preset;
use ctx_gaze::predict::{EncoderKind, MapKind, StopRule};
use serde::Serialize;

use crate::inputs::Reading;
use crate::options::finite;

#[derive(Args, Serialize)]
pub struct Model {
    /// A run of `ctx gaze train` [default: the published model, in which nothing is fitted]
    #[arg(long, value_name = "RUN")]
    run: Option<PathBuf>,
    /// The paper's settings for naturalsaliency, naturaldesign, waldo, array, wmonkey or cmonkey
    /// [default: naturalsaliency; naturaldesign if the list has targets, array if it has objects]
    #[arg(long, value_name = "NAME")]
    preset: Option<Preset>,
    /// Keep the reference's start, positions and second cut of a search, and use VGG16
    #[arg(long)]
    parity: Option<bool>,
    /// resnet18, resnet50, dinov2-small or vgg16 [default: the run's, or resnet18]
    #[arg(long, alias = "backbone", value_name = "NAME")]
    encoder: Option<EncoderKind>,
    /// pretrained, hf:OWNER/NAME, or a .safetensors or PyTorch file [default: the run's, or pretrained]
    #[arg(long, value_name = "SOURCE")]
    encoder_weights: Option<String>,
    /// Caffe's weights of VGG16, to make the similarity map as IVSN does
    #[arg(long, value_name = "FILE")]
    caffe_weights: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
pub struct OwnMaps {
    /// Saliency maps, each named after its image
    #[arg(long, value_name = "FOLDER|LIST")]
    saliency_maps: Option<PathBuf>,
    /// Maps of similarity to the target
    #[arg(long, value_name = "FOLDER|LIST")]
    similarity_maps: Option<PathBuf>,
    /// Maps of where the target is recognised
    #[arg(long, value_name = "FOLDER|LIST")]
    recognition_maps: Option<PathBuf>,
    /// A saccade-size prior, centred on the fixation and two images wide; for arrays, seven
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "prior_from")]
    prior: Option<Vec<PathBuf>>,
    /// What one fixation leaves in memory, drawn as a prior is
    #[arg(long, value_name = "FILE")]
    memory_trace: Option<PathBuf>,
}

#[derive(Args, Serialize)]
pub struct Weights {
    /// Switch maps off: any of saliency, similarity, saccade and memory
    #[arg(long, value_name = "MAP,..", value_delimiter = ',')]
    ablate: Option<Vec<MapKind>>,
    /// Weight of saliency [published: 1, in a search 0]
    #[arg(long, value_name = "W", value_parser = finite, allow_negative_numbers = true)]
    saliency_weight: Option<f64>,
    /// Weight of similarity [published: 0, in a search 1]
    #[arg(long, value_name = "W", value_parser = finite, allow_negative_numbers = true)]
    similarity_weight: Option<f64>,
    /// Weight of saccade size [published: 0.2346]
    #[arg(long, value_name = "W", value_parser = finite, allow_negative_numbers = true)]
    saccade_weight: Option<f64>,
    /// Weight of memory, which is subtracted [published: 0.93]
    #[arg(long, value_name = "W", value_parser = finite, allow_negative_numbers = true)]
    memory_weight: Option<f64>,
    /// The σ of a fixation's trace [published: the preset's share of the image]
    #[arg(long, value_name = "DEGREES", value_parser = finite)]
    memory_degrees: Option<f64>,
    /// Share of its strength that a trace keeps at each saccade [published: 0.92]
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    memory_decay: Option<f64>,
    /// Strength below which a trace does not fade [published: 0.5, for waldo 0.47]
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    memory_floor: Option<f64>,
}

#[derive(Args, Serialize)]
pub struct Observers {
    /// Observers to simulate on each image [default: 15 if they sample, otherwise 1]
    #[arg(long, value_name = "N")]
    observers: Option<usize>,
    /// Draw each fixation in proportion to attention; with =false, take its peak
    /// [default: with --run, --temperature or several --observers]
    #[arg(long)]
    sample: Option<bool>,
    /// Below 1 the draws keep closer to the peak [default: 1]
    #[arg(long, value_name = "T", value_parser = finite)]
    temperature: Option<f64>,
    /// Most saccades in a trial [default: the run's or the preset's]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// What ends a search: target (looking at it), recognition, or both at once
    /// [default: both; target with --run; recognition if the list gives no target's place]
    #[arg(long, value_name = "RULE")]
    stop: Option<StopRule>,
    /// Recognition, from 0 to 1, that counts as finding the target [default: the preset's]
    #[arg(long, value_name = "LEVEL", value_parser = finite)]
    threshold: Option<f64>,
}
