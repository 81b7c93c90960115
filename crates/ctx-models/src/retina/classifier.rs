//! A small network of kNN convolutions that names what a sensor sees.

use burn::module::Module;
use burn::tensor::activation::{log_softmax, softmax};
use burn::tensor::{Device, Tensor};
use ctx_compute::batch_norm_relu;
use serde::{Deserialize, Serialize};

use super::{Distance, KernelSide, KnnConv, KnnConvConfig, RetinaConfig, Sensor};
use crate::error::{MAX_DEPTH, MAX_WIDTH, check_size};
use crate::layers::{BatchNorm, Linear};
use crate::{Error, Mode, Random};

/// One convolution of a [`KnnClassifier`], with batch norm and a ReLU.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct KnnStage {
    /// Those of its output.
    pub channels: usize,
    /// The neighbours of an output point.
    pub k: usize,
    /// What it divides the resolution by.
    pub stride: usize,
}

impl KnnStage {
    /// In the order of the fields.
    pub fn new(channels: usize, k: usize, stride: usize) -> Self {
        Self {
            channels,
            k,
            stride,
        }
    }
}

/// The architecture of a [`KnnClassifier`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct KnnClassifierConfig {
    /// What gives it its RGB samples.
    pub retina: RetinaConfig,
    /// The convolutions.
    pub stages: Vec<KnnStage>,
    /// How finely their kernels are divided.
    pub side: KernelSide,
    /// Where their neighbours are sought.
    pub distance: Distance,
    /// The number of classes.
    pub classes: usize,
}

impl KnnClassifierConfig {
    /// With kernels of about k cells on the manifold.
    pub fn new(retina: RetinaConfig, stages: Vec<KnnStage>, classes: usize) -> Self {
        Self {
            retina,
            stages,
            side: KernelSide::default(),
            distance: Distance::default(),
            classes,
        }
    }

    /// The network, with new weights.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<KnnClassifier, Error> {
        check_size("the number of layers", self.stages.len(), MAX_DEPTH)?;
        let mut config = self.retina.sensor;
        let mut sensors = vec![config.init()?];
        for stage in &self.stages {
            config = config.strided(stage.stride)?;
            sensors.push(config.init()?);
        }
        self.init_on(sensors, random, device)
    }

    /// `sensors` are the input's and then each stage's.
    pub(super) fn init_on(
        &self,
        sensors: Vec<Sensor>,
        random: &mut Random,
        device: &Device,
    ) -> Result<KnnClassifier, Error> {
        check_size("the number of classes", self.classes, MAX_WIDTH)?;
        let (mut layers, mut channels) = (Vec::new(), 3);
        for (stage, [input, output]) in self.stages.iter().zip(sensors.array_windows()) {
            let conv = KnnConvConfig {
                side: self.side,
                distance: self.distance,
                ..KnnConvConfig::new([channels, stage.channels], stage.k)
            };
            layers.push(Layer {
                conv: conv.init(input, output, random, device)?,
                norm: BatchNorm::new(stage.channels, device),
            });
            channels = stage.channels;
        }
        Ok(KnnClassifier {
            layers,
            fc: Linear::new([channels, self.classes], random, device),
            sensors,
        })
    }
}

/// kNN convolutions, the mean over the last one's points, and a linear layer.
#[derive(Module, Debug)]
pub struct KnnClassifier {
    layers: Vec<Layer>,
    fc: Linear,
    #[module(skip)]
    sensors: Vec<Sensor>,
}

#[derive(Module, Debug)]
struct Layer {
    conv: KnnConv,
    norm: BatchNorm,
}

impl KnnClassifier {
    /// The sensor of its input, and then that of each stage's output.
    pub fn sensors(&self) -> &[Sensor] {
        &self.sensors
    }

    /// `[batch, fixations, 3, points]` to the logits of each fixation by itself,
    /// `[batch, fixations, classes]`.
    pub fn forward(&self, samples: Tensor<4>, mode: Mode) -> Tensor<3> {
        let [batch, fixations, channels, points] = samples.dims();
        // Every reshape here has the channels last, as they are in memory, and so copies nothing.
        let samples = samples.swap_dims(2, 3);
        let mut map = samples.reshape([batch * fixations, points, channels]);
        for Layer { conv, norm } in &self.layers {
            let output = conv.forward(map.swap_dims(1, 2)).swap_dims(1, 2);
            let dims @ [views, points, channels] = output.dims();
            let images = output.reshape([views, 1, points, channels]);
            let normed = batch_norm_relu(images.permute([0, 3, 1, 2]), norm.operand(mode));
            map = normed.permute([0, 2, 3, 1]).reshape(dims);
        }
        let channels = map.dims()[2];
        (self.fc).forward(map.mean_dim(1).reshape([batch, fixations, channels]))
    }
}

choice! {
    /// How the answers to an image's fixations become one.
    #[derive(Default)]
    pub enum Aggregation: "way to aggregate" {
        /// The mean of the logits in training, and of the probabilities in evaluation.
        #[default]
        Mean = "mean",
        /// The mean of the logits in both.
        ForceMean = "force_mean",
    }
}

impl Aggregation {
    /// Logits `[batch, fixations, classes]` to log-probabilities `[batch, classes]`.
    pub fn combine(self, logits: Tensor<3>, mode: Mode) -> Tensor<2> {
        let [batch, _, classes] = logits.dims();
        let combined = match (self, mode) {
            (Self::Mean, Mode::Eval) => {
                let mean = softmax(logits, 2).mean_dim(1);
                mean.clamp_min(f32::MIN_POSITIVE).log()
            }
            _ => log_softmax(logits.mean_dim(1), 2),
        };
        combined.reshape([batch, classes])
    }
}
