//! The layers that the models share. Unlike Burn's, they keep PyTorch's names, layouts and
//! statistics, and take their randomness and their mode as arguments.

mod batch_norm;
mod conv;
mod dropout;
mod layer_norm;
mod linear;
mod resample;

pub(crate) use batch_norm::BatchNorm;
pub(crate) use conv::{BiasedConv, Conv, stem};
pub(crate) use dropout::Dropout;
pub(crate) use layer_norm::LayerNorm;
pub(crate) use linear::Linear;
pub(crate) use resample::bicubic;

/// Which statistics batch norm uses. Whether gradients are kept is up to the device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The batch's own, which also update the running ones.
    Train,
    /// The running ones.
    Eval,
}
