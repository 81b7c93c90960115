//! Video, a frame at a time: the falling glyphs of Tiezzi et al. (2022), and folders of frames.
//!
//! An [`Alphabet`] has examples of ten digits and ten letters. Each [`Stimulus`] drops a fresh one
//! of each class into a grid, one at a time, and then lets them fall out. Its [`Frame`]s are made
//! when they are asked for, with the class and the motion of every pixel.
//!
//! ```no_run
//! use ctx_data::stream::{Alphabet, Classes, Layout};
//!
//! let alphabet = Alphabet::open("emnist".as_ref(), None, &ctx_io::Limits::default())?;
//! let stimulus = alphabet.stimulus(0, Layout::new(200, None).unwrap())?;
//! assert_eq!(stimulus.frames(), 2260);
//! let digits = stimulus.frame(1000).labels().mask(Classes::DIGITS);
//! # Ok::<(), ctx_data::Error>(())
//! ```

mod alphabet;
mod frame;
mod labels;
mod stimulus;
mod video;

pub use alphabet::Alphabet;
pub use frame::Frame;
pub use labels::{BACKGROUND, CLASSES, Classes, Labels};
pub use stimulus::{Layout, Stimulus};
pub use video::Video;

/// The side of a glyph.
const GLYPH: usize = 28;
