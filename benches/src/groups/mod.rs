//! The groups of rows. A new one is a module here and a line in [`GROUPS`].

mod boost;
mod coco;
mod crowding;
mod crtnet;
mod fcl;
mod gaze;
mod glmm;
mod nooch;
mod regions;

use anyhow::Result;
use burn::tensor::Tensor;
use ctx_models::weights::LazyTensor;

use crate::Options;
use crate::row::Row;

/// A group's name, and what lists its rows. Listing must be quick, since every worker does it.
type Group = (&'static str, fn(&Options) -> Vec<Row>);

pub const GROUPS: &[Group] = &[
    ("boost", boost::rows),
    ("coco", coco::rows),
    ("crowding", crowding::rows),
    ("crtnet", crtnet::rows),
    ("fcl", fcl::rows),
    ("gaze", gaze::rows),
    ("glmm", glmm::rows),
    ("nooch", nooch::rows),
    ("regions", regions::rows),
];

fn numbers<const D: usize>(tensor: Tensor<D>) -> Result<Vec<f64>> {
    Ok(LazyTensor::from(tensor)
        .values()?
        .into_iter()
        .map(f64::from)
        .collect())
}
