//! Sliding-window detectors: box features, GentleBoost, cascades and window search.
//!
//! The principal type is [`GentleBoost`], a sum of look-up tables over box [`Feature`]s, after
//! Nicholas Butko's Machine Perception Toolbox ([`nmpt`]). A [`Trainer`] grows one from patches and
//! backgrounds, and a [`BoostDetector`] searches images with it. That, like an imported OpenCV
//! cascade, is a [`Detector`].
//!
//! ```
//! use ctx_boost::io::image::{GrayImage, Luma, Size};
//! use ctx_boost::{BoostDetector, Detector, Examples, Label, SearchOptions, TrainOptions, Trainer};
//!
//! // Pictures of a bright square. It is the object when it lies in the middle of the window.
//! let square = |side, left, top| {
//!     let is_lit = |x, y| (left..left + 6).contains(&x) && (top..top + 6).contains(&y);
//!     GrayImage::from_fn(side, side, |x, y| Luma([if is_lit(x, y) { 200 } else { 40 }]))
//! };
//! let label = |place| if place == (3, 3) { Label::Positive } else { Label::Negative };
//! let places = (0..13).flat_map(|left| (0..13).map(move |top| (left, top)));
//! let patches = Vec::from_iter(places.map(|(x, y)| (square(12, x, y), label((x, y)))));
//! let examples = Examples::new(Size::square(12), patches.iter().map(|(it, label)| (it, *label)))?;
//!
//! let mut trainer = Trainer::new(examples, TrainOptions::default())?;
//! while trainer.rounds().len() < 10 && trainer.train_round(&|_, _| {})?.is_continue() {}
//!
//! let mut search = SearchOptions::for_detection(Size::square(12));
//! search.max_size = Some(Size::square(12));
//! let found = BoostDetector::new(trainer.model().clone(), search)?.detect(&square(40, 23, 13));
//! assert!(found.iter().any(|it| it.xywh() == [20, 10, 12, 12]));
//! # Ok::<(), ctx_boost::Error>(())
//! ```

mod any_model;
mod batch;
mod dataset;
mod detection;
mod distortion;
mod error;
mod feature;
pub mod grey;
mod grouping;
mod integral;
mod model;
pub mod nmpt;
pub mod opencv;
mod patch;
mod random;
mod regressor;
mod resample;
mod roc;
mod saved;
mod scenes;
pub mod scoring;
mod search;
mod storage;
mod train;
mod vectors;

pub use any_model::AnyModel;
pub use batch::{FileOptions, Searched, detect_files};
pub use dataset::{Dataset, Label, augment};
pub use detection::{Detection, Detector};
pub use error::Error;
pub use feature::{
    Bounds, BoxFeature, Contrast, Feature, FeatureType, FeatureTypes, HaarFeature, Normalisation,
    Pattern, WeightedBox,
};
pub use grouping::group;
pub use integral::Integral;
pub use model::{GentleBoost, Step, Verdict};
pub use patch::{ImagePatch, PatchContents};
pub use regressor::{FeatureRegressor, Smoothing};
pub use resample::Resizing;
pub use roc::Roc;
pub use scenes::{Scene, random_negatives};
pub use search::{
    BoostDetector, Cell, Hit, Scale, SearchOptions, WindowList, Windows, merge_overlapping,
};
pub use train::{
    BinnedChiSquare, ChiSquare, Cost, Examples, Judge, Mined, MiningOptions, RejectRates,
    Rejection, Round, Stop, TensorChiSquare, Thresholds, TrainOptions, Trainer, TrainingState,
};
pub use {burn, ctx_io as io, rand};
