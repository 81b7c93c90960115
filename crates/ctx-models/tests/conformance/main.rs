//! The goldens that concern models.

mod crtnet;
mod eccentricity;
mod fcl;
mod golden;
mod retina;
#[path = "../support/mod.rs"]
mod support;
