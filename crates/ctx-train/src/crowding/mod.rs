//! The crowding experiment of Volokitin, Roig and Poggio (2017): a network learns isolated digits,
//! and is tested with flankers.
//!
//! A [`TrainJob`] makes a run folder, and a [`TestJob`] scores one on a grid of arrangements. An
//! [`Experiment`] does both for several learning rates and contrast modes.

mod experiment;
mod model;
mod published;
mod results;
mod settings;
mod stimuli;
mod task;
mod test;
mod train;

pub use experiment::{Candidate, Experiment, Finished};
pub use published::published;
pub use results::{Curve, Findings, Score, Tested, View};
pub use settings::{Place, Settings};
pub use stimuli::preview;
pub use test::TestJob;
pub use train::{TrainJob, Trained};

impl From<ctx_data::crowding::Impossible> for crate::Error {
    fn from(cause: ctx_data::crowding::Impossible) -> Self {
        Self::settings(cause.to_string())
    }
}
