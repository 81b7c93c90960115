//! One image with its maps made: observers can be simulated on it, and people followed.

use ctx_io::Map;
use serde::Serialize;

use super::grid::{CELLS, GRID_SIZE};
use super::stop::Clicks;
use super::{Cell, Policy, Scene, Stop, Trial};
use crate::metrics::{auc, nss};
use crate::stats::mean;
use crate::{Error, Point};

/// What a [`Predictor`](super::Predictor) makes of an image.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct View {
    /// At the image's size. From a fitted model it is the density of fixations, which sums to 1.
    /// Otherwise it is the saliency map, or in a search the similarity map, from 0 to 1.
    pub map: Map,
    /// For a [`Trial`].
    pub scene: Scene,
    /// The first fixation.
    pub start: Cell,
    /// Where a search ends.
    pub stop: Stop,
    pub(super) clicks: Option<Clicks>,
    pub(super) parity: bool,
    pub(super) cuts_again: bool,
}

/// One simulated observer's trial.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Look {
    /// The cell of every step.
    pub cells: Vec<Cell>,
    /// The scanpath in pixels, from the initial fixation on.
    pub points: Vec<Point>,
    /// Whether the stop rule ended it.
    pub stopped: bool,
    /// Fixations after the first that took something far from the target for it, if that can be told.
    pub false_clicks: Option<usize>,
}

/// How well each of people's fixations on an image is predicted from those before it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NextFixation {
    /// The fixations that are scored: those after the first that lie on the image.
    pub saccades: usize,
    /// Their mean AUC.
    pub auc: f64,
    /// Their mean NSS.
    pub nss: f64,
    /// Their mean gain over a uniform map, in bits.
    pub information_gain: f64,
}

impl NextFixation {
    /// The mean of several scores, each counted once, and the sum of their saccades.
    pub fn mean(scores: &[Self]) -> Option<Self> {
        let of = |part: fn(&Self) -> f64| mean(scores.iter().map(part));
        Some(Self {
            saccades: scores.iter().map(|score| score.saccades).sum(),
            auc: of(|score| score.auc)?,
            nss: of(|score| score.nss)?,
            information_gain: of(|score| score.information_gain)?,
        })
    }
}

impl View {
    /// Simulates one observer for up to `steps` saccades.
    pub fn look(&self, policy: &Policy, steps: usize, seed: u64) -> Result<Look, Error> {
        let mut trial = Trial::new(&self.scene, policy, self.start, seed);
        let mut stopped = trial.run(steps, &self.stop)?;
        let grid = self.scene.grid();
        let mut points = trial.points(|cell| {
            if self.parity {
                grid.far_corner(cell)
            } else {
                grid.centre(cell)
            }
        });
        if let Some(clicks) = self.clicks.as_ref().filter(|_| self.cuts_again)
            && let Some(hit) = points.iter().position(|&point| clicks.is_hit(point))
        {
            points.truncate(hit + 1);
            stopped = true;
        }
        let count_false = |clicks: &Clicks| {
            points
                .iter()
                .skip(1)
                .filter(|&&point| clicks.is_false(point))
                .count()
        };
        Ok(Look {
            cells: trial.fixations().to_vec(),
            false_clicks: self.clicks.as_ref().map(count_false),
            points,
            stopped,
        })
    }

    /// Follows people's scanpaths, and scores the chances that `policy` gives to each next fixation.
    /// It gives `None` if no saccade lands on the image.
    pub fn follow<'a>(
        &self,
        policy: &Policy,
        scanpaths: impl IntoIterator<Item = &'a [Point]>,
    ) -> Result<Option<NextFixation>, Error> {
        let (grid, mut scores) = (self.scene.grid(), Vec::new());
        for (first, rest) in scanpaths.into_iter().filter_map(<[Point]>::split_first) {
            let mut trial = Trial::new(&self.scene, policy, grid.cell_at(*first), 0);
            for &next in rest {
                let cell = grid.cell_at(next);
                if next.is_inside(grid.size()) {
                    let chances = trial.probabilities()?;
                    let at = [grid.centre(cell).rescaled(grid.size(), GRID_SIZE)];
                    let gain =
                        (chances.values()[cell.index()].max(f64::EPSILON) * CELLS as f64).log2();
                    let ranked = auc(&chances, &at).zip(nss(&chances, &at));
                    scores.extend(ranked.map(|(auc, nss)| NextFixation {
                        saccades: 1,
                        auc,
                        nss,
                        information_gain: gain,
                    }));
                }
                trial.fixate(cell);
            }
        }
        Ok(NextFixation::mean(&scores))
    }
}
