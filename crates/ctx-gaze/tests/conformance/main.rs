//! The goldens, and the references' results on real data.

mod boost;
mod fcl;
mod gaze;
mod retina;
