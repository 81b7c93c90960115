//! The flags that several of the commands take.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ctx_models::eccentricity::ScalePooling;
use ctx_train::{OptimizerKind, Overrides};
use serde::Serialize;

use crate::inputs::Reading;
use crate::options::{finite, non_negative, positive};

/// More than there can be scales.
const NO_CHEVRON: usize = 64;

pub const CONTRASTS: [&str; 2] = ["None", "areafactor"];

/// Gives the name as it is listed, in whatever case it was typed. The flag must `ignore_case`.
pub fn one_of<const N: usize>(names: [&'static str; N]) -> impl TypedValueParser<Value = String> {
    PossibleValuesParser::new(names).map(move |typed| {
        let listed = names.into_iter().find(|it| it.eq_ignore_ascii_case(&typed));
        listed.map_or(typed, str::to_owned)
    })
}

fn chevron(text: &str) -> Result<usize, &'static str> {
    match text.to_lowercase().as_str() {
        "inf" | "infinity" => Ok(NO_CHEVRON),
        number => number.parse().or(Err("expected a whole number, or inf")),
    }
}

#[derive(Args, Serialize)]
pub struct Data {
    /// The folder of MNIST's IDX files, gzipped or not
    #[arg(long, value_name = "DIR")]
    mnist: Option<PathBuf>,
    /// Where flankers come from
    #[arg(long, value_name = "SET", ignore_case = true, value_parser = one_of(["MNIST", "notMNIST", "omniglot"]))]
    flanker_dset: Option<String>,
    /// That set's folder [default: notmnist or omniglot inside --mnist]
    #[arg(long, value_name = "DIR")]
    flanker_dir: Option<PathBuf>,
    /// The side of a flanker's square [default: the digit's; 20/28 of it for the other sets]
    #[arg(long, value_name = "PIXELS")]
    flanker_height: Option<u32>,
    /// Whether a scene lies behind the digits [default: random with --places, else None]
    #[arg(long, ignore_case = true, value_parser = one_of(["None", "random"]))]
    place: Option<String>,
    /// A folder of scenes, perhaps with a subfolder for each category; or a list of them
    #[arg(long, value_name = "FOLDER|LIST")]
    places: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
pub struct Stimulus {
    /// The side of the canvas
    #[arg(long, value_name = "PIXELS")]
    field_size: Option<u32>,
    /// The side of the smallest crop, and of every crop after resizing
    #[arg(long, value_name = "PIXELS")]
    crop_size: Option<u32>,
    /// The number of crops; 1 is the whole canvas, for an ordinary network
    #[arg(long, value_name = "N")]
    num_scales: Option<usize>,
    /// How the crops grow
    #[arg(long, ignore_case = true, value_parser = one_of(["exponential", "linear"]))]
    fovea: Option<String>,
    /// The most scales that see any one place [default: inf]
    #[arg(long, value_name = "N", value_parser = chevron)]
    chevron: Option<usize>,
    /// How the crops are weighted
    #[arg(long, value_name = "MODE", ignore_case = true, value_parser = one_of(CONTRASTS))]
    contrast_norm: Option<String>,
    /// The network's input for black; white is one above it
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true, value_parser = finite)]
    black_level: Option<f64>,
    /// Which digits are targets; the others are flankers
    #[arg(long, ignore_case = true, value_parser = one_of(["none", "even", "odd"]))]
    parity: Option<String>,
    /// The side of the target's square
    #[arg(long, value_name = "PIXELS")]
    digit_height: Option<u32>,
    /// The target's offset from the centre, positive to the right
    #[arg(long, alias = "train-ecc", value_name = "PIXELS", allow_negative_numbers = true, value_parser = finite)]
    target_ecc: Option<f64>,
    /// The number of flankers: 0, 1 or 2
    #[arg(long, value_name = "N")]
    flanker_type: Option<usize>,
    /// The first flanker's offset; the second mirrors it about the target
    #[arg(long, value_name = "PIXELS", allow_negative_numbers = true, value_parser = finite)]
    flanker_ecc: Option<f64>,
}

