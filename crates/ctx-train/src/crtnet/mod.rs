//! Training and testing CRTNet, which names an object from its crop and its scene.
//!
//! A [`TrainJob`] makes a run folder. [`ModelFiles`] opens one, or a checkpoint of the authors'
//! implementation ("the reference"), as a [`Model`], whose [`Evaluation`] of a set of objects holds
//! every answer. A [`TestJob`] does that and writes the reference's result files.

mod cache;
mod class_names;
mod data;
mod evaluation;
mod fresh;
mod inputs;
mod model;
mod open;
mod plan;
mod results;
mod settings;
mod task;
mod test;
mod train;

pub use crate::classify::Confusion;
pub(crate) use data::{image_print, omissions};
pub use evaluation::{Evaluation, ObjectResult, Score};
pub use model::{Answer, Model};
pub use open::{ModelFiles, Opened};
pub use settings::Settings;
pub use test::{TestJob, Tested};
pub use train::{TrainJob, Trained};
