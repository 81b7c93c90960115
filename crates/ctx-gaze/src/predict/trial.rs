//! The loop, a step at a time.

use burn::tensor::Tensor;
use ctx_io::Map;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::grid::GRID_SIZE;
use super::levels::{WHITE, density, mapped, to_map, to_tensor};
use super::{Cell, Choice, Policy, Scene, Stop};
use crate::{Error, Point};

/// The reference standardises every map as if it were ImageNet's red channel.
const MEAN: f64 = 0.485;
pub(super) const DEVIATION: f64 = 0.229;
/// The bias of its last layer, which changes no choice.
const BIAS: f64 = -0.300_954_7;

/// The maps that decide one saccade, each 64×64.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StepMaps {
    /// Levels from 0 to 255, if the scene has this map.
    pub saliency: Option<Map>,
    /// Likewise.
    pub similarity: Option<Map>,
    /// Levels from 0 to 255.
    pub saccade: Map,
    /// Likewise.
    pub memory: Map,
    /// The chance of each cell under sampling: attention, scaled to sum to 1.
    pub probability: Map,
}

/// One observer looking at one scene.
///
/// [`choose`](Self::choose) proposes a cell and [`fixate`](Self::fixate) moves the eyes, to that
/// cell or any other, so the same type simulates an observer, follows a person or steers a network.
#[derive(Debug)]
pub struct Trial<'a> {
    scene: &'a Scene,
    policy: &'a Policy,
    current: Cell,
    fixations: Vec<Cell>,
    /// The traces of the first `settled` fixations, which fade no further.
    faded: Map,
    settled: usize,
    random: ChaCha8Rng,
}

impl<'a> Trial<'a> {
    /// A trial whose first fixation is `start`. `seed` matters only to a policy that samples.
    pub fn new(scene: &'a Scene, policy: &'a Policy, start: Cell, seed: u64) -> Self {
        Self {
            scene,
            policy,
            current: start,
            fixations: vec![start],
            faded: Map::zeros(GRID_SIZE),
            settled: 0,
            random: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Every fixation so far, the first included.
    pub fn fixations(&self) -> &[Cell] {
        &self.fixations
    }

    /// Moves the eyes.
    pub fn fixate(&mut self, cell: Cell) {
        self.current = cell;
        self.fixations.push(cell);
        let (recent, grid) = (&self.fixations[self.settled..], self.scene.grid());
        self.settled += self.policy.memory.settle(&mut self.faded, recent, grid);
    }

    /// The logarithm of attention for the next saccade, `[64, 64]`.
    pub fn log_attention(&self) -> Tensor<2> {
        let (scene, weights) = (self.scene, self.policy.weights);
        let term = |levels: Tensor<2>, weight: f64| (levels / WHITE - MEAN) * (weight / DEVIATION);
        let memory = to_tensor(&self.memory(), &scene.device());
        let terms = [
            scene.saliency().map(|map| term(map, weights.saliency)),
            scene.similarity().map(|map| term(map, weights.similarity)),
            Some(term(scene.saccade_map(self.current), weights.saccade)),
            scene.barrier(),
        ];
        let first = term(memory, -weights.memory) + BIAS;
        terms.into_iter().flatten().fold(first, Tensor::add)
    }

    /// The chance that a policy which samples goes to each cell next, 64×64.
    pub fn probabilities(&self) -> Result<Map, Error> {
        let temperature = match self.policy.choice {
            Choice::Greedy => 1.0,
            Choice::Sampled { temperature } => temperature,
        };
        let log = to_map(self.log_attention())?;
        Ok(density(mapped(log, |log| log / temperature)))
    }

    /// The maps behind the next saccade.
    pub fn maps(&self) -> Result<StepMaps, Error> {
        Ok(StepMaps {
            saliency: self.scene.saliency().map(to_map).transpose()?,
            similarity: self.scene.similarity().map(to_map).transpose()?,
            saccade: to_map(self.scene.saccade_map(self.current))?,
            memory: self.memory(),
            probability: self.probabilities()?,
        })
    }

    /// Where the policy would look next. The eyes stay where they are.
    pub fn choose(&mut self) -> Result<Cell, Error> {
        let chances = self.probabilities()?;
        let mut cells = Cell::all().zip(chances.values().iter().copied());
        let highest = chances.range().1;
        let drawn = match self.policy.choice {
            Choice::Greedy => None,
            Choice::Sampled { .. } => {
                let mut left: f64 = self.random.random();
                Cell::all()
                    .zip(chances.values())
                    .find_map(|(cell, chance)| {
                        left -= chance;
                        (left < 0.0).then_some(cell)
                    })
            }
        };
        // Rounding can leave a draw just beyond the last cell, and then the highest serves too.
        let greedy = || cells.find_map(|(cell, chance)| (chance == highest).then_some(cell));
        Ok(drawn.or_else(greedy).unwrap_or(self.current))
    }

    /// Makes up to `steps` saccades, and tells whether `stop` ended the trial.
    pub fn run(&mut self, steps: usize, stop: &Stop) -> Result<bool, Error> {
        for _ in 0..steps {
            let cell = self.choose()?;
            self.fixate(cell);
            if stop.ends_at(cell) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The scanpath in pixels, by `place`. Except in arrays, staying in a cell is one fixation.
    pub fn points(&self, place: impl Fn(Cell) -> Point) -> Vec<Point> {
        let mut cells = self.fixations.clone();
        if !self.scene.is_array() {
            cells.dedup();
        }
        cells.into_iter().map(place).collect()
    }

    fn memory(&self) -> Map {
        let (recent, grid) = (&self.fixations[self.settled..], self.scene.grid());
        (self.policy.memory).map_over(self.faded.clone(), recent, grid)
    }
}
