//! DenseNet (Huang, Liu, van der Maaten and Weinberger, 2017), with torchvision's names.

use burn::module::Module;
use burn::tensor::ops::AvgPoolOptions;
use burn::tensor::{Device, Tensor};
use ctx_compute::{avg_pool2d, batch_norm, batch_norm_relu, dense_block};
use serde::{Deserialize, Serialize};

use crate::error::{MAX_DEPTH, MAX_WIDTH, check_size};
use crate::layers::{BatchNorm, Conv, stem};
use crate::weights::StateDict;
use crate::{Error, Mode, Random};

/// The sizes of a [`DenseNet`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DenseNetConfig {
    /// Channels after the stem.
    pub stem: usize,
    /// Channels that each dense layer adds.
    pub growth: usize,
    /// Width of a dense layer's 1×1 convolution, as a multiple of `growth`.
    pub bottleneck: usize,
    /// Dense layers in each block.
    pub blocks: Vec<usize>,
}

impl DenseNetConfig {
    /// A DenseNet of any size.
    pub fn new(stem: usize, growth: usize, bottleneck: usize, blocks: Vec<usize>) -> Self {
        Self {
            stem,
            growth,
            bottleneck,
            blocks,
        }
    }

    /// DenseNet-169.
    pub fn densenet169() -> Self {
        Self::new(64, 32, 4, vec![6, 12, 32, 32])
    }

    /// Channels of the last map.
    pub fn channels(&self) -> usize {
        let block = |(index, layers): (usize, &usize), inputs: usize| {
            layers * self.growth + if index == 0 { inputs } else { inputs / 2 }
        };
        (self.blocks.iter().enumerate()).fold(self.stem, |inputs, layers| block(layers, inputs))
    }

    /// A network with random weights.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<DenseNet, Error> {
        self.check()?;
        let conv0 = Conv::new([3, self.stem], 7, 2, random, device);
        let (mut denseblock, mut transition) = (Vec::new(), Vec::new());
        let mut channels = self.stem;
        for (index, &layers) in self.blocks.iter().enumerate() {
            if index > 0 {
                transition.push(Transition {
                    norm: BatchNorm::new(channels, device),
                    conv: Conv::new([channels, channels / 2], 1, 1, random, device),
                });
                channels /= 2;
            }
            let layer = |index| self.dense_layer(channels + index * self.growth, random, device);
            let denselayer = (0..layers).map(layer).collect();
            denseblock.push(DenseBlock { denselayer });
            channels += layers * self.growth;
        }
        Ok(DenseNet {
            conv0,
            norm0: BatchNorm::new(self.stem, device),
            denseblock,
            transition,
            norm5: BatchNorm::new(channels, device),
        })
    }

    fn dense_layer(&self, inputs: usize, random: &mut Random, device: &Device) -> DenseLayer {
        let width = self.bottleneck * self.growth;
        DenseLayer {
            norm1: BatchNorm::new(inputs, device),
            conv1: Conv::new([inputs, width], 1, 1, random, device),
            norm2: BatchNorm::new(width, device),
            conv2: Conv::new([width, self.growth], 3, 1, random, device),
        }
    }

    fn check(&self) -> Result<(), Error> {
        check_size("DenseNet's stem", self.stem, MAX_WIDTH)?;
        check_size("DenseNet's growth", self.growth, 256)?;
        check_size("DenseNet's bottleneck", self.bottleneck, 64)?;
        check_size("DenseNet's number of blocks", self.blocks.len(), 6)?;
        (self.blocks.iter()).try_for_each(|&layers| check_size("a dense block", layers, MAX_DEPTH))
    }

    pub(super) fn infer(weights: &StateDict) -> Result<Self, Error> {
        let key = |block: usize, layer: usize| {
            format!(
                "denseblock{}.denselayer{}.conv2.weight",
                block + 1,
                layer + 1
            )
        };
        let [stem, _, _, _] = weights.dims("conv0.weight")?;
        let [growth, width, _, _] = weights.dims(&key(0, 0))?;
        let blocks = (0..weights.count(|block| key(block, 0)))
            .map(|block| weights.count(|layer| key(block, layer)))
            .collect();
        Ok(Self::new(stem, growth, width / growth.max(1), blocks))
    }
}

/// DenseNet's feature stack, without the classifier.
#[derive(Module, Debug)]
pub struct DenseNet {
    conv0: Conv,
    norm0: BatchNorm,
    denseblock: Vec<DenseBlock>,
    transition: Vec<Transition>,
    norm5: BatchNorm,
}

impl DenseNet {
    /// `[batch, 3, height, width]` to `[batch, channels, height / 32, width / 32]` (for four
    /// blocks), before the last ReLU.
    pub fn forward(&self, images: Tensor<4>, mode: Mode) -> Tensor<4> {
        self.forward_stages(images, mode, |_, _| {})
    }

    /// As [`forward`](Self::forward), showing `watch` the map after each of `pool0`,
    /// `denseblock1`, `transition1`, `denseblock2` and so on.
    pub fn forward_stages(
        &self,
        images: Tensor<4>,
        mode: Mode,
        mut watch: impl FnMut(&str, &Tensor<4>),
    ) -> Tensor<4> {
        let mut map = stem(images, self.conv0.then(&self.norm0, mode));
        watch("pool0", &map);
        for (index, block) in self.denseblock.iter().enumerate() {
            map = block.forward(map, mode);
            watch(&format!("denseblock{}", index + 1), &map);
            if let Some(transition) = self.transition.get(index) {
                map = transition.forward(map, mode);
                watch(&format!("transition{}", index + 1), &map);
            }
        }
        batch_norm(map, self.norm5.operand(mode))
    }
}

#[derive(Module, Debug)]
struct DenseBlock {
    denselayer: Vec<DenseLayer>,
}

impl DenseBlock {
    /// `[batch, inputs, rows, columns]` to `[batch, inputs + layers * growth, rows, columns]`.
    fn forward(&self, input: Tensor<4>, mode: Mode) -> Tensor<4> {
        let layers = self.denselayer.iter().map(|layer| layer.operand(mode));
        dense_block(input, layers.collect())
    }
}

#[derive(Module, Debug)]
struct DenseLayer {
    norm1: BatchNorm,
    conv1: Conv,
    norm2: BatchNorm,
    conv2: Conv,
}

impl DenseLayer {
    fn operand(&self, mode: Mode) -> ctx_compute::DenseLayer {
        let (norm1, norm2) = (self.norm1.operand(mode), self.norm2.operand(mode));
        ctx_compute::DenseLayer::new(norm1, self.conv1.weight(), norm2, self.conv2.weight())
    }
}

#[derive(Module, Debug)]
struct Transition {
    norm: BatchNorm,
    conv: Conv,
}

impl Transition {
    /// `[batch, channels, rows, columns]` to half the channels, rows and columns.
    fn forward(&self, input: Tensor<4>, mode: Mode) -> Tensor<4> {
        let map = batch_norm_relu(input, self.norm.operand(mode));
        // The paper pools last. Averaging commutes with a 1×1 convolution, and leaves it a quarter of the work.
        self.conv.forward(avg_pool2d(
            map,
            AvgPoolOptions::new([2; 2]).with_stride([2; 2]),
        ))
    }
}
