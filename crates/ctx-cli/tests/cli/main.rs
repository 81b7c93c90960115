//! The `ctx` binary, as users call it.

mod boost_detect;
mod coco;
mod crtnet;
mod devices;
mod glmm;
