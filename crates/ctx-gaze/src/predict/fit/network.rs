//! All that is learned by gradient descent, and the features that it is learned from.

use burn::module::{Module, Param};
use burn::tensor::activation::log_softmax;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::Map;
use ctx_io::image::{RgbImage, Size};
use ctx_models::Random;
use ctx_models::readout::Readout;

use super::likelihood::LoopParameters;
use crate::predict::grid::{CELLS, GRID_SIZE, SIDE};
use crate::predict::levels::{WHITE, density, read, to_map, to_tensor};
use crate::predict::{Cell, Encoder, Grid, Levels, Policy};
use crate::{Error, Point};

/// What a frozen encoder makes of one image, as plain data.
#[derive(Debug, Clone, PartialEq)]
pub struct ImageFeatures {
    /// Rows, columns and channels.
    pub shape: [usize; 3],
    /// In that order.
    pub values: Vec<f32>,
    /// In a search, the level of similarity to the target in each of the 4,096 cells.
    pub similarity: Option<Vec<f32>>,
}

impl ImageFeatures {
    /// Encodes `image`, with its longer side at about `input_size` pixels.
    pub fn new(
        encoder: &Encoder,
        image: &RgbImage,
        target: Option<&RgbImage>,
        input_size: u32,
    ) -> Result<Self, Error> {
        let narrowed =
            |values: Vec<f64>| Vec::from_iter(values.into_iter().map(|value| value as f32));
        let encoded = encoder.encode(image, input_size);
        let similarity =
            target.map(|target| encoder.similarity_with(|| encoded.clone(), image, target));
        let on_grid = |map| narrowed(Levels::stretched(map).on_grid().into_values());
        Ok(Self {
            similarity: similarity.transpose()?.map(on_grid),
            shape: encoded.content.dims(),
            values: narrowed(read(encoded.content)?),
        })
    }

    /// [`similarity`](Self::similarity) as a map.
    pub fn similarity_levels(&self) -> Option<Levels> {
        let levels = self
            .similarity
            .as_ref()
            .filter(|levels| levels.len() == CELLS)?;
        let levels = levels.iter().copied().map(f64::from).collect();
        Some(Levels::new(Map::new(GRID_SIZE, levels)))
    }
}

/// The mean and the deviation of each channel over the training images.
#[derive(Debug, Clone, PartialEq)]
pub struct Standardiser {
    pub(super) mean: Vec<f32>,
    pub(super) deviation: Vec<f32>,
}

impl Standardiser {
    /// Measures images, which are read one at a time.
    pub fn fit<E>(images: impl IntoIterator<Item = Result<ImageFeatures, E>>) -> Result<Self, E> {
        let (mut sums, mut places) = (Vec::<[f64; 2]>::new(), 0.0);
        for image in images {
            let ImageFeatures { shape, values, .. } = image?;
            sums.resize(shape[2], [0.0; 2]);
            for place in values.chunks_exact(shape[2].max(1)) {
                places += 1.0;
                for ([sum, squares], &value) in sums.iter_mut().zip(place) {
                    *sum += f64::from(value);
                    *squares += f64::from(value).powi(2);
                }
            }
        }
        let moments = sums.iter().map(|[sum, squares]| {
            let mean = sum / places;
            (
                mean as f32,
                (squares / places - mean * mean).max(0.0).sqrt() as f32,
            )
        });
        let (mean, deviation): (Vec<_>, Vec<_>) = moments.unzip();
        // A channel that hardly varied in training must not be magnified when it does.
        let least = deviation.iter().sum::<f32>() / deviation.len().max(1) as f32 / 10.0;
        let deviation = deviation
            .iter()
            .map(|own| own.max(least).max(1e-6))
            .collect();
        Ok(Self { mean, deviation })
    }

    /// The channels of the features.
    pub fn channels(&self) -> usize {
        self.mean.len()
    }

    /// The standardised features, `[rows, columns, channels]`.
    pub fn apply(&self, features: &ImageFeatures, device: &Device) -> Result<Tensor<3>, Error> {
        let ([rows, columns, _], channels) = (features.shape, self.channels());
        if features.values.len() != rows * columns * channels {
            let found = features.shape[2];
            return Err(Error::Input(format!(
                "the model reads {channels} channels, and its encoder gives {found}"
            )));
        }
        let mut values = features.values.clone();
        for place in values.chunks_exact_mut(channels.max(1)) {
            for ((value, mean), deviation) in place.iter_mut().zip(&self.mean).zip(&self.deviation)
            {
                *value = (*value - mean) / deviation;
            }
        }
        Ok(Tensor::from_data(
            TensorData::new(values, features.shape),
            device,
        ))
    }
}

