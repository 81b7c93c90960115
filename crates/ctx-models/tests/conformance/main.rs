//! The goldens that concern models.

mod crtnet;
mod fcl;
#[path = "../support/mod.rs"]
mod support;
