//! The paper's CNN*, with its first layer, its last or all four foveated.

use burn::module::Module;
use burn::tensor::{Device, Tensor};

use super::{AggregationArch, ClassifierConfig, global_mean, rectified, rectified_maxima};
use crate::foveated::Focus;
use crate::foveated::conv::ConvShape;
use crate::foveated::networks::layer::{Layer, LayerConfig, LayerFlops};
use crate::layers::Linear;
use crate::{Error, Random};

const LAYERS: usize = 4;
const LAST: usize = LAYERS - 1;

// By layer.
const CHANNELS: [usize; LAYERS] = [16, 32, 64, 128];
const KERNELS: [usize; LAYERS] = [5, 5, 3, 3];
const REGIONS: [(&[i64], &[f64]); LAYERS] = [
    (&[51, 101, -1], &[1.0, 0.5, 0.25]),
    (&[25, 51, -1], &[1.0, 0.5, 0.25]),
    (&[25, -1], &[1.0, 0.25]),
    (&[11, -1], &[1.0, 0.25]),
];
const MODULATOR_SIZES: [usize; LAYERS] = [7, 7, 5, 3];

/// The last layer's modulator is wider when it is the only one.
const LONE_LAST_MODULATOR_SIZE: usize = 5;
const SIGMA_MAX: f64 = 10.0;

#[derive(Module, Debug)]
pub(super) struct FourLayers {
    layer1: Layer,
    layer2: Layer,
    layer3: Layer,
    layer4: Layer,
    fc: Linear,
}

fn layer(config: &ClassifierConfig, index: usize) -> LayerConfig {
    let inputs = (index.checked_sub(1)).map_or(config.input[0], |before| CHANNELS[before]);
    let plain = ConvShape::new([inputs, CHANNELS[index]], KERNELS[index]);
    let foveated = config.wrapped_arch.foveated_layers();
    if !foveated.contains(&index) {
        return LayerConfig::Plain(plain);
    }
    let Some(kernel_type) = config.wrapped_arch.kernel_type() else {
        let (sizes, factors) = REGIONS[index];
        let layer = config.piecewise(plain.channels, plain.kernel);
        return LayerConfig::Piecewise(layer.with_regions(sizes, factors));
    };
    let modulator_size = match foveated.start {
        LAST => LONE_LAST_MODULATOR_SIZE,
        _ => MODULATOR_SIZES[index],
    };
    LayerConfig::continuous(plain, kernel_type, modulator_size, SIGMA_MAX)
}

/// The focus on images of `size` after `pools` halvings, rounded down. A pool drops an odd last
/// row or column, and a focus there moves to the one before.
fn pooled(focus: &[[f32; 2]], size: [usize; 2], pools: usize) -> Focus {
    let along = |place: f32, side: usize| {
        let cell = (place / (1 << pools) as f32).floor();
        match place < side as f32 {
            true => cell.min(((side >> pools) - 1) as f32),
            false => cell,
        }
    };
    let point = |&[row, column]: &[f32; 2]| [along(row, size[0]), along(column, size[1])];
    Focus::per_sample(focus.iter().map(point))
}

pub(super) fn flops(config: &ClassifierConfig, focus: &Focus) -> Result<Vec<LayerFlops>, Error> {
    let (size, focus) = (config.size(), focus.points(1)?);
    let flops = |index: usize| {
        let focus = pooled(&focus, size, index);
        layer(config, index).flops(index + 1, size.map(|side| side >> index), &focus)
    };
    (0..LAYERS).map(flops).collect()
}

impl FourLayers {
    pub(super) fn new(
        config: &ClassifierConfig,
        random: &mut Random,
        device: &Device,
    ) -> Result<Self, Error> {
        let features = match config.aggregation_arch {
            AggregationArch::None => CHANNELS[LAST],
            AggregationArch::Task3 => CHANNELS[LAST] * REGIONS[LAST].0.len(),
        };
        Ok(Self {
            layer1: layer(config, 0).init(random, device)?,
            layer2: layer(config, 1).init(random, device)?,
            layer3: layer(config, 2).init(random, device)?,
            layer4: layer(config, 3).init(random, device)?,
            fc: Linear::uniform([features, config.num_classes], true, random, device),
        })
    }

    /// `[batch, channels, height, width]` to `[batch, features]`.
    pub(super) fn features(
        &self,
        config: &ClassifierConfig,
        mut maps: Tensor<4>,
        focus: &Focus,
    ) -> Result<Tensor<2>, Error> {
        let [batch, _, height, width] = maps.dims();
        let points = focus.points(batch)?;
        let focus = |pools| pooled(&points, [height, width], pools);
        for (pools, layer) in [&self.layer1, &self.layer2, &self.layer3]
            .iter()
            .enumerate()
        {
            maps = rectified_maxima(layer.forward(maps, &focus(pools))?.0, 2);
        }
        let (maps, regions) = self.layer4.forward(maps, &focus(LAST))?;
        Ok(match (regions, config.aggregation_arch) {
            (Some(regions), AggregationArch::Task3) => {
                config.aggregation_type.forward(rectified(maps), &regions)
            }
            _ => global_mean(rectified(maps)),
        })
    }

    /// `[batch, features]` to `[batch, classes]`.
    pub(super) fn classify(&self, features: Tensor<2>) -> Tensor<2> {
        self.fc.forward(features)
    }
}
