//! The crate as its users call it.

mod gravity;
mod measures;
mod nmpt;
mod predict;
mod saccades;
mod score;
