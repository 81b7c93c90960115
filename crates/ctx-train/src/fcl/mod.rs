//! Training and testing the classifiers of Tiezzi et al., *Foveated Neural Computation* (2022), on
//! Dual-Intention, Stock-Fashion and the background challenge.
//!
//! A [`TrainJob`] makes a run folder, and tests its best epoch. A [`TestJob`] tests a run again, or
//! a file of weights.

mod network;
mod settings;
mod task;
mod test;
mod train;

pub use network::{Factors, NetworkSettings};
pub use settings::Settings;
pub use test::{Example, TestJob, Tested, TestedSet};
pub use train::{TrainJob, Trained};
