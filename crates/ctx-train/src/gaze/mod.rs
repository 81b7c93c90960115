//! Fitting the four-map predictor of gaze to people's fixations, and running it on images.
//!
//! A [`TrainJob`] makes a run folder. A [`PredictJob`] uses one, or the published model, to write
//! a map and scanpaths for each image.

mod cache;
mod data;
mod encoder;
mod predict;
mod settings;
mod source;
mod task;
mod train;

pub use predict::{PredictJob, PredictSettings, Predicted, Prediction};
pub use settings::Settings;
pub use source::SourceSettings;
pub use train::{Shown, TrainJob, Trained};
