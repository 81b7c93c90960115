//! What a backbone makes of a batch of images.

use burn::tensor::Tensor;
use burn::tensor::activation::relu;
use burn::tensor::module::adaptive_avg_pool2d;

/// Rows, and columns, of the token grid.
pub const GRID: usize = 7;
/// Tokens in the grid. Token `GRID * row + column` describes that cell of the image.
pub const TOKENS: usize = GRID * GRID;

/// A feature map, from which come one vector per image or a grid of tokens.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Features {
    /// `[batch, channels, rows, columns]`, at the backbone's own resolution.
    pub map: Tensor<4>,
    /// A transformer's own summary of each image, `[batch, channels]`.
    pub class_token: Option<Tensor<2>>,
}

impl Features {
    /// From a map that is used as it is.
    pub fn new(map: Tensor<4>) -> Self {
        let class_token = None;
        Self { map, class_token }
    }

    /// From a map that has yet to pass through its ReLU, as DenseNet's has.
    pub fn rectified(map: Tensor<4>) -> Self {
        Self::new(relu(map))
    }

    /// `[batch, channels]`: the class token if there is one, or else the mean over the map.
    pub fn pooled(self) -> Tensor<2> {
        let [batch, channels, rows, columns] = self.map.dims();
        self.class_token.unwrap_or_else(|| {
            let cells = self.map.reshape([batch, channels, rows * columns]);
            cells.mean_dim(2).reshape([batch, channels])
        })
    }

    /// `[batch, TOKENS, channels]`. A map of another size is brought to the grid by averaging.
    pub fn tokens(self) -> Tensor<3> {
        let [batch, channels, rows, columns] = self.map.dims();
        let grid = match [rows, columns] {
            [GRID, GRID] => self.map,
            _ => adaptive_avg_pool2d(self.map, [GRID, GRID]),
        };
        grid.reshape([batch, channels, TOKENS]).swap_dims(1, 2)
    }
}
