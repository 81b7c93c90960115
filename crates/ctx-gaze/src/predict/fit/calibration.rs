//! Making simulated observers behave as people do.
//!
//! The policy that best predicts each next fixation is not the best to simulate with: it is fitted
//! on people's own histories, not on those that it produces, and it spreads its bets over all that
//! anyone might look at. Simulation therefore follows saliency more keenly, and the other weights
//! are set by what the scanpaths then do.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::predict::{Cell, Policy, Scene, Stop, Trace, Trial, Weights};
use crate::returns::{Count, Rule};
use crate::{Error, Point};

/// Scanpaths simulated for each setting that is tried.
const SCANPATHS: usize = 256;
/// Halvings of the range of a weight.
const HALVINGS: usize = 8;
const MEMORY_WEIGHTS: [f64; 2] = [-1.0, 7.0];
const SIMILARITY_WEIGHTS: [f64; 2] = [0.0, 8.0];
/// The widths of memory that are tried, in degrees.
const WIDTHS: [f64; 4] = [0.75, 1.1, 1.6, 2.4];

/// One image, and what people did on it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Example {
    /// Its maps.
    pub scene: Scene,
    /// Where simulated observers begin.
    pub start: Cell,
    /// Where the target is, if there is one.
    pub stop: Stop,
    /// People's scanpaths.
    pub people: Vec<Vec<Point>>,
}

impl Example {
    /// The fields in their order.
    pub fn new(scene: Scene, start: Cell, stop: Stop, people: Vec<Vec<Point>>) -> Self {
        Self {
            scene,
            start,
            stop,
            people,
        }
    }
}

/// What a set of scanpaths is like, each cut where it reaches the target. A figure is `None`
/// where they are too short to have it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Behaviour {
    /// The proportion of returns, at 1°.
    pub return_proportion: Option<f64>,
    /// The mean size of a saccade.
    pub saccade_degrees: Option<f64>,
    /// The share of saccades that reach the target. A limit on a trial's length hardly moves it.
    pub finds_per_saccade: Option<f64>,
}

impl Behaviour {
    fn of<'a>(scanpaths: impl Iterator<Item = (&'a Example, &'a Vec<Point>)>) -> Self {
        let (mut counts, mut sizes, mut finds) = (Vec::new(), Vec::new(), 0.0);
        for (example, points) in scanpaths {
            let grid = example.scene.grid();
            let is_find = |&at: &usize| example.stop.ends_at(grid.cell_at(points[at]));
            let found = (1..points.len()).find(is_find);
            let points = &points[..found.map_or(points.len(), |at| at + 1)];
            finds += f64::from(found.is_some());
            counts.push(Count::of(points, Rule::new(grid.scale().get())));
            let size = |pair: &[Point]| grid.scale().degrees(pair[0].distance(pair[1]));
            sizes.extend(points.windows(2).map(size));
        }
        let per_saccade = |total: f64| (!sizes.is_empty()).then(|| total / sizes.len() as f64);
        Self {
            return_proportion: counts.into_iter().sum::<Count>().proportion(),
            saccade_degrees: per_saccade(sizes.iter().sum()),
            finds_per_saccade: per_saccade(finds),
        }
    }

    /// The relative errors in returns and in saccade size, summed.
    fn distance(self, people: Self) -> f64 {
        let error = |ours: Option<f64>, theirs: Option<f64>| {
            let (ours, theirs) = (ours.unwrap_or(0.0), theirs.unwrap_or(0.0));
            (ours - theirs).abs() / theirs.max(0.01)
        };
        error(self.return_proportion, people.return_proportion)
            + error(self.saccade_degrees, people.saccade_degrees)
    }
}

/// How observers are simulated, and how like people that makes them on the training images.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The policy.
    pub policy: Policy,
    /// The most saccades in a trial.
    pub steps: usize,
    /// What people did.
    pub people: Behaviour,
    /// What the policy does.
    pub simulated: Behaviour,
}

impl Calibration {
    /// What [`steps`](Self::steps) can be.
    pub const STEPS: RangeInclusive<usize> = 1..=1000;
}

