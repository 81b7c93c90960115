//! Nets that turn a pixel's offset from the focus into its kernel.

use burn::module::{Module, ModuleDisplay};
use burn::tensor::{Device, Tensor, TensorData};

use super::{ContinuousConfig, KernelType};
use crate::layers::Linear;
use crate::{Error, Random};

/// A net that gives each pixel a kernel of `entries` values, in row-major order: a square window
/// in a net-modulated layer, and `[out_channels, in_channels, side, side]` in a net-generated one.
pub trait KernelNet: Module + ModuleDisplay {
    /// From offsets `[pixels, 2]`, pixel minus focus as (row, column), to `[pixels, entries]`; or,
    /// if there is a [`basis`](Self::basis), to each term's share, `[pixels, terms]`.
    fn forward(&self, offsets: Tensor<2>) -> Tensor<2>;

    /// A net that ends in a linear layer should leave that out of `forward` and give it here,
    /// `[terms, entries]`: no pixel's kernel is then stored. Otherwise kernels are made for a band
    /// of rows at a time, and a backward pass needs them all kept.
    fn basis(&self) -> Option<Tensor<2>> {
        None
    }
}

/// The authors' net: a linear layer, tanh, and another. In a net-modulated layer it has no biases,
/// and adds 1 to the window's centre.
#[derive(Module, Debug)]
pub struct StandardNet {
    layers: [Linear; 2],
}

impl StandardNet {
    pub(super) fn new(config: &ContinuousConfig, random: &mut Random, device: &Device) -> Self {
        let has_bias = config.kernel_type == KernelType::NetGenerated;
        let sizes = [[2, config.hidden], [config.hidden, config.entries()]];
        Self {
            layers: sizes.map(|sizes| Linear::uniform(sizes, has_bias, random, device)),
        }
    }
}

impl KernelNet for StandardNet {
    /// The hidden activations, and a constant 1.
    fn forward(&self, offsets: Tensor<2>) -> Tensor<2> {
        let ones = Tensor::ones([offsets.dims()[0], 1], &offsets.device());
        Tensor::cat(vec![self.layers[0].forward(offsets).tanh(), ones], 1)
    }

    fn basis(&self) -> Option<Tensor<2>> {
        let (weight, bias) = (self.layers[1].weight(), self.layers[1].bias());
        let entries = weight.dims()[0];
        let constant = bias.unwrap_or_else(|| {
            let impulse = TensorData::new(impulse(entries), [entries]);
            Tensor::from_data(impulse, &weight.device())
        });
        let terms = vec![weight.transpose(), constant.unsqueeze()];
        Some(Tensor::cat(terms, 0))
    }
}

/// The window that changes nothing.
fn impulse(entries: usize) -> Vec<f32> {
    let weight = |entry| f32::from(entry == entries / 2);
    (0..entries).map(weight).collect()
}

/// Refuses a net that does not suit the layer, judging by its kernel at the focus.
pub(super) fn check(
    net: &impl KernelNet,
    config: &ContinuousConfig,
    device: &Device,
) -> Result<(), Error> {
    let mut kernel = net.forward(Tensor::zeros([1, 2], device));
    if let Some(basis) = net.basis() {
        let (shares, terms) = (kernel.dims()[1], basis.dims()[0]);
        if shares != terms {
            return Err(Error::Config(format!(
                "the net gives a pixel {shares} shares, but its basis has {terms} terms"
            )));
        }
        kernel = (kernel.transpose() * basis).sum_dim(0);
    }
    let kernel: Vec<f32> =
        (kernel.try_into_vec_as()).map_err(|cause| Error::Device(cause.to_string()))?;
    let (found, entries) = (kernel.len(), config.entries());
    let problem = if found != entries {
        format!("the net gives a pixel {found} values, and this layer needs {entries}")
    } else if config.kernel_type == KernelType::NetModulated && kernel != impulse(entries) {
        "at the focus, a modulating net must give exactly 1 in the centre and 0 elsewhere".into()
    } else {
        return Ok(());
    };
    Err(Error::Config(problem))
}
