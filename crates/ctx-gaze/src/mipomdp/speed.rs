//! How many fixations searches took to find their targets.

use ctx_io::image::Size;
use serde::Serialize;

use super::Step;
use crate::Target;
use crate::open_loop::Grid;

/// The fixations made until the answer first lay on a target, if it ever did.
///
/// The answer is on a target if it is inside its box or, since a box can be smaller than a cell,
/// in the same cell as its centre.
pub fn fixations_to_find(
    steps: &[Step],
    targets: &[Target],
    grid: Grid,
    image: Size,
) -> Option<usize> {
    let finds = |&Step { answer, .. }: &Step| {
        targets.iter().any(|target| {
            target.contains(answer, 0.0, 0.0)
                || grid.cell_at(target.centre(), image) == grid.cell_at(answer, image)
        })
    };
    steps.iter().position(finds).map(|index| index + 1)
}

/// A policy's record over many searches.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Speed {
    /// The number of searches.
    pub searches: usize,
    /// Those that found a target.
    pub found: usize,
    /// Their mean number of fixations.
    pub mean_fixations: Option<f64>,
    /// The share of all searches that had found one after 1, 2, … fixations.
    pub cumulative: Vec<f64>,
}

impl Speed {
    /// From each search's [`fixations_to_find`], with at most `steps` fixations allowed.
    pub fn of(needed: &[Option<usize>], steps: usize) -> Self {
        let counts: Vec<usize> = needed.iter().flatten().copied().collect();
        let within = |limit: usize| counts.iter().filter(|&&count| count <= limit).count() as f64;
        let total = counts.iter().sum::<usize>() as f64;
        Self {
            searches: needed.len(),
            found: counts.len(),
            mean_fixations: (!counts.is_empty()).then(|| total / counts.len() as f64),
            cumulative: (1..=steps)
                .map(|limit| within(limit) / needed.len().max(1) as f64)
                .collect(),
        }
    }
}
