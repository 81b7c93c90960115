//! The loop in a form that has gradients: how likely it finds people's saccades.

use burn::module::{Module, Param};
use burn::tensor::activation::{log_sigmoid, log_softmax};
use burn::tensor::{Device, Int, Tensor, TensorData};
use ctx_io::Map;

use crate::Error;
use crate::predict::grid::{CELLS, SIDE};
use crate::predict::levels::{LOG_RANGE, read};
use crate::predict::prior::{OFFSETS, OFFSETS_SIZE, offsets_in_degrees};
use crate::predict::scene::window;
use crate::predict::trial::DEVIATION;
use crate::predict::{Cell, Choice, Grid, Levels, Memory, Policy, Trace, Weights};

/// The saccade sizes, in degrees, between which the logarithm of the prior is a straight line.
const KNOTS: [f64; 13] = [
    0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 48.0,
];
/// Those, then the preference for horizontal, for cardinal and for downward saccades.
const PRIOR_TERMS: usize = KNOTS.len() + 3;

/// Weaker traces are taken to be this strong, which keeps the arithmetic clear of underflow.
const FAINTEST_LOG: f64 = -20.0;

/// What the loop learns.
#[derive(Module, Debug)]
pub(super) struct LoopParameters {
    /// Natural units that saliency, similarity and memory add to attention's logarithm. For
    /// saliency that is per unit of its own logarithm, and for the others at their highest level.
    weights: Param<Tensor<1>>,
    /// The logarithm of σ in degrees, and the logits of the decay and the floor.
    memory: Param<Tensor<1>>,
    /// `[1, PRIOR_TERMS]`.
    prior: Param<Tensor<2>>,
}

impl LoopParameters {
    pub(super) fn new(device: &Device) -> Self {
        let mut prior = KNOTS.map(|size| -0.3 * size.powf(0.8) as f32).to_vec();
        prior.resize(PRIOR_TERMS, 0.0);
        let prior = Tensor::from_data(TensorData::new(prior, [1, PRIOR_TERMS]), device);
        Self {
            weights: Param::from_tensor(Tensor::from_floats([1.0, 2.0, 1.0], device)),
            memory: Param::from_tensor(Tensor::from_floats([0.7, 2.0, 0.0], device)),
            prior: Param::from_tensor(prior),
        }
    }

    /// The mean of minus the logarithm of each saccade's chance, `[1]`.
    ///
    /// `log_saliency` and `similarity` (from 0 to 1) are `[64, 64]`. Each of `saccades` is a
    /// scanpath of two or more cells, whose last is predicted from the others.
    pub(super) fn forward(
        &self,
        grid: Grid,
        log_saliency: Tensor<2>,
        similarity: Option<Tensor<2>>,
        saccades: &[&[Cell]],
    ) -> Result<Tensor<1>, Error> {
        let (count, device) = (saccades.len(), log_saliency.device());
        let histories = Vec::from_iter(saccades.iter().map(|cells| &cells[..cells.len() - 1]));
        let weight = |index| self.weights.val().narrow(0, index, 1).unsqueeze::<2>();

        let floor = log_saliency.clone().max().unsqueeze::<2>() - LOG_RANGE;
        let mut priority = (log_saliency - floor).clamp_min(0.0) * weight(0);
        if let Some(similarity) = similarity {
            priority = priority + similarity * weight(1);
        }
        let prior = self.log_prior(grid);
        let from_last = |history: &&[Cell]| window(prior.clone(), history[history.len() - 1]);
        let priors = Tensor::cat(histories.iter().map(from_last).collect(), 0);
        let log_attention = priors.reshape([count, CELLS]) + priority.reshape([1, CELLS])
            - self.memories(grid, &histories)? * weight(2);

        let ends = saccades
            .iter()
            .map(|cells| cells[cells.len() - 1].index() as i32);
        let ends =
            Tensor::<2, Int>::from_data(TensorData::new(ends.collect(), [count, 1]), &device);
        Ok(-log_softmax(log_attention, 1).gather(1, ends).mean())
    }

    /// `[128, 128]`.
    fn log_prior(&self, grid: Grid) -> Tensor<2> {
        let (prior, device) = (self.prior.val(), self.prior.val().device());
        let terms: Vec<f32> = offsets_in_degrees(grid).flat_map(prior_terms).collect();
        let terms = TensorData::new(terms, [OFFSETS * OFFSETS, PRIOR_TERMS]);
        let terms = Tensor::<2>::from_data(terms, &device);
        prior.matmul(terms.transpose()).reshape([OFFSETS, OFFSETS])
    }

    /// The memory map after each history, from 0 to 1: `[histories, 4096]`.
    ///
    /// The logarithm of a trace is linear in three coefficients. Which trace is the strongest at
    /// a cell has no gradient, so that is settled on the host.
    fn memories(&self, grid: Grid, histories: &[&[Cell]]) -> Result<Tensor<2>, Error> {
        let shape = self.memory.val();
        let falloff = (shape.clone().narrow(0, 0, 1) * -2.0).exp() * -0.5;
        let coefficients = Tensor::cat(vec![falloff, log_sigmoid(shape.narrow(0, 1, 2))], 0);
        let (now, device) = (read(coefficients.clone())?, coefficients.device());
        let terms = histories
            .iter()
            .map(|history| strongest_traces(grid, history, &now));
        let terms: Vec<f32> = terms.flatten().flatten().collect();
        let terms = TensorData::new(terms, [histories.len() * CELLS, 3]);
        let terms = Tensor::<2>::from_data(terms, &device);
        let logs = coefficients.unsqueeze::<2>().matmul(terms.transpose());
        Ok(logs
            .clamp_min(FAINTEST_LOG)
            .exp()
            .reshape([histories.len(), CELLS]))
    }

