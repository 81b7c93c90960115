//! The library, as a Rust program uses it.

mod opencv;
mod scoring;
