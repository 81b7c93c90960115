//! The flags that are also settings. Each is an `Option`, so that one not given leaves a file's value alone.

use std::path::PathBuf;

use clap::Args;
use ctx_boost::WindowList;
use serde::Serialize;

use crate::inputs::Reading;
use crate::options::finite;

#[derive(Args, Serialize)]
pub struct Data {
    /// Pictures of the object: a folder, an image list, a .npy stack, NMPT's patches or data set, or a COCO file
    #[arg(long, value_name = "PATH")]
    positives: Option<PathBuf>,
    /// For a list of --positives: NMPT's file with `cx cy size` for each entry
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// For a COCO file: the category to detect
    #[arg(long, value_name = "NAME")]
    category: Option<String>,
    /// For a COCO file: the folder of its images [default: the file's own]
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// Patches without the object [default: random windows of the backgrounds]
    #[arg(long, value_name = "PATH")]
    negatives: Option<PathBuf>,
    /// A folder or list of images without the object [default: those of labelled positives, away from the boxes]
    #[arg(long, value_name = "FOLDER|LIST")]
    backgrounds: Option<PathBuf>,
    /// Held-out positives, for the ROC curve
    #[arg(long, value_name = "PATH")]
    test_positives: Option<PathBuf>,
    /// Held-out negatives
    #[arg(long, value_name = "PATH")]
    test_negatives: Option<PathBuf>,
    /// What the detector finds [default: --category]
    #[arg(long, value_name = "NAME")]
    class_name: Option<String>,
    /// The window [default: the size that the patches share, if at most 64x64, or else 30x30]
    #[arg(long, value_name = "WxH")]
    size: Option<String>,
    /// Add the mirror image of each positive
    #[arg(long)]
    mirror: Option<bool>,
    /// Add N slightly turned, zoomed, shifted and toned copies of each positive
    #[arg(long, value_name = "N")]
    jitter: Option<usize>,
    /// Add random windows of the backgrounds until there are N negatives [default: those given, or as many as positives]
    #[arg(long, value_name = "N")]
    num_negatives: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
pub struct Boosting {
    /// Rounds in all, a checkpoint's included; each adds one feature
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// Go on from this model: a run folder, a file in one, or one of NMPT's
    #[arg(long, value_name = "MODEL")]
    checkpoint: Option<PathBuf>,
    /// HaarFeature, BoxFeature, ContrastHaarFeature or ContrastBoxFeature; several with commas
    #[arg(long, value_name = "TYPES")]
    features: Option<String>,
    /// The size of each round's search for a feature
    #[arg(long, value_name = "N")]
    patience: Option<usize>,
    /// Judge candidate features on N examples, drawn by weight; 0 uses all
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// Times that each chosen feature is fitted
    #[arg(long, value_name = "N")]
    boost_rounds: Option<usize>,
    /// Factor on each fitted table
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    shrinkage: Option<f64>,
    /// Entries in each table
    #[arg(long, value_name = "N")]
    bins: Option<usize>,
    /// Smoothing of a table, as a share of its range
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    tau: Option<f64>,
    /// Reject examples after each round [default: if there are backgrounds]
    #[arg(long)]
    cascade: Option<bool>,
    /// Share of the living positives that a round may reject
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    max_pos_rejects: Option<f64>,
    /// Share of the living negatives whose rejection is enough for a round
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    desired_neg_rejects: Option<f64>,
    /// In place of these two: reject K standard deviations below the positives' mean
    #[arg(long, value_name = "K", value_parser = finite)]
    reject_deviations: Option<f64>,
}

#[derive(Args, Serialize)]
pub struct Mining {
    /// Replace rejected negatives every N rounds
    #[arg(long, value_name = "N")]
    mine_every: Option<usize>,
    /// Take at most N windows from each visit to a background
    #[arg(long, value_name = "N")]
    mine_per_image: Option<usize>,
    /// Step of mining's search [default: --step]
    #[arg(long, value_name = "PIXELS", value_parser = finite)]
    mine_step: Option<f64>,
    /// Its scale factor [default: --scale-factor]
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    mine_scale_factor: Option<f64>,
    /// Replace at least this share of the negatives, the easiest, by harder windows
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    refresh: Option<f64>,
    /// Mirror, turn, zoom and tone a background anew at each visit
    #[arg(long)]
    vary_backgrounds: Option<bool>,
}

#[derive(Args, Serialize)]
pub struct Search {
    /// How scales are made: fast (larger features), pyramid (nearest neighbour) or smooth (area averaging)
    #[arg(long, value_name = "KIND")]
    list: Option<WindowList>,
    /// Ratio between successive scales
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    scale_factor: Option<f64>,
    /// Pixels between windows
    #[arg(long, value_name = "PIXELS", value_parser = finite)]
    step: Option<f64>,
    /// Drop a window for a better one within so many pixels [default: half the window's width]
    #[arg(long, value_name = "PIXELS")]
    radius: Option<u32>,
    /// Report windows that score more
    #[arg(long, value_name = "SCORE", value_parser = finite, allow_negative_numbers = true)]
    threshold: Option<f64>,
    /// Merge windows that share more than this part of the smaller one
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    overlap: Option<f64>,
    /// Factor on the sides of reported boxes
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    box_scale: Option<f64>,
    /// As NMPT does, shrink whole pictures by nearest neighbour, and a pyramid by its step
    #[arg(long)]
    parity: Option<bool>,
}
