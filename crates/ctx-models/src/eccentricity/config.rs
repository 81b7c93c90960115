//! The shape of the network, and its first weights.

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

use super::{Affine, EccentricityNet, Pools, ScalePooling};
use crate::error::{MAX_WIDTH, check_size};
use crate::random::Init;
use crate::{Error, Random};

const MOST_PARAMETERS: usize = 1 << 27;

/// How the first weights are drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Initialiser {
    /// Normal with a deviation of 0.1 whatever the fan-in, cut off at 0.2; biases of 0.1.
    #[default]
    Reference,
    /// With the variance of He et al. (2015); biases of 0.
    He,
}

impl Initialiser {
    fn draw<const D: usize>(
        self,
        shape: [usize; D],
        random: &mut Random,
        device: &Device,
    ) -> Affine<D> {
        let fan_in = shape[1..].iter().product::<usize>() as f32;
        let (weight, bias) = match self {
            Self::Reference => (Init::TruncatedNormal(0.1), 0.1),
            Self::He => (Init::spread((2.0 / fan_in).sqrt()), 0.0),
        };
        Affine {
            weight: random.parameter(shape, weight, device),
            bias: random.parameter([shape[0]], Init::Constant(bias), device),
        }
    }
}

/// An [`EccentricityNet`], in the reference's words.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EccentricityConfig {
    /// The scales of the input and after each layer.
    pub pm: ScalePooling,
    /// The side of each scale of the input.
    pub crop_size: usize,
    /// The side of the filters. After the first layer, a smaller map gets filters of 1.
    pub conv_kernel: usize,
    /// The side of the windows of the spatial pool.
    pub pool_kernel: usize,
    /// How far they move.
    pub pool_stride: usize,
    /// The channels of every layer.
    pub feats_per_layer: usize,
    /// Whether the last layer pools its whole map.
    pub total_pool: bool,
    /// The number of classes.
    pub classes: usize,
}

/// The filters and the pools of each layer, and the number of features after the last.
struct Plan {
    layers: Vec<([usize; 4], Pools)>,
    features: usize,
}

impl EccentricityConfig {
    /// The published sizes, with this pooling over scales.
    pub fn new(pm: ScalePooling, classes: usize) -> Self {
        Self {
            pm,
            crop_size: 60,
            conv_kernel: 5,
            pool_kernel: 3,
            pool_stride: 1,
            feats_per_layer: 32,
            total_pool: true,
            classes,
        }
    }

    /// Checks that there is such a network, and counts its parameters.
    pub fn parameters(&self) -> Result<usize, Error> {
        Ok(self.count(&self.plan()?))
    }

    /// A network with random weights.
    pub fn init(
        &self,
        initialiser: Initialiser,
        random: &mut Random,
        device: &Device,
    ) -> Result<EccentricityNet, Error> {
        let Plan { layers, features } = self.plan()?;
        let (shapes, pools): (Vec<_>, Vec<_>) = layers.into_iter().unzip();
        let draw = |shape| initialiser.draw(shape, random, device);
        Ok(EccentricityNet {
            conv: shapes.into_iter().map(draw).collect(),
            fc: initialiser.draw([self.classes, features], random, device),
            pools,
        })
    }

    fn count(&self, plan: &Plan) -> usize {
        let size = |(shape, _): &([usize; 4], Pools)| shape.iter().product::<usize>() + shape[0];
        plan.layers.iter().map(size).sum::<usize>() + (plan.features + 1) * self.classes
    }

    fn plan(&self) -> Result<Plan, Error> {
        check_size("the number of scales", self.pm.scales(), 1024)?;
        check_size("--crop-size", self.crop_size, 1024)?;
        check_size("--conv-kernel", self.conv_kernel, self.crop_size)?;
        check_size("--pool-kernel", self.pool_kernel, 1024)?;
        check_size("--pool-stride", self.pool_stride, 1024)?;
        check_size("--feats-per-layer", self.feats_per_layer, 1024)?;
        check_size("the number of classes", self.classes, MAX_WIDTH)?;
        let (mut layers, mut side, mut channels) = (Vec::new(), self.crop_size, 1);
        for (number, scales) in (1..).zip(self.pm.windows()) {
            let fits = side >= self.conv_kernel;
            let kernel = if fits { self.conv_kernel } else { 1 };
            side -= kernel - 1;
            let (places, stride) = if self.total_pool && number == self.pm.windows().len() {
                (side, 1)
            } else {
                (self.pool_kernel, self.pool_stride)
            };
            if side < places {
                return Err(Error::Config(format!(
                    "layer {number} has a map of {side} left, too small for a --pool-kernel of \
                     {places}; raise --crop-size, or lower --pool-stride or the layers of --pm"
                )));
            }
            let pools = Pools {
                places,
                stride,
                scales,
            };
            layers.push(([self.feats_per_layer, channels, kernel, kernel], pools));
            (side, channels) = ((side - places) / stride + 1, self.feats_per_layer);
        }
        let features = self.pm.scales_left() * side * side * channels;
        let plan = Plan { layers, features };
        check_size(
            "the number of parameters",
            self.count(&plan),
            MOST_PARAMETERS,
        )?;
        Ok(plan)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weights::StateDict;

    fn published() -> EccentricityConfig {
        EccentricityConfig::new("11-1-1-1-1".parse().unwrap(), 5)
    }

    #[test]
    fn the_published_network_has_its_size_and_its_first_weights() {
        assert_eq!(published().parameters().unwrap(), 77_893);
        let random = &mut Random::new(0);
        let network = published().init(Initialiser::Reference, random, &Device::flex());
        let weights = StateDict::of(&network.unwrap());
        let values = |key| weights.get(key).unwrap().values().unwrap();
        assert_eq!(values("fc.bias"), [0.1; 5]);
        let drawn = values("conv.1.weight");
        assert!(drawn.iter().all(|value| value.abs() <= 0.2));
        // Cutting a normal off at two deviations leaves 0.8796 of its deviation.
        let variance = drawn.iter().map(|value| value * value).sum::<f32>() / drawn.len() as f32;
        assert!((variance.sqrt() - 0.08796).abs() < 0.001, "{variance}");
    }

    #[test]
    fn maps_that_run_out_are_refused() {
        let mut config = published();
        (config.pool_stride, config.crop_size) = (3, 20);
        let refusal = config.parameters().unwrap_err().to_string();
        assert!(refusal.contains("layer 2"), "{refusal}");
    }
}
