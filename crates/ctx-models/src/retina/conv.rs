//! Convolution over each point's nearest neighbours.

use burn::module::{Module, Param};
use burn::tensor::module::interpolate;
use burn::tensor::ops::{InterpolateMode, InterpolateOptions};
use burn::tensor::{Device, Tensor};
use ctx_compute::{Gather, linear};

use super::{Distance, KernelCells, KernelSide, Neighbours, Sensor};
use crate::error::{MAX_WIDTH, check_size};
use crate::random::Init;
use crate::{Error, Random};

/// The most weights in one layer.
const MOST_WEIGHTS: usize = 1 << 28;

/// The settings of a [`KnnConv`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct KnnConvConfig {
    /// Those of the input and of the output.
    pub channels: [usize; 2],
    /// The neighbours of an output point.
    pub k: usize,
    /// How finely the kernel is divided.
    pub side: KernelSide,
    /// Where neighbours are sought.
    pub distance: Distance,
    /// Whether there is a bias, which starts at 0.
    pub bias: bool,
}

impl KnnConvConfig {
    /// A kernel of about `k` cells on the manifold, without a bias.
    pub fn new(channels: [usize; 2], k: usize) -> Self {
        Self {
            channels,
            k,
            side: KernelSide::default(),
            distance: Distance::default(),
            bias: false,
        }
    }

    /// A layer from the points of one sensor to those of another, or of the same.
    pub fn init(
        &self,
        input: &Sensor,
        output: &Sensor,
        random: &mut Random,
        device: &Device,
    ) -> Result<KnnConv, Error> {
        let neighbours = Neighbours::find(input, output, self.k, self.distance)?;
        self.init_on(&KernelCells::new(&neighbours, self.side)?, random, device)
    }

    /// A layer on cells that are known already, which take the place of `k`, `side` and `distance`.
    pub fn init_on(
        &self,
        cells: &KernelCells,
        random: &mut Random,
        device: &Device,
    ) -> Result<KnnConv, Error> {
        let ([inputs, outputs], side) = (self.channels, cells.side());
        check_size("the input channels", inputs, MAX_WIDTH)?;
        check_size("the output channels", outputs, MAX_WIDTH)?;
        let fan_in = inputs * side * side;
        check_size("a layer's weights", fan_in * outputs, MOST_WEIGHTS)?;
        let he = Init::Normal((2.0 / fan_in as f32).sqrt());
        Ok(KnnConv {
            weight: random.parameter([outputs, fan_in], he, device),
            bias: (self.bias).then(|| random.parameter([outputs], Init::Constant(0.0), device)),
            cells: cells.gather(),
            side,
        })
    }
}

/// Applies one square kernel to every neighbourhood. Padding points count as 0.
///
/// Its `weight` is `[outputs, inputs · side²]`, as in the reference.
#[derive(Module, Debug)]
pub struct KnnConv {
    weight: Param<Tensor<2>>,
    bias: Option<Param<Tensor<1>>>,
    #[module(skip)]
    cells: Gather,
    side: usize,
}

impl KnnConv {
    /// `[batch, inputs, input points]` to `[batch, outputs, output points]`.
    ///
    /// # Panics
    /// If the input has other channels or points.
    pub fn forward(&self, input: Tensor<3>) -> Tensor<3> {
        let ([batch, inputs, _], cells) = (input.dims(), self.side * self.side);
        let [outputs, fan_in] = self.weight.val().dims();
        assert_eq!(inputs * cells, fan_in, "the input has other channels");
        let patches = self.cells.sum(input.swap_dims(1, 2));
        let patches = patches.reshape([batch, self.cells.outputs() / cells, fan_in]);
        // A patch has its channels last, so the far fewer weights are reordered to match.
        let weight = self.weight.val().reshape([outputs, inputs, cells]);
        let weight = weight.swap_dims(1, 2).reshape([outputs, fan_in]);
        linear(patches, weight, self.bias.as_ref().map(Param::val)).swap_dims(1, 2)
    }

    /// Takes the weights of an ordinary convolution, `[outputs, inputs, rows, columns]`, resampled
    /// bilinearly if this kernel has another side.
    pub fn with_kernel(mut self, mut kernel: Tensor<4>) -> Result<Self, Error> {
        let ([outputs, fan_in], side) = (self.weight.lazy_shape().dims(), self.side);
        let (dims, channels) = (kernel.dims(), [outputs, fan_in / (side * side)]);
        if dims[..2] != channels || dims.contains(&0) {
            return Err(Error::Config(format!(
                "the kernel has shape {dims:?}, but the layer's channels are {channels:?}"
            )));
        }
        if dims[2..] != [side; 2] {
            let aligned = InterpolateOptions::new(InterpolateMode::Bilinear);
            kernel = interpolate(kernel, aligned.with_output_size([side; 2]));
        }
        let weight = kernel.flip([2]).swap_dims(2, 3).reshape([outputs, fan_in]);
        self.weight = Param::from_tensor(weight.detach());
        Ok(self)
    }
}