    /// The saccade-size prior on this grid, as [`policy`](Self::policy) expects it.
    pub(super) fn prior(&self, grid: Grid) -> Result<Levels, Error> {
        let logs = read(self.log_prior(grid))?;
        Ok(Levels::of_log_density(Map::new(OFFSETS_SIZE, logs)))
    }

    /// The policy whose chances are those of [`forward`](Self::forward).
    pub(super) fn policy(&self) -> Result<Policy, Error> {
        let (weights, shape) = (read(self.weights.val())?, read(self.memory.val())?);
        let sigmoid = |logit: f64| (1.0 + (-logit).exp()).recip();
        Ok(Policy {
            weights: Weights {
                saliency: weights[0] * LOG_RANGE * DEVIATION,
                similarity: weights[1] * DEVIATION,
                saccade: LOG_RANGE * DEVIATION,
                memory: weights[2] * DEVIATION,
            },
            memory: Memory {
                trace: Trace::Degrees(shape[0].exp()),
                decay: sigmoid(shape[1]),
                floor: sigmoid(shape[2]),
            },
            choice: Choice::Sampled { temperature: 1.0 },
        })
    }
}

/// What multiplies each parameter of the prior, for a saccade of `[x, y]` degrees.
fn prior_terms([x, y]: [f64; 2]) -> [f32; PRIOR_TERMS] {
    let mut terms = [0.0; PRIOR_TERMS];
    let size = (x * x + y * y).sqrt();
    let above = KNOTS
        .partition_point(|&knot| knot <= size)
        .min(KNOTS.len() - 1);
    let onward = ((size - KNOTS[above - 1]) / (KNOTS[above] - KNOTS[above - 1])).min(1.0);
    (terms[above - 1], terms[above]) = (1.0 - onward, onward);
    if size > 0.0 {
        let horizontal = (x * x - y * y) / (size * size);
        let cardinal = 2.0 * horizontal * horizontal - 1.0;
        terms[KNOTS.len()..].copy_from_slice(&[horizontal, cardinal, y / size]);
    }
    terms.map(|term| term as f32)
}

/// For each cell, the terms of its strongest trace: the squared distance in degrees, the age if
/// the trace is still fading, and 1 if it has reached the floor.
fn strongest_traces(grid: Grid, history: &[Cell], coefficients: &[f64]) -> Vec<[f32; 3]> {
    let [falloff, log_decay, log_floor] = [0, 1, 2].map(|index| coefficients[index] as f32);
    let [width, height] = grid.cell_degrees().map(|degrees| degrees as f32);
    let (mut strongest, mut terms) = (vec![f32::MIN; CELLS], vec![[0.0; 3]; CELLS]);
    for (age, fixation) in history.iter().rev().enumerate() {
        let is_fading = age as f32 * log_decay > log_floor;
        let [age, floored] = if is_fading {
            [age as f32, 0.0]
        } else {
            [0.0, 1.0]
        };
        for (at, (strongest, terms)) in strongest.iter_mut().zip(&mut terms).enumerate() {
            let x = ((at % SIDE) as f32 - fixation.column() as f32) * width;
            let y = ((at / SIDE) as f32 - fixation.row() as f32) * height;
            let log = (x * x + y * y) * falloff + age * log_decay + floored * log_floor;
            if log > *strongest {
                (*strongest, *terms) = (log, [x * x + y * y, age, floored]);
            }
        }
    }
    terms
}

#[cfg(test)]
mod tests {
    use ctx_io::image::Size;

    use super::*;
    use crate::PxPerDegree;
    use crate::predict::grid::GRID_SIZE;
    use crate::predict::levels::{mapped, to_tensor};
    use crate::predict::{Scene, Trial};

    #[test]
    fn the_form_with_gradients_gives_the_chances_of_the_loop() {
        let device = Device::flex();
        let grid = Grid::new(Size::new(800, 600), PxPerDegree::new(24.0).unwrap());
        let noise = |name| {
            ctx_testkit::noise(name, CELLS)
                .into_iter()
                .map(f64::from)
                .collect()
        };
        let saliency = mapped(Map::new(GRID_SIZE, noise("saliency")), |value| 8.0 * value);
        let similarity = Map::new(GRID_SIZE, noise("similarity")).rescaled();
        let cells = [2016, 70, 4000, 2020, 900, 1000, 3000, 3100, 2018, 72];
        let cells = cells.map(|index| Cell::from_index(index).unwrap());
        let parameters = LoopParameters::new(&device);

        let scene = Scene::new(grid, &parameters.prior(grid).unwrap(), &device)
            .with_saliency(&Levels::of_log_density(saliency.clone()))
            .with_similarity(&Levels::new(mapped(similarity.clone(), |value| {
                255.0 * value
            })));
        let policy = parameters.policy().unwrap();
        let mut trial = Trial::new(&scene, &policy, cells[0], 0);
        for end in 1..cells.len() {
            let want = -trial.probabilities().unwrap().values()[cells[end].index()].ln();
            let [saliency, similarity] =
                [&saliency, &similarity].map(|map| to_tensor(map, &device));
            let got = parameters.forward(grid, saliency, Some(similarity), &[&cells[..=end]]);
            let got = read(got.unwrap()).unwrap()[0];
            assert!((got - want).abs() < 1e-4, "saccade {end}: {got}, {want}");
            trial.fixate(cells[end]);
        }
    }
}
