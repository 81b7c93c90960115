//! The crate as its users call it.

mod measures;
mod nmpt;
mod predict;
