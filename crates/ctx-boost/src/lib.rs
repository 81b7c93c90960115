//! Box features, GentleBoost, cascades and window search.

mod batch;
mod detection;
mod error;
pub mod grey;
mod grouping;
pub mod opencv;
pub mod scoring;
mod storage;

pub use batch::{FileOptions, Searched, detect_files};
pub use detection::{Detection, Detector};
pub use error::Error;
pub use grouping::group;
