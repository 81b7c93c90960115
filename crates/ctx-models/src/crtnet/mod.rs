//! CRTNet, the context-aware recognition transformer of Bomatter, Zhang, Karev, Madan, Tseng and
//! Kreiman, "When Pigs Fly" (2021).
//!
//! One encoder sees the target's crop and another the whole scene. The [`Head`] names the target
//! from the crop alone, judges how uncertain that is, and names it again after attending to the
//! scene. It can also be used by itself, on features computed earlier.

mod attention;
mod config;
mod decoder;
mod gate;
mod head;
mod inference;
mod loss;
mod position;
mod reference;
mod saved;

use burn::module::Module;
use burn::tensor::Tensor;

pub use config::{CrtNetConfig, GateKind, HeadConfig};
pub use gate::Glance;
pub use head::{Head, Output};
pub use inference::Prediction;
pub use loss::{Losses, class_weights};
pub use position::Place;
pub use reference::{Moments, ReferenceTraining};
pub use saved::SavedModel;

use crate::backbone::Backbone;
use crate::{Error, Mode, Random};

/// The whole model.
///
/// Every pass takes `crops`, `[objects, 3, side, side]`; `scenes`, `[scenes, 3, side, side]`;
/// and one [`Place`] per object. A scene is encoded once, however many objects it holds.
#[derive(Module, Debug)]
pub struct CrtNet {
    /// Sees the scene.
    pub context_encoder: Backbone,
    /// Sees the crop.
    pub target_encoder: Backbone,
    /// Everything after the encoders.
    pub head: Head,
}

impl CrtNet {
    /// The extended mode: evaluates both streams for every object, with no early exit.
    pub fn forward(&self, crops: Tensor<4>, scenes: Tensor<4>, places: &[Place]) -> Output {
        let targets = self.targets(crops, Mode::Eval);
        self.head
            .forward(targets, self.context(scenes, Mode::Eval), places)
    }

    /// A training pass: batch norm uses the batch, and `masks` decides what dropout drops.
    pub fn forward_train(
        &self,
        crops: Tensor<4>,
        scenes: Tensor<4>,
        places: &[Place],
        masks: &mut Random,
    ) -> Output {
        let targets = self.targets(crops, Mode::Train);
        self.head
            .forward_train(targets, self.context(scenes, Mode::Train), places, masks)
    }

    /// Names each object, from its crop alone if its uncertainty is below `threshold`.
    /// A scene whose objects all exit early is not encoded.
    pub fn predict(
        &self,
        crops: Tensor<4>,
        scenes: Tensor<4>,
        places: &[Place],
        threshold: f64,
    ) -> Result<Prediction, Error> {
        let targets = self.targets(crops, Mode::Eval);
        self.head.predict(targets, places, threshold, |needed| {
            Ok(self.context(position::pick(scenes, needed), Mode::Eval))
        })
    }

    /// The target token of each crop, `[objects, channels]`.
    pub fn targets(&self, crops: Tensor<4>, mode: Mode) -> Tensor<2> {
        self.target_encoder.forward(crops, mode).pooled()
    }

    /// The context tokens of each scene, `[scenes, 49, channels]`.
    pub fn context(&self, scenes: Tensor<4>, mode: Mode) -> Tensor<3> {
        self.context_encoder.forward(scenes, mode).tokens()
    }
}