/// Multiplies the saliency weight of `fitted` by `sharpness`. Then it sets the weight and the width
/// of memory so that returns and saccade sizes match people's, and in a search the weight of
/// similarity so that the target is found as readily.
pub fn calibrate(
    fitted: &Policy,
    examples: &[Example],
    steps: usize,
    sharpness: f64,
    seed: u64,
) -> Result<Calibration, Error> {
    let scanpaths = examples
        .iter()
        .flat_map(|example| std::iter::repeat(example).zip(&example.people));
    let people = Behaviour::of(scanpaths);
    let bench = Bench {
        examples,
        steps,
        seed,
        people,
    };
    let mut sharpened = fitted.clone();
    sharpened.weights.saliency *= sharpness;
    let sharpened = bench.match_finds(sharpened)?;

    let mut best: Option<(f64, Policy)> = None;
    for width in WIDTHS
        .into_iter()
        .filter(|_| people.return_proportion.is_some())
    {
        let mut policy = sharpened.clone();
        policy.memory.trace = Trace::Degrees(width);
        let policy = bench.match_returns(policy)?;
        let distance = bench.simulate(&policy)?.distance(people);
        if best.as_ref().is_none_or(|(least, _)| distance < *least) {
            best = Some((distance, policy));
        }
    }
    let policy = bench.match_finds(best.map_or(sharpened, |(_, policy)| policy))?;
    Ok(Calibration {
        simulated: bench.simulate(&policy)?,
        policy,
        steps,
        people,
    })
}

struct Bench<'a> {
    examples: &'a [Example],
    steps: usize,
    seed: u64,
    people: Behaviour,
}

impl Bench<'_> {
    /// Every policy meets the same random numbers, so that their differences are not noise.
    fn simulate(&self, policy: &Policy) -> Result<Behaviour, Error> {
        let observers = SCANPATHS.div_ceil(self.examples.len().max(1));
        let look = |index: usize| {
            let example = &self.examples[index / observers];
            let seed = self.seed.wrapping_add(index as u64);
            let mut trial = Trial::new(&example.scene, policy, example.start, seed);
            trial.run(self.steps, &example.stop)?;
            Ok((
                example,
                trial.points(|cell| example.scene.grid().centre(cell)),
            ))
        };
        let looks = (0..observers * self.examples.len())
            .into_par_iter()
            .map(look);
        let looks: Vec<_> = looks.collect::<Result<_, Error>>()?;
        Ok(Behaviour::of(
            looks.iter().map(|(example, points)| (*example, points)),
        ))
    }

    fn match_returns(&self, policy: Policy) -> Result<Policy, Error> {
        let is_enough = |ours: Behaviour| ours.return_proportion <= self.people.return_proportion;
        self.bisect(
            policy,
            |weights| &mut weights.memory,
            MEMORY_WEIGHTS,
            is_enough,
        )
    }

    fn match_finds(&self, policy: Policy) -> Result<Policy, Error> {
        if self
            .people
            .finds_per_saccade
            .is_none_or(|finds| finds == 0.0)
        {
            return Ok(policy);
        }
        let is_enough = |ours: Behaviour| ours.finds_per_saccade >= self.people.finds_per_saccade;
        self.bisect(
            policy,
            |weights| &mut weights.similarity,
            SIMILARITY_WEIGHTS,
            is_enough,
        )
    }

    /// The policy with the least value of `weight`, within its range, that is enough.
    fn bisect(
        &self,
        mut policy: Policy,
        weight: fn(&mut Weights) -> &mut f64,
        [mut low, mut high]: [f64; 2],
        is_enough: impl Fn(Behaviour) -> bool,
    ) -> Result<Policy, Error> {
        for _ in 0..HALVINGS {
            let middle = low.midpoint(high);
            *weight(&mut policy.weights) = middle;
            if is_enough(self.simulate(&policy)?) {
                high = middle;
            } else {
                low = middle;
            }
        }
        *weight(&mut policy.weights) = low.midpoint(high);
        Ok(policy)
    }
}
