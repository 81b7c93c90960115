//! The `ctx` binary, as users call it.

mod coco;
mod crtnet;
mod devices;
mod glmm;
