//! Pooling over each point's nearest neighbours.

use burn::module::Module;
use burn::tensor::Tensor;
use ctx_compute::Gather;

use super::{Neighbours, check_range};
use crate::Error;

/// Pools each neighbourhood's real points. Padding is left out.
#[derive(Module, Debug)]
pub struct KnnPool {
    #[module(skip)]
    lists: Gather,
    takes_maximum: bool,
}

impl KnnPool {
    /// The greatest value.
    pub fn max(neighbours: &Neighbours) -> Result<Self, Error> {
        Ok(Self {
            takes_maximum: true,
            ..Self::sum(neighbours)?
        })
    }

    /// The sum.
    pub fn sum(neighbours: &Neighbours) -> Result<Self, Error> {
        Self::weighted(neighbours, |places| places.fill(1.0))
    }

    /// The mean.
    pub fn mean(neighbours: &Neighbours) -> Result<Self, Error> {
        Self::weighted(neighbours, |places| places.fill(1.0 / places.len() as f64))
    }

    /// The mean under a Gaussian of distance, which runs from 0 to 1 within each neighbourhood.
    pub fn gaussian(neighbours: &Neighbours, sigma: f64) -> Result<Self, Error> {
        check_range("the sigma of pooling", sigma, 1e-6..=1e6)?;
        Self::weighted(neighbours, |places| {
            // Relative to the nearest, so that a narrow Gaussian leaves at least that one a weight.
            let nearest = places[0];
            for u in &mut *places {
                *u = ((nearest * nearest - *u * *u) / (2.0 * sigma * sigma)).exp();
            }
            let total: f64 = places.iter().sum();
            places.iter_mut().for_each(|weight| *weight /= total);
        })
    }

    /// `weigh` turns the places of the real neighbours, from 0 to 1, into their weights.
    fn weighted(neighbours: &Neighbours, weigh: impl Fn(&mut [f64])) -> Result<Self, Error> {
        let mut links = Vec::new();
        for output in 0..neighbours.outputs() {
            let distances = neighbours.of(output).map(|(_, distance)| distance);
            let nearest = distances.clone().fold(f64::MAX, f64::min);
            let span = (distances.fold(0.0, f64::max) - nearest).max(f64::MIN_POSITIVE);
            let real = (neighbours.of(output)).filter(|&(index, _)| index < neighbours.inputs());
            let mut weights = Vec::from_iter(real.clone().map(|(_, at)| (at - nearest) / span));
            if weights.is_empty() {
                let reason = format!("output point {output} has only padding to pool; raise k");
                return Err(Error::Config(reason));
            }
            weigh(&mut weights);
            let link = |((from, _), weight)| (output as u32, from as u32, weight as f32);
            links.extend(real.zip(weights).map(link));
        }
        Ok(Self {
            lists: Gather::new([neighbours.inputs(), neighbours.outputs()], &links),
            takes_maximum: false,
        })
    }

    /// `[batch, channels, input points]` to `[batch, channels, output points]`.
    ///
    /// # Panics
    /// If the input has another number of points.
    pub fn forward(&self, input: Tensor<3>) -> Tensor<3> {
        let pool = match self.takes_maximum {
            true => Gather::max,
            false => Gather::sum,
        };
        pool(&self.lists, input.swap_dims(1, 2)).swap_dims(1, 2)
    }
}
