//! A small network that reads where people look from a frozen backbone's features.

use burn::module::{Module, Param};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor, TensorData};

use crate::error::{MAX_WIDTH, check_size};
use crate::layers::{BiasedConv, Dropout, Linear, bicubic};
use crate::random::Init;
use crate::{Error, Random};

/// The terms of the centre bias: x², y², x and y, each coordinate running from -1 to 1.
const CENTRE_TERMS: usize = 4;

/// A hidden layer at each place, a 3×3 convolution over it, and a centre bias.
#[derive(Module, Debug)]
pub struct Readout {
    hidden: Linear,
    output: BiasedConv,
    centre_bias: Param<Tensor<2>>,
}

impl Readout {
    /// A read-out of `channels` features through `hidden` units, with random weights.
    pub fn new(
        channels: usize,
        hidden: usize,
        random: &mut Random,
        device: &Device,
    ) -> Result<Self, Error> {
        check_size("the read-out's channels", channels, MAX_WIDTH)?;
        check_size("the read-out's hidden units", hidden, 1024)?;
        Ok(Self {
            hidden: Linear::new([channels, hidden], random, device),
            output: BiasedConv::new([hidden, 1], random, device),
            centre_bias: random.parameter([1, CENTRE_TERMS], Init::Constant(0.0), device),
        })
    }

    /// Standardised features, `[rows, columns, channels]`, to the logarithm of a density, up to a
    /// constant, on a `[side, side]` grid over the image.
    ///
    /// With `dropout`, that share of the channels is dropped at every place alike.
    pub fn forward(
        &self,
        features: Tensor<3>,
        side: usize,
        dropout: Option<(f64, &mut Random)>,
    ) -> Tensor<2> {
        let ([rows, columns, channels], device) = (features.dims(), features.device());
        let (rate, masks) = dropout.unzip();
        let mut dropout = Dropout::new(rate.unwrap_or(0.0), masks);
        let gains = dropout.forward(Tensor::ones([channels], &device));
        let hidden = relu(self.hidden.forward_with_gains(features, gains));
        let coarse = self.output.forward(hidden.permute([2, 0, 1]).unsqueeze());
        let fine = bicubic(rows, side, &device)
            .matmul(coarse.reshape([1, rows, columns]))
            .matmul(bicubic(columns, side, &device).swap_dims(1, 2));
        let centre = self.centre_bias.val().matmul(centre_terms(side, &device));
        fine.reshape([side, side]) + centre.reshape([side, side])
    }

    /// The sum of the squares of the hidden layer's weights, `[1]`, for a penalty.
    pub fn squared_weights(&self) -> Tensor<1> {
        self.hidden.weight().square().sum()
    }
}

/// `[CENTRE_TERMS, side * side]`.
fn centre_terms(side: usize, device: &Device) -> Tensor<2> {
    let coordinate = |cell: usize| (2 * cell + 1) as f32 / side as f32 - 1.0;
    let terms = |cell: usize| {
        let (x, y) = (coordinate(cell % side), coordinate(cell / side));
        [x * x, y * y, x, y]
    };
    let values: Vec<f32> = (0..side * side).flat_map(terms).collect();
    let values = TensorData::new(values, [side * side, CENTRE_TERMS]);
    Tensor::<2>::from_data(values, device).transpose()
}
