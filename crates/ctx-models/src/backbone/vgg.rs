//! VGG16 (Simonyan and Zisserman, 2015), with torchvision's names.

use burn::module::Module;
use burn::tensor::activation::relu;
use burn::tensor::ops::MaxPoolOptions;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::max_pool2d;

use super::Features;
use super::pretrained::plain_key;
use crate::error::{MAX_WIDTH, check_size};
use crate::layers::{BiasedConv, Linear};
use crate::weights::StateDict;
use crate::{Error, Random};

/// Each block's convolutions, by their place in torchvision's `features`.
const BLOCKS: [&[usize]; 5] = [
    &[0, 2],
    &[5, 7],
    &[10, 12, 14],
    &[17, 19, 21],
    &[24, 26, 28],
];

/// The linear layers as torchvision and as timm name them.
const CLASSIFIER: [[&str; 2]; 3] = [
    ["classifier.0.", "pre_logits.fc1."],
    ["classifier.3.", "pre_logits.fc2."],
    ["classifier.6.", "head.fc."],
];

/// What a pool does with the last row or column of a map of odd size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pooling {
    /// Drops it, as PyTorch does.
    RoundDown,
    /// Keeps it, as Caffe does.
    RoundUp,
}

impl Pooling {
    /// A 2×2 max pool: `[batch, channels, rows, columns]` to half the rows and columns.
    pub fn forward(self, map: Tensor<4>) -> Tensor<4> {
        let [.., rows, columns] = map.dims();
        let mut options = MaxPoolOptions::new([2; 2]).with_stride([2; 2]);
        options.ceil_mode = self == Self::RoundUp && (rows % 2 == 1 || columns % 2 == 1);
        max_pool2d(map, options)
    }
}

/// VGG16's thirteen convolutions, as wide as the weights that it is loaded from.
#[derive(Module, Debug)]
pub struct Vgg16 {
    blocks: Vec<Vec<BiasedConv>>,
}

impl Vgg16 {
    /// The repository on Hugging Face with torchvision's ImageNet weights.
    pub const REPOSITORY: &str = "timm/vgg16.tv_in1k";

    /// From weights saved by torchvision or timm. Their classifier is not read.
    pub fn load(weights: &StateDict, device: &Device) -> Result<Self, Error> {
        if !weights.iter().any(|(key, _)| plain_key(key) == "0.weight") {
            return Err(weights.error("it has no `features.0.weight`, so it is not a VGG16"));
        }
        let weights = weights.renamed(|key| Some(format!("features.{}", plain_key(key))));
        let mut inputs = 3;
        let mut layer = |place: &usize| {
            let [outputs, ..] = weights.dims::<4>(&format!("features.{place}.weight"))?;
            check_size("a layer of VGG16", outputs, MAX_WIDTH)?;
            let conv = BiasedConv::new([inputs, outputs], &mut Random::new(0), device);
            inputs = outputs;
            let own = weights.under(&format!("features.{place}."));
            Ok(own.load_into(conv)?.module)
        };
        let blocks = BLOCKS
            .iter()
            .map(|block| block.iter().map(&mut layer).collect());
        let blocks = blocks.collect::<Result<_, Error>>()?;
        Ok(Self { blocks })
    }

    /// `[batch, 3, height, width]` to the last ReLU of each of the first `blocks` blocks. The
    /// fourth is `relu4_3`, `[batch, channels, height / 8, width / 8]`, and the fifth `relu5_3`.
    pub fn forward(&self, images: Tensor<4>, blocks: usize, pooling: Pooling) -> Vec<Tensor<4>> {
        let mut maps: Vec<Tensor<4>> = Vec::new();
        for block in self.blocks.iter().take(blocks) {
            let pooled = maps.last().map(|map| pooling.forward(map.clone()));
            let input = pooled.unwrap_or_else(|| images.clone());
            maps.push(
                block
                    .iter()
                    .fold(input, |map, conv| relu(conv.forward(map))),
            );
        }
        maps
    }

    /// The channels of `relu5_3`.
    fn channels(&self) -> usize {
        let last = self.blocks.iter().flatten().last();
        last.map_or(0, BiasedConv::outputs)
    }
}

/// The three linear layers that follow a [`Vgg16`].
#[derive(Module, Debug)]
pub struct VggClassifier {
    layers: Vec<Linear>,
}

impl VggClassifier {
    /// Takes it from the same weights as `network`.
    pub fn load(weights: &StateDict, network: &Vgg16, device: &Device) -> Result<Self, Error> {
        let weights = weights.renamed(|key| Some(plain_key(key)));
        let mut inputs = network.channels() * super::TOKENS;
        let layer = |[torchvision, timm]: [&str; 2]| {
            let is_timm = weights.contains(&format!("{timm}weight"));
            let name = if is_timm { timm } else { torchvision };
            let stored = weights.get(&format!("{name}weight"))?;
            let outputs = stored.shape().first().copied().unwrap_or(0);
            check_size("a layer of VGG16", outputs, MAX_WIDTH)?;
            let mut own = weights.under(name);
            // timm keeps the first two as convolutions, with the same values in the same order.
            if stored.shape().len() == 4 {
                let values = stored.values()?;
                let shape = [outputs, values.len() / outputs];
                own.insert("weight", TensorData::new(values, shape));
            }
            let linear = Linear::new([inputs, outputs], &mut Random::new(0), device);
            inputs = outputs;
            Ok(own.load_into(linear)?.module)
        };
        let layers = CLASSIFIER.into_iter().map(layer);
        let layers = layers.collect::<Result<_, Error>>()?;
        Ok(Self { layers })
    }

    /// `relu5_3`, `[batch, channels, rows, columns]`, to logits, `[batch, classes]`.
    pub fn forward(&self, map: Tensor<4>) -> Tensor<2> {
        let grid = Features::new(Pooling::RoundDown.forward(map)).tokens();
        let flat = grid.swap_dims(1, 2).flatten(1, 2);
        let layers = self.layers.iter().enumerate();
        layers.fold(flat, |values, (index, layer)| {
            layer.forward(if index == 0 { values } else { relu(values) })
        })
    }
}
