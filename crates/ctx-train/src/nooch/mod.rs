//! Training for NOOCh: whether a category is in an image, by objectives that resist spurious cues.
//!
//! A [`TrainJob`] trains a ResNet on COCO. [`Trainer::fit_robustly`](crate::Trainer::fit_robustly)
//! trains any [`Scorer`] with the same [`Objective`]s and early stopping.

mod data;
mod objective;
mod results;
mod settings;
mod task;
mod train;

pub use objective::{Objective, Terms};
pub use settings::{Method, Optimizer, Settings, ValCriterion};
pub use task::{Answers, Part, Scorer};
pub use train::{TrainJob, Trained};
