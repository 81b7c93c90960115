//! Training a GentleBoost detector into a run folder.
//!
//! Boosting has rounds and no optimiser, so it has its own loop: that of [`ctx_boost::Trainer`].

mod data;
mod saving;
mod settings;
mod sources;
mod train;

pub use data::Counts;
pub use saving::NMPT_MODEL;
pub use settings::Settings;
pub use train::{TrainJob, Trained};