/// The two losses of one image, each `[1]`, in natural units per fixation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Losses {
    /// Of the fixations under the map of the whole trial.
    pub map: Tensor<1>,
    /// Of each saccade, given the fixations before it, if there were any saccades.
    pub saccade: Option<Tensor<1>>,
}

/// A saliency read-out, and the loop that uses it.
#[derive(Module, Debug)]
pub struct GazeNetwork {
    readout: Readout,
    /// What full similarity to the target adds to the logarithm of the map.
    target_gain: Param<Tensor<1>>,
    saccades: LoopParameters,
}

impl GazeNetwork {
    /// An untrained network, for features of `channels`.
    pub fn new(
        channels: usize,
        hidden: usize,
        random: &mut Random,
        device: &Device,
    ) -> Result<Self, Error> {
        Ok(Self {
            readout: Readout::new(channels, hidden, random, device)?,
            target_gain: Param::from_tensor(Tensor::ones([1], device)),
            saccades: LoopParameters::new(device),
        })
    }

    /// Whether the parameter of this name is one of the many that read the features. The few
    /// others have far to go, and need a higher learning rate.
    pub fn reads_features(parameter: &str) -> bool {
        parameter.starts_with("readout.") && !parameter.ends_with("centre_bias")
    }

    /// Standardised features, `[rows, columns, channels]`, to the logarithm of saliency, up to a
    /// constant, `[64, 64]`. In training, `dropout` is the share of channels to drop.
    pub fn forward(&self, features: Tensor<3>, dropout: Option<(f64, &mut Random)>) -> Tensor<2> {
        self.readout.forward(features, SIDE, dropout)
    }

    /// How badly `log_saliency`, from [`forward`](Self::forward), explains what people did.
    ///
    /// Each of `saccades` is a scanpath whose last cell is predicted from the others. Their loss
    /// trains only the loop, so that the read-out stays a map of the whole trial.
    pub fn losses(
        &self,
        grid: Grid,
        log_saliency: Tensor<2>,
        similarity: Option<&Levels>,
        fixations: &[Point],
        saccades: &[&[Cell]],
    ) -> Result<Losses, Error> {
        let device = log_saliency.device();
        let similarity = similarity.map(|levels| to_tensor(&levels.on_grid(), &device) / WHITE);
        let mut shares = Map::zeros(GRID_SIZE);
        for &fixation in fixations {
            shares.values_mut()[grid.cell_at(fixation).index()] += 1.0 / fixations.len() as f64;
        }
        let mut log_map = log_saliency.clone();
        if let Some(similarity) = similarity.clone() {
            log_map = log_map + similarity * self.target_gain.val().unsqueeze();
        }
        let log_map = log_softmax(log_map.reshape([1, CELLS]), 1);
        let map = -(log_map * to_tensor(&shares, &device).reshape([1, CELLS])).sum();

        let saccades = Vec::from_iter(saccades.iter().copied().filter(|cells| cells.len() > 1));
        let fixed = to_tensor(&to_map(log_saliency)?, &device);
        let saccade = (!saccades.is_empty())
            .then(|| self.saccades.forward(grid, fixed, similarity, &saccades));
        let saccade = saccade.transpose()?;
        Ok(Losses { map, saccade })
    }

    /// The sum of the squared weights on the features, `[1]`, for a penalty.
    pub fn squared_weights(&self) -> Tensor<1> {
        self.readout.squared_weights()
    }

    /// The policy under which people's saccades are likeliest.
    pub fn policy(&self) -> Result<Policy, Error> {
        self.saccades.policy()
    }

    /// The saccade-size prior that goes with that policy.
    pub fn prior(&self, grid: Grid) -> Result<Levels, Error> {
        self.saccades.prior(grid)
    }

    /// As [`forward`](Self::forward) outside training, as a map.
    pub fn log_saliency(&self, features: Tensor<3>) -> Result<Map, Error> {
        to_map(self.forward(features, None))
    }

    /// The density of fixations over a whole trial, at `size`. It sums to 1.
    pub fn density(
        &self,
        log_saliency: &Map,
        similarity: Option<&Levels>,
        size: Size,
    ) -> Result<Map, Error> {
        let mut log = log_saliency.clone();
        if let Some(similarity) = similarity {
            let gain = read(self.target_gain.val())?[0] / WHITE;
            let levels = similarity.map().resized_nearest(log.size());
            let pairs = log.values_mut().iter_mut().zip(levels.values());
            pairs.for_each(|(log, level)| *log += gain * level);
        }
        Ok(density(log.resized_bicubic(size)))
    }
}
