//! The goldens that this crate runs.

mod boost;
