//! The library, as a Rust program uses it.

mod features;
mod files;
mod opencv;
mod scoring;
mod search;
mod toy;
mod training;
