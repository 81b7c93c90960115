//! Networks as Burn modules, with weights in PyTorch's names and layouts: backbones, CRTNet, the
//! [`eccentricity`] model, [`foveated`] layers and the [`retina`].
//!
//! The principal type is [`crtnet::CrtNet`], which names an object from its crop and its scene.
//! Its encoders are [`backbone::Backbone`]s, and [`weights::StateDict`] carries the parameters of
//! any module to and from files. All randomness comes from the [`Random`] that is passed in.
//!
//! ```
//! use ctx_models::Random;
//! use ctx_models::backbone::BackboneConfig;
//! use ctx_models::burn::tensor::{Device, Tensor};
//! use ctx_models::crtnet::{CrtNetConfig, Place};
//!
//! let device = Device::flex();
//! let config = CrtNetConfig::new(BackboneConfig::named("small")?, 10);
//! let model = config.init(&mut Random::new(0), &device)?;
//!
//! // Two objects in one scene, each with its box as fractions of the scene.
//! let side = config.image_size;
//! let crops = Tensor::ones([2, 3, side, side], &device);
//! let scenes = Tensor::ones([1, 3, side, side], &device);
//! let places = [Place::new(0, [0.1, 0.1, 0.2, 0.2]), Place::new(0, [0.5, 0.6, 0.3, 0.3])];
//!
//! let output = model.forward(crops, scenes, &places);
//! assert_eq!(output.main_logits.dims(), [2, 10]);
//! # Ok::<(), ctx_models::Error>(())
//! ```

#[macro_use]
mod choice;

pub mod backbone;
pub mod crtnet;
pub mod eccentricity;
mod error;
pub mod foveated;
mod layers;
mod random;
pub mod readout;
pub mod retina;
pub mod sentences;
pub mod tagger;
pub mod weights;

pub use error::Error;
pub use layers::Mode;
pub use random::Random;
pub use {burn, ctx_compute as compute, ctx_io as io};

/// Compiles and runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/models.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/foveated-layers.md")]
struct FoveatedManual;
