//! Fitting the predictor to people's fixations, which the reference does not do.
//!
//! A [`GazeNetwork`] learns by gradient descent where people look, and how likely each of their
//! saccades is. [`calibrate`] then sets how observers are simulated. A [`FittedModel`] holds both.

mod calibration;
mod likelihood;
mod model;
mod network;

pub use calibration::{Behaviour, Calibration, Example, calibrate};
pub use model::{FittedModel, Recipe};
pub use network::{GazeNetwork, ImageFeatures, Losses, Standardiser};
