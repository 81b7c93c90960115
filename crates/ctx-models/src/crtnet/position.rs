//! Where a target is in its scene, and the learned encoding of that position.

use burn::module::{Module, Param};
use burn::tensor::{Device, Int, Tensor, TensorData};

use crate::backbone::{GRID, TOKENS};
use crate::random::{Init, Random};

/// Which scene of a batch an object is in, and which cell of that scene's grid holds its centre.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    scene: usize,
    token: usize,
}

impl Place {
    /// From the scene's index and the box `[x, y, width, height]`, in fractions of the scene
    /// measured from its top left. A centre outside the scene counts as in the nearest cell.
    pub fn new(scene: usize, [x, y, width, height]: [f32; 4]) -> Self {
        // In f32 and rounded up, as in the reference: a centre on a border is in the earlier cell.
        let cell = |start: f32, length: f32| {
            ((GRID as f32 * (start + length / 2.0)).ceil() as usize).clamp(1, GRID) - 1
        };
        let token = GRID * cell(y, height) + cell(x, width);
        Self { scene, token }
    }

    /// The same cell in another scene.
    pub fn in_scene(self, scene: usize) -> Self {
        Self { scene, ..self }
    }

    /// The index of the scene.
    pub fn scene(self) -> usize {
        self.scene
    }

    /// The cell, as `7 * row + column`.
    pub fn token(self) -> usize {
        self.token
    }
}

/// One learned vector per cell, shared by the target and the context.
#[derive(Module, Debug)]
pub(super) struct PositionalEncoding {
    positional_encoding: Param<Tensor<3>>,
}

impl PositionalEncoding {
    pub(super) fn new(channels: usize, random: &mut Random, device: &Device) -> Self {
        // These are the fans that PyTorch reads into a table of this shape.
        let init = Init::glorot((1 + TOKENS) * channels);
        let positional_encoding = random.parameter([TOKENS, 1, channels], init, device);
        Self {
            positional_encoding,
        }
    }

    /// `targets` `[objects, channels]` and `context` `[scenes, 49, channels]` to each object's
    /// query `[objects, channels]` and memory `[objects, 49, channels]`.
    pub(super) fn forward(
        &self,
        targets: Tensor<2>,
        context: Tensor<3>,
        places: &[Place],
    ) -> (Tensor<2>, Tensor<3>) {
        let [objects, channels] = targets.dims();
        assert_eq!(places.len(), objects, "each object needs one place");
        let table = self.positional_encoding.val().reshape([TOKENS, channels]);
        let tokens: Vec<_> = places.iter().map(|place| place.token).collect();
        let scenes: Vec<_> = places.iter().map(|place| place.scene).collect();
        let query = targets + pick(table.clone(), &tokens);
        (query, pick(context + table.unsqueeze(), &scenes))
    }
}

/// These items of the first dimension, in this order. Picking all of them copies nothing.
pub(super) fn pick<const D: usize>(tensor: Tensor<D>, items: &[usize]) -> Tensor<D> {
    let count = tensor.dims()[0];
    if items.iter().copied().eq(0..count) {
        return tensor;
    }
    assert!(
        items.iter().all(|&item| item < count),
        "an index is past the batch of {count}"
    );
    let items: Vec<i64> = items.iter().map(|&item| item as i64).collect();
    let shape = [items.len()];
    let items = Tensor::<1, Int>::from_data(TensorData::new(items, shape), &tensor.device());
    tensor.select(0, items)
}
