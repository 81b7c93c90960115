//! The four-map predictor of Zhang et al. (2022), "Look twice".
//!
//! Attention is a weighted sum of saliency, similarity to a target, saccade size and memory, and
//! the eyes go where it is highest. A [`Trial`] runs that loop a step at a time, on a [`Scene`]
//! under a [`Policy`]. A [`Predictor`] makes scenes from images, and [`fit`] learns from people.
//!
//! ```
//! use ctx_gaze::Preset;
//! use ctx_gaze::burn::tensor::Device;
//! use ctx_gaze::io::Map;
//! use ctx_gaze::io::image::Size;
//! use ctx_gaze::predict::{Cell, Grid, Levels, Policy, Scene, Trial, typical_prior};
//!
//! let preset = Preset::NaturalSaliency;
//! let grid = Grid::new(Size::square(640), preset.px_per_degree());
//! let spots = [(40, 30), (10, 50)];
//! let map = Map::from_fn(grid.size(), |x, y| f64::from(spots.contains(&(x / 10, y / 10))));
//! let scene = Scene::new(grid, &typical_prior(grid), &Device::flex())
//!     .with_saliency(&Levels::stretched(map));
//!
//! let policy = Policy::published(preset.model().unwrap());
//! let mut trial = Trial::new(&scene, &policy, Cell::START, 0);
//! // The nearer spot comes first. Memory of it then sends the eyes to the other.
//! for spot in [(40, 30), (10, 50)] {
//!     let next = trial.choose()?;
//!     assert_eq!((next.column(), next.row()), spot);
//!     trial.fixate(next);
//! }
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod array;
pub mod fit;
mod grid;
mod levels;
mod maps;
mod memory;
mod policy;
mod predictor;
mod prior;
mod scene;
mod stimulus;
mod stop;
mod trial;
mod view;

use serde::de::DeserializeOwned;
use serde::de::value::{Error as NameError, StrDeserializer};

pub use array::ObjectArray;
pub use grid::{Cell, Grid, SIDE};
pub use levels::Levels;
pub use maps::{CaffeVgg16, Encoder, EncoderKind, without_border};
pub use memory::{Memory, Trace};
pub use policy::{Choice, MapKind, Policy, Weights};
pub use predictor::{OwnMaps, Predictor, PriorSource};
pub use prior::{estimate_prior, typical_prior};
pub use scene::Scene;
pub use stimulus::Stimulus;
pub use stop::{Stop, StopRule};
pub use trial::{StepMaps, Trial};
pub use view::{Look, NextFixation, View};

use crate::Error;

/// The variant that a settings file would mean by `name`.
pub(crate) fn named<T: DeserializeOwned>(name: &str) -> Result<T, Error> {
    let name = name.to_lowercase();
    let found = T::deserialize(StrDeserializer::<NameError>::new(&name));
    found.map_err(|cause| Error::Settings(cause.to_string()))
}
