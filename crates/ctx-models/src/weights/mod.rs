//! Named tensors, and their way between modules and files.
//!
//! ```
//! use burn::tensor::Device;
//! use ctx_models::Random;
//! use ctx_models::backbone::BackboneConfig;
//! use ctx_models::weights::StateDict;
//!
//! let config = BackboneConfig::named("small")?;
//! let backbone = config.init(&mut Random::new(0), &Device::flex())?;
//! let weights = StateDict::of(&backbone);
//! assert_eq!(weights.get("conv0.weight")?.shape(), [32, 3, 7, 7]);
//!
//! let other = config.init(&mut Random::new(1), &Device::flex())?;
//! assert!(weights.load_into(other)?.extra_keys.is_empty());
//! # Ok::<(), ctx_models::Error>(())
//! ```

mod export;
pub(crate) mod hub;
mod import;
mod lazy;
pub(crate) mod names;
mod pytorch;
mod safetensors;
mod state_dict;

pub use export::{Parameter, parameters};
pub use import::Loaded;
pub use lazy::LazyTensor;
pub use state_dict::StateDict;
