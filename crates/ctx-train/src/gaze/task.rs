//! The gaze predictor as a task of the training loop.

use std::sync::Arc;

use burn::data::dataset::{Dataset, DatasetError};
use burn::tensor::{Device, Tensor};
use ctx_gaze::predict::fit::{
    Calibration, Example, FittedModel, GazeNetwork, ImageFeatures, Recipe, Standardiser, calibrate,
};
use ctx_gaze::predict::{Cell, Levels, Policy, Scene, Stop};
use ctx_gaze::{Point, metrics};
use ctx_io::Map;
use ctx_models::Random;
use ctx_models::weights::{LazyTensor, StateDict};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;

use super::Settings;
use super::cache::FeatureCache;
use super::data::{Data, Viewed};
use crate::{EpochEnd, Error, Loss, Metrics, Paused, Replicas, Task};

/// Training images on which observers are simulated, to calibrate them.
const CALIBRATION_IMAGES: usize = 256;

pub(super) struct GazeTask<'a> {
    pub(super) settings: &'a Settings,
    pub(super) recipe: Recipe,
    pub(super) data: Arc<Data>,
    pub(super) cache: FeatureCache,
    pub(super) standardiser: Standardiser,
    /// With autodiff.
    pub(super) device: &'a Device,
    pub(super) finished_epochs: usize,
}

struct TrainingImages {
    data: Arc<Data>,
    cache: FeatureCache,
}

impl Dataset<(usize, ImageFeatures)> for TrainingImages {
    fn get(&self, index: usize) -> Result<(usize, ImageFeatures), DatasetError> {
        let features = self.cache.read(&self.data.train[index]);
        Ok((index, features.map_err(DatasetError::new)?))
    }

    fn len(&self) -> usize {
        self.data.train.len()
    }
}

impl GazeTask<'_> {
    fn log_saliency(&self, network: &GazeNetwork, features: &ImageFeatures) -> Result<Map, Error> {
        Ok(network.log_saliency(self.standardiser.apply(features, self.device)?)?)
    }

    /// The density of fixations that `network` expects on an image, at the image's size.
    pub(super) fn density(&self, network: &GazeNetwork, image: &Viewed) -> Result<Map, Error> {
        let features = self.cache.read(image)?;
        let (log_saliency, similarity) = (
            self.log_saliency(network, &features)?,
            features.similarity_levels(),
        );
        Ok(network.density(&log_saliency, similarity.as_ref(), image.stimulus.size)?)
    }

    /// The policy under which people's saccades are likeliest.
    pub(super) fn fitted_policy(&self, network: &GazeNetwork) -> Result<Policy, Error> {
        let mut policy = network.policy()?;
        if self.data.task == ctx_gaze::Task::FreeViewing {
            // With no target it was never trained, and would be reported as if it had been.
            policy.weights.similarity = 0.0;
        }
        Ok(policy)
    }

    fn example(&self, network: &GazeNetwork, image: &Viewed) -> Result<Example, Error> {
        let (features, grid, stimulus) = (self.cache.read(image)?, image.grid, &image.stimulus);
        let saliency = Levels::of_log_density(self.log_saliency(network, &features)?);
        let device = self.device.clone().without_autodiff();
        let mut scene = Scene::new(grid, &network.prior(grid)?, &device).with_saliency(&saliency);
        let mut stop = Stop::never();
        if let Some(similarity) = features.similarity_levels() {
            scene = scene.with_similarity(&similarity);
            stop = stimulus
                .target_mask()?
                .as_ref()
                .map_or(stop, Stop::on_target);
        }
        let start = stimulus
            .start
            .map_or(Cell::START, |start| grid.cell_at(start));
        Ok(Example::new(scene, start, stop, image.scanpaths.clone()))
    }

    fn calibration(&self, network: &GazeNetwork) -> Result<Calibration, Error> {
        let images = self.data.train.iter().take(CALIBRATION_IMAGES);
        let examples = images.map(|image| self.example(network, image));
        let examples: Vec<_> = examples.collect::<Result<_, _>>()?;
        let Settings {
            steps,
            sharpness,
            seed,
            ..
        } = *self.settings;
        let steps = steps.unwrap_or_else(|| self.data.usual_steps());
        let usual = if self.data.task == ctx_gaze::Task::Search {
            1.0
        } else {
            2.0
        };
        Ok(calibrate(
            &self.fitted_policy(network)?,
            &examples,
            steps,
            sharpness.unwrap_or(usual),
            seed,
        )?)
    }
}

