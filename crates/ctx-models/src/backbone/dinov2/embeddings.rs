//! From an image to tokens that know their position.

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor, TensorData};

use super::Dinov2Config;
use crate::random::{Init, Random};

#[derive(Module, Debug)]
pub(super) struct Embeddings {
    cls_token: Param<Tensor<3>>,
    position_embeddings: Param<Tensor<3>>,
    projection: PatchProjection,
}

impl Embeddings {
    pub(super) fn new(config: &Dinov2Config, random: &mut Random, device: &Device) -> Self {
        let &Dinov2Config {
            channels, patch, ..
        } = config;
        let positions = 1 + config.learned_grid.pow(2);
        let init = Init::spread(0.02);
        Self {
            cls_token: random.parameter([1, 1, channels], init, device),
            position_embeddings: random.parameter([1, positions, channels], init, device),
            projection: PatchProjection {
                weight: random.parameter([channels, 3, patch, patch], init, device),
                bias: random.parameter([channels], Init::Constant(0.0), device),
            },
        }
    }

    /// `[batch, 3, height, width]` to `[batch, 1 + patches, channels]`, the class token first.
    pub(super) fn forward(&self, images: Tensor<4>) -> Tensor<3> {
        let patches = self.projection.forward(images);
        let [batch, rows, columns, channels] = patches.dims();
        let patches = patches.reshape([batch, rows * columns, channels]);
        let class = self.cls_token.val().expand([batch, 1, channels]);
        Tensor::cat(vec![class, patches], 1) + self.positions(rows, columns)
    }

    /// The learned positions, resampled to this grid: `[1, 1 + rows * columns, channels]`.
    fn positions(&self, rows: usize, columns: usize) -> Tensor<3> {
        let learned = self.position_embeddings.val();
        let ([_, count, channels], device) = (learned.dims(), learned.device());
        let side = (count - 1).isqrt();
        let grid = learned.clone().narrow(1, 1, side * side);
        let grid = bicubic(side, rows, &device).matmul(grid.reshape([1, side, side * channels]));
        let grid = bicubic(side, columns, &device).matmul(grid.reshape([rows, side, channels]));
        let grid = grid.reshape([1, rows * columns, channels]);
        Tensor::cat(vec![learned.narrow(1, 0, 1), grid], 1)
    }
}

/// PyTorch's bicubic resampling along one axis as a matrix, `[1, to, from]`: corners not aligned,
/// edges repeated, no antialiasing. As a product it has a gradient on every device.
fn bicubic(from: usize, to: usize, device: &Device) -> Tensor<3> {
    const A: f64 = -0.75;
    let kernel = |t: f64| match t.abs() {
        t if t <= 1.0 => ((A + 2.0) * t - (A + 3.0)) * t * t + 1.0,
        t => A * (((t - 5.0) * t + 8.0) * t - 4.0),
    };
    let mut matrix = vec![0f32; to * from];
    for (output, row) in matrix.chunks_mut(from).enumerate() {
        let centre = (output as f64 + 0.5) * from as f64 / to as f64 - 0.5;
        for tap in [-1.0, 0.0, 1.0, 2.0].map(|offset| centre.floor() + offset) {
            row[tap.clamp(0.0, (from - 1) as f64) as usize] += kernel(tap - centre) as f32;
        }
    }
    Tensor::from_data(TensorData::new(matrix, [1, to, from]), device)
}

/// A convolution whose stride is its kernel, and so a linear layer on each patch.
#[derive(Module, Debug)]
struct PatchProjection {
    weight: Param<Tensor<4>>,
    bias: Param<Tensor<1>>,
}

impl PatchProjection {
    /// `[batch, 3, height, width]` to `[batch, rows, columns, channels]`. Pixels beyond the last
    /// whole patch are left out.
    fn forward(&self, images: Tensor<4>) -> Tensor<4> {
        let weight = self.weight.val();
        let [channels, colours, patch, _] = weight.dims();
        let [batch, _, height, width] = images.dims();
        let (rows, columns, values) = (height / patch, width / patch, colours * patch * patch);
        let patches = (images
            .narrow(2, 0, rows * patch)
            .narrow(3, 0, columns * patch))
        .reshape([batch, colours, rows, patch, columns, patch])
        .permute([0, 2, 4, 1, 3, 5])
        .reshape([batch, rows, columns, values]);
        ctx_compute::linear(
            patches,
            weight.reshape([channels, values]),
            Some(self.bias.val()),
        )
    }
}
