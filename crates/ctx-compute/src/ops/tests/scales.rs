//! Layers over scales.

use burn::tensor::{Tensor, TensorData};
use ctx_testkit::noise;
use proptest::prelude::*;

use super::{Operands, agrees, seeded};
use crate::ops::scales::stock;
use crate::{ScaleLayer, scale_layers};

/// Three images on a plain background. Of their maps, some are blank, some are all noise, and the
/// others have a rectangle of it.
fn images(scales: usize, side: usize, salt: u8, operands: &Operands) -> Tensor<4> {
    let mut values = noise("images", 3 * scales * side * side);
    for (index, map) in values.chunks_exact_mut(side * side).enumerate() {
        let draws = noise(&format!("area {salt} {index}"), 5);
        let edge = |at: usize| (draws[at].abs() * side as f32) as usize;
        let [rows, columns] = [0, 2].map(|at| edge(at)..=edge(at) + edge(at + 1) / 3);
        for (at, value) in map.iter_mut().enumerate() {
            let is_inside = rows.contains(&(at / side)) && columns.contains(&(at % side));
            if draws[4] < -0.5 || (draws[4] < 0.8 && !is_inside) {
                *value = -0.5;
            }
        }
    }
    let data = TensorData::new(values, [3, scales, side, side]);
    Tensor::from_data(data, &operands.device)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn scale_layers_agree(
        channels in prop::sample::select(vec![[3, 5], [16, 16], [33, 20]]),
        kernels in prop::array::uniform2(1..=4_usize),
        (pool, stride) in (1..=3_usize, 1..=3_usize),
        windows in prop::array::uniform2(1..=3_usize),
        spare_scales in 0..=1_usize,
        is_total: bool,
        salt: u8,
    ) {
        const SIDE: usize = 21;
        let last_side = (SIDE + 1 - kernels[0] - pool) / stride + 2 - kernels[1];
        let pools = [pool, if is_total { last_side } else { pool }];
        agrees(|operands, is_tuned| {
            let layer = |at: usize| {
                let inputs = [1, channels[0]][at];
                let weight = operands.weight([channels[at], inputs, kernels[at], kernels[at]]);
                ScaleLayer::new(weight, operands.tensor([channels[at]]))
                    .pool_places(pools[at], stride)
                    .pool_scales(windows[at])
            };
            let layers = (0..2).map(layer).collect();
            let images = images(windows[0] + windows[1] - 1 + spare_scales, SIDE, salt, operands);
            if is_tuned { scale_layers(images, layers) } else { stock(images, layers) }
        });
    }
}
