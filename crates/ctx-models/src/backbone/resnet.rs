//! ResNet (He, Zhang, Ren and Sun, 2016), with torchvision's names and strides.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use ctx_compute::residual_block;
use serde::{Deserialize, Serialize};

use crate::error::{MAX_DEPTH, check_size};
use crate::layers::{BatchNorm, Conv, stem};
use crate::weights::StateDict;
use crate::{Error, Mode, Random};

const STEM: usize = 64;

/// The sizes of a [`ResNet`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResNetConfig {
    /// Residual blocks in each stage.
    pub blocks: [usize; 4],
    /// Whether blocks are bottlenecks (1×1, 3×3, 1×1) or two 3×3 convolutions.
    pub bottleneck: bool,
}

impl ResNetConfig {
    /// ResNet-18.
    pub fn resnet18() -> Self {
        Self {
            blocks: [2, 2, 2, 2],
            bottleneck: false,
        }
    }

    /// ResNet-50.
    pub fn resnet50() -> Self {
        Self {
            blocks: [3, 4, 6, 3],
            bottleneck: true,
        }
    }

    /// Channels of the last map.
    pub fn channels(&self) -> usize {
        self.outputs(STEM << 3)
    }

    fn outputs(&self, width: usize) -> usize {
        if self.bottleneck { 4 * width } else { width }
    }

    /// A network with random weights.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<ResNet, Error> {
        for blocks in self.blocks {
            check_size("a ResNet stage", blocks, MAX_DEPTH)?;
        }
        let conv1 = Conv::new([3, STEM], 7, 2, random, device);
        let mut inputs = STEM;
        let [layer1, layer2, layer3, layer4] = std::array::from_fn(|stage| {
            let block = |index| {
                let width = STEM << stage;
                let stride = if stage > 0 && index == 0 { 2 } else { 1 };
                let block = self.block(inputs, width, stride, random, device);
                inputs = self.outputs(width);
                block
            };
            (0..self.blocks[stage]).map(block).collect()
        });
        let bn1 = BatchNorm::new(STEM, device);
        Ok(ResNet {
            conv1,
            bn1,
            layer1,
            layer2,
            layer3,
            layer4,
        })
    }

    fn block(
        &self,
        inputs: usize,
        width: usize,
        stride: usize,
        random: &mut Random,
        device: &Device,
    ) -> Block {
        let outputs = self.outputs(width);
        let mut normed_conv = |channels: [usize; 2], kernel, stride| {
            let conv = Conv::new(channels, kernel, stride, random, device);
            (conv, BatchNorm::new(channels[1], device))
        };
        let ((conv1, bn1), (conv2, bn2), third) = if self.bottleneck {
            (
                normed_conv([inputs, width], 1, 1),
                normed_conv([width, width], 3, stride),
                Some(normed_conv([width, outputs], 1, 1)),
            )
        } else {
            (
                normed_conv([inputs, width], 3, stride),
                normed_conv([width, width], 3, 1),
                None,
            )
        };
        let (conv3, bn3) = third.unzip();
        let reshapes = stride != 1 || inputs != outputs;
        let downsample = reshapes.then(|| normed_conv([inputs, outputs], 1, stride));
        Block {
            conv1,
            bn1,
            conv2,
            bn2,
            conv3,
            bn3,
            downsample,
        }
    }

    pub(super) fn infer(weights: &StateDict) -> Self {
        let blocks = |stage| weights.count(|block| format!("layer{stage}.{block}.conv1.weight"));
        Self {
            blocks: [1, 2, 3, 4].map(blocks),
            bottleneck: weights.contains("layer1.0.conv3.weight"),
        }
    }
}

/// ResNet's feature stack, without the classifier.
#[derive(Module, Debug)]
pub struct ResNet {
    conv1: Conv,
    bn1: BatchNorm,
    layer1: Vec<Block>,
    layer2: Vec<Block>,
    layer3: Vec<Block>,
    layer4: Vec<Block>,
}

impl ResNet {
    /// `[batch, 3, height, width]` to `[batch, channels, height / 32, width / 32]`.
    pub fn forward(&self, images: Tensor<4>, mode: Mode) -> Tensor<4> {
        self.forward_stages(images, mode, |_, _| {})
    }

    /// The maps after the first `count` of `layer1` to `layer4`, whose strides are 4 to 32.
    pub fn forward_layers(&self, images: Tensor<4>, count: usize, mode: Mode) -> Vec<Tensor<4>> {
        let mut map = stem(images, self.conv1.then(&self.bn1, mode));
        let stages = [&self.layer1, &self.layer2, &self.layer3, &self.layer4];
        let run = |stage: &Vec<Block>| {
            map = (stage.iter()).fold(map.clone(), |map, block| block.forward(map, mode));
            map.clone()
        };
        stages.into_iter().take(count).map(run).collect()
    }

    /// As [`forward`](Self::forward), showing `watch` the map after each of `maxpool` and
    /// `layer1` to `layer4`.
    pub fn forward_stages(
        &self,
        images: Tensor<4>,
        mode: Mode,
        mut watch: impl FnMut(&str, &Tensor<4>),
    ) -> Tensor<4> {
        let mut map = stem(images, self.conv1.then(&self.bn1, mode));
        watch("maxpool", &map);
        let stages = [&self.layer1, &self.layer2, &self.layer3, &self.layer4];
        for (index, stage) in stages.into_iter().enumerate() {
            map = stage
                .iter()
                .fold(map, |map, block| block.forward(map, mode));
            watch(&format!("layer{}", index + 1), &map);
        }
        map
    }
}

#[derive(Module, Debug)]
struct Block {
    conv1: Conv,
    bn1: BatchNorm,
    conv2: Conv,
    bn2: BatchNorm,
    conv3: Option<Conv>,
    bn3: Option<BatchNorm>,
    downsample: Option<(Conv, BatchNorm)>,
}

impl Block {
    /// `[batch, inputs, rows, columns]` to `[batch, outputs, rows / stride, columns / stride]`.
    fn forward(&self, input: Tensor<4>, mode: Mode) -> Tensor<4> {
        let mut branch = vec![
            self.conv1.then(&self.bn1, mode),
            self.conv2.then(&self.bn2, mode),
        ];
        if let (Some(conv), Some(norm)) = (&self.conv3, &self.bn3) {
            branch.push(conv.then(norm, mode));
        }
        let shortcut = self
            .downsample
            .as_ref()
            .map(|(conv, norm)| conv.then(norm, mode));
        residual_block(input, branch, shortcut)
    }
}
