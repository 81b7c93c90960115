//! Where a model looks: sources of fixations, and the retina's saccade policies.
//!
//! A [`Source`] gives the fixations for an image, whether people made them, the four-map predictor,
//! gravitational attention or an open-loop policy. They can steer a retina, or be the focus of a
//! foveated layer. A [`Policy`] moves a retina over a batch of images by some [`Rule`], and a
//! [`Registry`] builds policies by name.
//!
//! ```
//! use ctx_gaze::burn::tensor::{Device, Tensor};
//! use ctx_gaze::models::Mode;
//! use ctx_gaze::models::retina::RetinaConfig;
//! use ctx_gaze::saccades::{Registry, Request, SaccadeConfig, uniforms};
//!
//! let registry = Registry::default();
//! let build = registry.get("multi_random_nearcenter")?;
//! let policy = build(&SaccadeConfig::default(), RetinaConfig::new(16).init()?)?;
//!
//! let images = Tensor::ones([2, 3, 256, 256], &Device::flex());
//! let seen = policy.forward(images, &Request::default(), Mode::Train, &mut uniforms(0, 0))?;
//! assert_eq!(seen.x_fixs.dims(), [2, 4, 3, 230]);
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod crop;
mod guided;
mod multi_random;
mod no_saccade;
mod policy;
mod registry;
mod rule;
mod source;

pub use crop::Span;
pub use guided::Guided;
pub use multi_random::MultiRandom;
pub use no_saccade::NoSaccade;
pub use policy::{Glimpses, Policy};
pub use registry::{Builder, Registry, SaccadeConfig};
pub use rule::{Batch, Request, Rule, Uniforms, uniforms};
pub use source::{Source, SourceKind, Viewed};

use crate::Error;
use crate::error::require_within;

fn check_count(fixations: usize) -> Result<(), Error> {
    require_within("the number of fixations", fixations, 1..=1000)
}
