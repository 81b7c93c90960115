//! The goldens that concern models.

mod crtnet;
#[path = "../support/mod.rs"]
mod support;
