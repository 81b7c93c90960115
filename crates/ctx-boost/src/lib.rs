//! Box features, GentleBoost, cascades and window search.

mod detection;
pub mod grey;
mod grouping;
mod storage;

pub use detection::{Detection, Detector};
pub use grouping::group;
