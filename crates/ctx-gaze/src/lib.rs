//! Where to look next, and how looking is measured.
//!
//! The principal type is [`Scanpath`]: one observer's fixations on one image, whether the observer
//! is a person, a monkey or a model. [`returns`] finds and describes the fixations that come back
//! to earlier ones, [`metrics`] compares scanpaths and maps, and [`score`] applies those metrics to
//! a model's output, beside a floor and a ceiling.
//!
//! ```
//! use ctx_gaze::returns::{Rule, count};
//! use ctx_gaze::{Point, PxPerDegree, Scanpath};
//!
//! let places = [(400.0, 300.0), (100.0, 80.0), (600.0, 90.0), (110.0, 85.0)];
//! let scanpath = Scanpath::new("s1", "kitchen", places.map(|(x, y)| Point::new(x, y)));
//! let within_a_degree = Rule::new(PxPerDegree::new(24.0)?.pixels(1.0));
//! assert_eq!(within_a_degree.find(&scanpath.points)[0].partner, 1);
//! assert_eq!(count([&scanpath], within_a_degree).proportion(), Some(0.5));
//! # Ok::<(), ctx_gaze::Error>(())
//! ```
//!
//! [`predict`], [`gravity`], [`mipomdp`], [`open_loop`] and [`fast_salience`] are the models, and
//! [`saccades`] lets any of them steer a network.
//!
//! This crate is the only dependency that a program needs. Those whose types it takes are
//! re-exported: [`io`] (images, maps, sizes), [`data`] (fixation tables), [`models`]
//! (backbones, the retina) and [`burn`] (tensors and devices).

mod error;
pub mod fast_salience;
mod geometry;
pub mod gravity;
mod map_file;
pub mod metrics;
pub mod mipomdp;
pub mod open_loop;
mod parallel;
pub mod predict;
mod preset;
pub mod returns;
pub mod saccades;
mod scanpath;
pub mod score;
pub mod stats;
mod stimuli;
mod target;
mod warnings;

pub use {burn, ctx_data as data, ctx_io as io, ctx_models as models};

pub use error::Error;
pub use geometry::{Point, PxPerDegree, Vector};
pub use preset::{Preset, PresetModel, Task};
pub use scanpath::{Scanpath, Selection};
pub use stimuli::{Stimuli, Viewing};
pub use target::Target;
