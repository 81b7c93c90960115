//! Continuous layers: the kernel changes smoothly with a pixel's offset from the focus.

mod config;
mod gaussian;
mod learned;
mod net;
mod offsets;

use burn::module::Module;
use burn::tensor::{Device, Tensor};

pub use config::{ContinuousConfig, KernelType, SigmaFunction};
pub use net::{KernelNet, StandardNet};

use super::Focus;
use super::conv::PlainConv;
use crate::{Error, Random};
use offsets::Offsets;

/// The authors' `FovConv2dCont`: Gaussian-modulated, net-modulated or net-generated. It costs more
/// than a plain convolution, never less.
///
/// The convolution is saved as `weight` and `bias`, and the net under `net`.
#[derive(Module, Debug)]
pub struct ContinuousConv<N = StandardNet> {
    /// A net-generated layer has none.
    conv: Option<PlainConv>,
    /// A Gaussian-modulated layer has none.
    net: Option<N>,
    #[module(skip)]
    config: ContinuousConfig,
}

impl ContinuousConfig {
    /// The layer, with the standard net if it needs one. Weights start as PyTorch's do.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<ContinuousConv, Error> {
        self.check()?;
        let has_net = self.kernel_type != KernelType::GaussianModulated;
        let net = has_net.then(|| StandardNet::new(self, random, device));
        Ok(self.around(net, random, device))
    }

    /// A net-modulated or net-generated layer with a net of your own. A modulating net must leave
    /// the focus as it is: there its window is exactly 1 in the centre and 0 elsewhere.
    pub fn init_with<N: KernelNet>(
        &self,
        net: N,
        random: &mut Random,
        device: &Device,
    ) -> Result<ContinuousConv<N>, Error> {
        self.check()?;
        if self.kernel_type == KernelType::GaussianModulated {
            let problem = "a net needs the kernel type net_modulated or net_generated";
            return Err(Error::Config(problem.into()));
        }
        net::check(&net, self, device)?;
        Ok(self.around(Some(net), random, device))
    }

    fn around<N>(&self, net: Option<N>, random: &mut Random, device: &Device) -> ContinuousConv<N> {
        let is_modulated = self.kernel_type != KernelType::NetGenerated;
        ContinuousConv {
            conv: is_modulated.then(|| self.conv().init(self.bias, random, device)),
            net,
            config: self.clone(),
        }
    }
}

impl<N: KernelNet> ContinuousConv<N> {
    /// The settings that it was made from.
    pub fn config(&self) -> &ContinuousConfig {
        &self.config
    }

    /// The net, unless the layer is Gaussian-modulated.
    pub fn net(&self) -> Option<&N> {
        self.net.as_ref()
    }

    /// `[batch, in_channels, height, width]` to `[batch, out_channels, height, width]`.
    /// The focus may be fractional, or outside the image.
    pub fn forward(&self, images: Tensor<4>, focus: &Focus) -> Result<Tensor<4>, Error> {
        let varied = self.vary(images, focus)?;
        Ok(match &self.conv {
            Some(conv) => conv.forward(varied),
            None => varied,
        })
    }

    /// The step that differs from pixel to pixel: all but a modulated layer's convolution.
    pub(super) fn vary(&self, images: Tensor<4>, focus: &Focus) -> Result<Tensor<4>, Error> {
        let (config, dims @ [batch, _, height, width]) = (&self.config, images.dims());
        check_images(dims, config.in_channels, 1)?;
        let offsets = Offsets {
            focus: focus.points(batch)?,
            size: [height, width],
            device: images.device(),
        };
        Ok(match (&self.net, config.kernel_type) {
            (None, _) => gaussian::blur(config, images, &offsets),
            (Some(net), KernelType::NetGenerated) => {
                learned::generate(net, config.conv(), images, &offsets)
            }
            (Some(net), _) => learned::modulate(net, config.modulator_size, images, &offsets),
        })
    }
}

/// Refuses a batch that is empty, has other channels, or a side below `least_side`.
pub(super) fn check_images(
    dims: [usize; 4],
    channels: usize,
    least_side: usize,
) -> Result<(), Error> {
    if dims[0] > 0 && dims[1] == channels && dims[2].min(dims[3]) >= least_side {
        return Ok(());
    }
    Err(Error::Config(format!(
        "expected images [batch, {channels}, height, width] with sides of {least_side} or more, \
         not {dims:?}"
    )))
}