#[derive(Args, Serialize)]
struct Network {
    /// Scales of the input and after each layer, as 11-7-5-3-1 or 66661 [default: four layers,
    /// pooled at the end; in an experiment, at the start]
    #[arg(long, value_name = "LIST")]
    pm: Option<ScalePooling>,
    /// The side of the filters
    #[arg(long, value_name = "N")]
    conv_kernel: Option<usize>,
    /// The side of the spatial pool's windows
    #[arg(long, value_name = "N")]
    pool_kernel: Option<usize>,
    /// How far they move
    #[arg(long, value_name = "N")]
    pool_stride: Option<usize>,
    /// The channels of every layer
    #[arg(long, value_name = "N")]
    feats_per_layer: Option<usize>,
    /// Pool the last layer's whole map [default: true]
    #[arg(long)]
    total_pool: Option<bool>,
    /// How the first weights are drawn
    #[arg(long, alias = "initializer", value_name = "NAME", ignore_case = true, value_parser = one_of(["reference", "he"]))]
    initialiser: Option<String>,
    /// Go on from the weights in this file, and from its optimiser and epoch if it has them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

#[derive(Args, Serialize)]
struct Learning {
    /// Give each example a random place on the midline, with its flankers
    #[arg(long, alias = "random-shift")]
    random_shifts: Option<bool>,
    /// Draw that place anew each time that the example is used
    #[arg(long)]
    redraw_shifts: Option<bool>,
    /// Epochs over which the range of shifts grows from nothing to the whole canvas
    #[arg(long, value_name = "EPOCHS", value_parser = non_negative)]
    shift_growth: Option<f64>,
    /// adagrad, adam or sgd
    #[arg(long, value_name = "NAME")]
    optimizer: Option<OptimizerKind>,
    /// The optimiser's rate
    #[arg(long, value_name = "RATE", value_parser = positive)]
    learning_rate: Option<f64>,
    /// Let the rate fall linearly, to zero at the end of the last epoch
    #[arg(long)]
    anneal: Option<bool>,
    /// Examples in a step
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// Epochs in all, a checkpoint's included
    #[arg(long, visible_alias = "epochs", value_name = "N")]
    num_epochs: Option<usize>,
    /// Train on only the first N targets
    #[arg(long, value_name = "N")]
    train_samples: Option<usize>,
    /// Hold out the first N training images [default: 5000, or a tenth if that is less]
    #[arg(long, value_name = "N")]
    validation_size: Option<usize>,
    /// Keep every epoch's checkpoint, for `test --eval-iter`
    #[arg(long)]
    keep_checkpoints: Option<bool>,
}

/// All that decides how a network is trained.
#[derive(Args)]
pub struct Training {
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Stimulus")]
    stimulus: Stimulus,
    #[command(flatten, next_help_heading = "Network")]
    network: Network,
    #[command(flatten, next_help_heading = "Training")]
    learning: Learning,
}

impl Training {
    pub fn overrides(&self) -> anyhow::Result<Overrides> {
        Ok(Overrides::of(&self.data)?
            .then(&Overrides::of(&self.stimulus)?)
            .then(&Overrides::of(&self.network)?)
            .then(&Overrides::of(&self.learning)?))
    }
}

/// The reference's way of naming a run folder.
#[derive(Args)]
pub struct Named {
    /// With --model-name, names the run folder DIR/trained/NAME, as the reference does
    #[arg(long, value_name = "DIR", requires = "model_name")]
    train_dir: Option<PathBuf>,
    /// See --train-dir
    #[arg(long, value_name = "NAME", requires = "train_dir")]
    model_name: Option<PathBuf>,
}

impl Named {
    pub fn folder(&self) -> Option<PathBuf> {
        let (parent, name) = self.train_dir.as_ref().zip(self.model_name.as_ref())?;
        Some(parent.join("trained").join(name))
    }
}
