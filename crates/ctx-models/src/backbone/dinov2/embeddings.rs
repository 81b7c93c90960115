//! From an image to tokens that know their position.

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};

use super::Dinov2Config;
use crate::layers::bicubic;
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
