//! The networks of the paper's three experiments, and their plain baselines.
//!
//! ```
//! use burn::tensor::{Device, Tensor};
//! use ctx_models::Random;
//! use ctx_models::foveated::Focus;
//! use ctx_models::foveated::networks::ClassifierConfig;
//!
//! let device = Device::flex();
//! let config = ClassifierConfig::new("last_FL".parse()?, [3, 96, 96], 9);
//! let model = config.init(&mut Random::new(0), &device)?;
//!
//! let logits = model.forward(Tensor::ones([2, 3, 96, 96], &device), &Focus::at(40.0, 60.0))?;
//! assert_eq!(logits.dims(), [2, 9]);
//! # Ok::<(), ctx_models::Error>(())
//! ```

mod classifier;
mod layer;
mod saved;
mod stream;

pub use classifier::{AggregationArch, Architecture, Classifier, ClassifierConfig};
pub use layer::LayerFlops;
pub use saved::{Saved, SavedClassifier, SavedStreamNet};
pub use stream::{StreamArchitecture, StreamNet, StreamNetConfig};
