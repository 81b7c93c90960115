//! The groups of rows. A new one is a module here and a line in [`GROUPS`].

mod boost;
mod coco;
mod crtnet;
mod gaze;
mod glmm;
mod regions;

use crate::Options;
use crate::row::Row;

/// A group's name, and what lists its rows. Listing must be quick, since every worker does it.
type Group = (&'static str, fn(&Options) -> Vec<Row>);

pub const GROUPS: &[Group] = &[
    ("boost", boost::rows),
    ("coco", coco::rows),
    ("crtnet", crtnet::rows),
    ("gaze", gaze::rows),
    ("glmm", glmm::rows),
    ("regions", regions::rows),
];