impl Task for GazeTask<'_> {
    type Model = GazeNetwork;
    type Item = (usize, ImageFeatures);

    fn dataset(&self) -> Arc<dyn Dataset<Self::Item>> {
        let (data, cache) = (self.data.clone(), self.cache.clone());
        Arc::new(TrainingImages { data, cache })
    }

    fn learning_rate(&self, parameter: &str) -> f64 {
        let first = if GazeNetwork::reads_features(parameter) {
            self.settings.learning_rate
        } else {
            self.settings.loop_learning_rate
        };
        first
            * self
                .settings
                .learning_rate_decay
                .powf(self.finished_epochs as f64)
    }

    fn loss(
        &mut self,
        network: &mut Replicas<GazeNetwork>,
        batch: Vec<Self::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        let (data, standardiser, settings) = (&*self.data, &self.standardiser, self.settings);
        // For each image: the loss of its map, that of its saccades, and whether it has any.
        let [maps, saccades, counted] =
            network.forward(&batch, random, |network, part, device, random| {
                let mut columns = [const { Vec::new() }; 3];
                for (index, features) in part {
                    let image = &data.train[*index];
                    let standardised = standardiser.apply(features, device)?;
                    let log_saliency =
                        network.forward(standardised, Some((settings.dropout, random)));
                    let saccades = draw_saccades(image, settings.saccades_per_image, random);
                    let saccades = Vec::from_iter(saccades.iter().map(Vec::as_slice));
                    let similarity = features.similarity_levels();
                    let losses = network.losses(
                        image.grid,
                        log_saliency,
                        similarity.as_ref(),
                        &image.fixations,
                        &saccades,
                    )?;
                    let count = Tensor::full([1], f32::from(losses.saccade.is_some()), device);
                    let row = [
                        losses.map,
                        losses.saccade.unwrap_or_else(|| count.clone()),
                        count,
                    ];
                    columns
                        .iter_mut()
                        .zip(row)
                        .for_each(|(column, value)| column.push(value));
                }
                Ok(columns.map(|column| Tensor::cat(column, 0).unsqueeze_dim(1)))
            })?;
        let (map, count) = (maps.mean(), LazyTensor::from(counted.sum()).values()?[0]);
        let total = map.clone() + network.model().squared_weights() * settings.weight_penalty;
        if count == 0.0 {
            return Ok(Loss::new(total).with_part("map_loss", map));
        }
        let saccade = saccades.sum() / count;
        let loss = Loss::new(total + saccade.clone());
        Ok(loss
            .with_part("map_loss", map)
            .with_part("saccade_loss", saccade))
    }

    fn pause(&self) -> Option<Paused> {
        Some(Paused::default())
    }

    fn finish_epoch(&mut self, network: &GazeNetwork, end: EpochEnd<'_>) -> Result<Metrics, Error> {
        self.finished_epochs = end.epoch;
        let mut scores = Vec::new();
        for image in &self.data.validation {
            let map = self.density(network, image)?;
            scores.extend(
                metrics::nss(&map, &image.fixations).zip(metrics::auc(&map, &image.fixations)),
            );
        }
        if scores.is_empty() {
            return Ok(Metrics::new());
        }
        let mean = |part: fn(&(f64, f64)) -> f64| {
            scores.iter().map(part).sum::<f64>() / scores.len() as f64
        };
        Ok(vec![
            ("validation_nss".into(), mean(|score| score.0)),
            ("validation_auc".into(), mean(|score| score.1)),
        ])
    }

    fn export(&self, network: &GazeNetwork) -> Result<StateDict, Error> {
        let (recipe, standardiser) = (self.recipe.clone(), self.standardiser.clone());
        let model = FittedModel::new(
            recipe,
            standardiser,
            network.clone(),
            self.calibration(network)?,
        );
        Ok(model.to_state_dict())
    }
}

/// Up to `count` of the saccades that land on the image, each as its scanpath up to there.
fn draw_saccades(image: &Viewed, count: usize, random: &mut Random) -> Vec<Vec<Cell>> {
    let beginnings = image
        .scanpaths
        .iter()
        .flat_map(|points| (1..points.len()).map(|end| &points[..=end]));
    let lands = |points: &&[Point]| {
        points
            .last()
            .is_some_and(|last| last.is_inside(image.stimulus.size))
    };
    let saccades: Vec<&[Point]> = beginnings.filter(lands).collect();
    let drawn = saccades.sample(&mut ChaCha8Rng::seed_from_u64(random.seed()), count);
    drawn
        .map(|points| {
            points
                .iter()
                .map(|&point| image.grid.cell_at(point))
                .collect()
        })
        .collect()
}
