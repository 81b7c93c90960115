//! The eccentricity-dependent network as a classifier.

use std::sync::atomic::{AtomicUsize, Ordering};

use burn::tensor::{Device, Tensor, TensorData};
use ctx_data::crowding::Scales;
use ctx_models::eccentricity::EccentricityNet;
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use rayon::prelude::*;

use super::Settings;
use super::model::{Description, Viewing};
use super::stimuli::{Example, draw};
use crate::Error;
use crate::classify::Classifier;

/// Turns examples into a network's input.
pub(super) struct Eye {
    scales: Scales,
    black_level: f32,
}

impl Eye {
    pub fn new(viewing: &Viewing) -> Result<Self, Error> {
        Ok(Self {
            scales: viewing.field.scales()?,
            black_level: viewing.black_level as f32,
        })
    }

    /// `[batch, scales, side, side]`.
    pub fn see(&self, batch: &[Example], device: &Device) -> Result<Tensor<4>, Error> {
        let [count, side, _] = self.scales.shape();
        let mut values = vec![0.0; batch.len() * count * side * side];
        let inputs = values.par_chunks_exact_mut(count * side * side);
        inputs.zip(batch).try_for_each(|(inputs, example)| {
            let canvas = example.canvas(self.scales.field().field_size)?;
            (self.scales).normalise(&self.scales.crops(canvas), self.black_level, inputs);
            Ok::<_, Error>(())
        })?;
        let data = TensorData::new(values, [batch.len(), count, side, side]);
        Ok(Tensor::from_data(data, device))
    }
}

pub(super) struct CrowdingTask<'a> {
    pub settings: &'a Settings,
    pub description: Description,
    pub eye: Eye,
    pub steps_per_epoch: usize,
    /// Those begun, which the shifts and the learning rate follow.
    pub steps: AtomicUsize,
}

impl CrowdingTask<'_> {
    pub fn steps(&self) -> usize {
        self.steps.load(Ordering::Relaxed)
    }
}

impl Classifier for CrowdingTask<'_> {
    type Model = EccentricityNet;
    type Item = Example;
    const KEEPS_BEST: bool = false;

    fn classes(&self) -> usize {
        self.description.architecture.classes
    }

    fn label(example: &Example) -> usize {
        example.class()
    }

    /// Moves the targets as this step of training sees them.
    fn prepare(&self, batch: &mut [Example], random: &mut Random) -> Result<(), Error> {
        self.steps.fetch_add(1, Ordering::Relaxed);
        let settings = self.settings;
        if !settings.random_shifts {
            return Ok(());
        }
        let range = settings.placement().shifts(settings.field_size)?;
        let middle = range.start().midpoint(*range.end());
        let epochs = self.steps() as f64 / self.steps_per_epoch as f64;
        let reach = (epochs / settings.shift_growth).min(1.0);
        for Example { placement, .. } in batch {
            let ecc = match settings.redraw_shifts {
                true => draw(&range, random),
                false => placement.target_ecc(),
            };
            *placement = placement.moved_to(middle + reach * (ecc - middle));
        }
        Ok(())
    }

    fn logits(
        &self,
        network: &EccentricityNet,
        batch: &[Example],
        device: &Device,
        _: Mode,
    ) -> Result<Tensor<2>, Error> {
        Ok(network.forward(self.eye.see(batch, device)?))
    }

    fn learning_rate(&self, _epoch: usize) -> f64 {
        let total = (self.settings.num_epochs * self.steps_per_epoch) as f64;
        let left = 1.0 - (self.steps() as f64 - 1.0) / total;
        self.settings.learning_rate * if self.settings.anneal { left } else { 1.0 }
    }

    fn export(&self, network: &EccentricityNet) -> Result<StateDict, Error> {
        let mut description = self.description.clone();
        description.steps = self.steps();
        Ok(description.with_weights(network))
    }
}
