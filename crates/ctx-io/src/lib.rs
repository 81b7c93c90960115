//! Files as people save them: text in any usual encoding, images in any usual format,
//! and output that is never left half written.
//!
//! Every reader takes [`Limits`], and fails with an [`Error`] that names the file and the cause.
//!
//! ```
//! use ctx_io::{Limits, atomic, text};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("saved by Notepad.txt");
//! atomic::write(&path, b"\xFF\xFEo\0k\0")?;
//! assert_eq!(text::read(&path, &Limits::default())?, "ok");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod array;
pub mod atomic;
pub mod bytes;
mod error;
pub mod ids;
pub mod image;
mod limits;
mod map;
pub mod paths;
pub mod pickle;
pub mod table;
pub mod text;
mod version;

pub use error::Error;
pub use limits::{Exceeded, Limits};
pub use map::{Border, Map};
pub use version::{UnknownVersion, check_version};
