//! The goldens that concern models.

mod crtnet;
mod eccentricity;
mod fcl;
mod retina;
#[path = "../support/mod.rs"]
mod support;
