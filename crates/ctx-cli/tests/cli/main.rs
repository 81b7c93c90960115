//! The `ctx` binary, as users call it.

mod bench;
mod boost_detect;
mod boost_train;
mod cluster;
mod coco;
mod crowding;
mod crtnet;
mod devices;
mod elsewhere;
mod fcl_classifiers;
mod fcl_layers;
mod fcl_stream;
mod gaze_analysis;
mod gaze_import;
mod gaze_nmpt;
mod gaze_prediction;
mod glmm;
mod inputs;
mod nooch;
mod ocd;
mod regions;
mod retina;
mod study;
