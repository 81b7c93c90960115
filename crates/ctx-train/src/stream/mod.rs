//! Learning from a video stream, where attention chooses what is learnt (Tiezzi et al., 2022).
//!
//! Gravitational attention watches falling glyphs. When it lands on one that the network gets
//! wrong, the frame joins a buffer, from which the network keeps learning: first digits, then
//! letters. After each phase the network's own answers steer attention towards a set of
//! [`Targets`] in a picture that is held still, and a [`Hold`] records where it went.
//!
//! For the training loop, an epoch is one stimulus and a batch is the frames between two steps.

mod buffer;
mod hold;
mod network;
mod results;
mod settings;
mod tables;
mod targets;
mod task;
mod train;

pub use results::{Accuracy, Dwelling, Hold, Region};
pub use settings::Settings;
pub use targets::{Phase, Targets};
pub use train::{TrainJob, Trained};
