//! Stimuli of Volokitin, Roig and Poggio (2017), "Do Deep Neural Networks Suffer from Crowding?":
//! a digit and its flankers on a large canvas, seen as concentric crops that are shrunk to one size.
//!
//! Every 8-bit value is the reference's, but of a black canvas only the inked strip is ever made.
//!
//! ```
//! use ctx_data::crowding::{Canvas, Field, Placement};
//! use ctx_io::image::{GrayImage, Luma};
//!
//! let scales = Field::default().scales()?;
//! let square = GrayImage::from_pixel(28, 28, Luma([255]));
//! let placement = Placement::alone(120, 600.0);
//! let crops = scales.crops(Canvas::black(1920).with_glyphs(placement, &square, None)?);
//!
//! // Only the widest of the six crops reaches that far.
//! let sees_it = crops.chunks(60 * 60).map(|crop| crop.contains(&255));
//! assert!(sees_it.eq([false, false, false, false, false, true]));
//! # Ok::<(), ctx_data::crowding::Impossible>(())
//! ```

mod canvas;
mod digits;
mod field;
mod grid;
mod patch;
mod pictures;
mod placement;

pub use canvas::Canvas;
pub use digits::{Digits, FlankerSet, Parity};
pub use field::{Contrast, Field, Fovea, Scales};
pub use grid::{Cell, Condition, Grid, Job};
pub use patch::resize;
pub use pictures::{Backgrounds, PictureOptions, read_grey};
pub use placement::Placement;

/// Settings that describe no stimulus.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Impossible(String);
