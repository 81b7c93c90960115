//! Annotated images for research on context: COCO files and their masks, objects in their scenes
//! as Burn datasets, generated scenes, the benchmarks [`nooch`] and [`ocd`], and where people looked.
//!
//! The principal types are [`coco::Coco`], an indexed annotation file, and
//! [`fixations::FixationTable`].
//!
//! ```
//! use ctx_data::coco::Coco;
//!
//! let path = std::env::temp_dir().join(format!("instances-{}.json", std::process::id()));
//! std::fs::write(&path, r#"{
//!     "images": [{"id": 7, "file_name": "desk.jpg", "width": 8, "height": 6}],
//!     "categories": [{"id": 1, "name": "cup"}],
//!     "annotations": [{"id": 1, "image_id": "7", "category_id": 1, "bbox": [1, 1, 4, 3],
//!                      "segmentation": [[1, 1, 5, 1, 5, 4, 1, 4]]}]
//! }"#)?;
//!
//! let coco = Coco::read(&path, &ctx_data::io::Limits::default())?;
//! std::fs::remove_file(&path)?;
//! let cup = coco.annotations_of(&7.into()).next().unwrap();
//! assert_eq!(coco.mask(cup)?.unwrap().area(), 12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checksum;
pub mod classes;
pub mod coco;
pub mod crowding;
mod error;
pub mod fcl;
#[cfg(feature = "fetch")]
pub mod fetch;
pub mod fixations;
mod folders;
pub mod glyphs;
pub mod mask;
pub mod nooch;
pub mod objects;
pub mod ocd;
mod problem;
pub mod scenes;
mod split;
pub mod stats;
pub mod stream;

pub use error::Error;
pub use problem::{Problem, Severity, Subject};
pub use split::Split;
pub use {burn, ctx_io as io};

/// Told how many steps are done and how many there are, from any thread.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);
