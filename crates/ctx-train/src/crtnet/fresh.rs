//! The model that a run starts with when it has no checkpoint.

use burn::module::{Module, ModuleMapper, Param};
use burn::tensor::{Device, Tensor};
use ctx_models::Random;
use ctx_models::backbone::{BackboneConfig, WeightSource};
use ctx_models::crtnet::{CrtNet, CrtNetConfig};

use super::Settings;
use crate::event::progress_of;
use crate::pretrained::{self, report_extra_keys};
use crate::{Error, Event, Observer};

/// A model with a new head, and encoders as `encoder_weights` says.
pub(super) fn new_model(
    settings: &Settings,
    classes: usize,
    device: &Device,
    observer: Observer<'_>,
) -> Result<(CrtNet, CrtNetConfig), Error> {
    let mut config = CrtNetConfig::new(BackboneConfig::named(&settings.encoder)?, classes);
    settings.apply_to(&mut config.head);
    let mut network = config.init(&mut Random::new(settings.seed), device)?;
    network.head = network.head.map(&mut ScaleMatrices(settings.init_scale));
    let (source, progress) = (
        weight_source(settings)?,
        progress_of("downloading", observer),
    );
    let mut progress = |done, total| progress(done as usize, total as usize);
    match source.open(&config.encoder, &mut progress)? {
        Some(weights) => {
            let loaded = network.context_encoder.load(&weights)?;
            network.context_encoder = report_extra_keys(loaded, &source, observer);
            network.target_encoder = network.target_encoder.load(&weights)?.module;
        }
        None => observer(Event::Note("the encoders start from random weights")),
    }
    Ok((network, config))
}

pub(super) fn weight_source(settings: &Settings) -> Result<WeightSource, Error> {
    let backbone = BackboneConfig::named(&settings.encoder)?;
    pretrained::weight_source(&backbone, settings.encoder_weights.as_deref())
}

/// The paper's first weights suit small features. On larger ones, such as DINOv2's, they start the
/// logits at noise that a few thousand samples never train away.
struct ScaleMatrices(f64);

impl ModuleMapper for ScaleMatrices {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        if D != 2 {
            return param;
        }
        param.map(|matrix| (matrix * self.0).detach().require_grad())
    }
}
