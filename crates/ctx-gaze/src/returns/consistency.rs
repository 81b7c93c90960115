//! Whether different people return to the same places.

use std::collections::BTreeSet;

use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use super::Rule;
use crate::{Point, Scanpath};

const COLUMNS: usize = 40;
const ROWS: usize = 32;
const DRAWS: usize = 100;

/// How widely the returns on one image are spread. Lower entropy is more consistent.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The returns that lie on the image.
    pub returns: usize,
    /// Their entropy over a grid of 40 by 32 cells.
    pub bits: f64,
    /// The mean entropy of as many points thrown at random.
    pub chance_bits: f64,
}

impl Spread {
    /// The spread over all scanpaths on one image, if at least two subjects made a return.
    pub fn of(scanpaths: &[&Scanpath], size: Size, rule: Rule, seed: u64) -> Option<Self> {
        let (mut subjects, mut cells) = (BTreeSet::new(), Vec::new());
        for scanpath in scanpaths {
            for found in rule.find(&scanpath.points) {
                subjects.insert(&scanpath.subject);
                cells.extend(cell(scanpath.points[found.index], size));
            }
        }
        let returns = cells.len();
        if subjects.len() < 2 || returns == 0 {
            return None;
        }
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let thrown = |_| {
            let cells = (0..returns).map(|_| rng.random_range(0..COLUMNS * ROWS));
            entropy(cells.collect())
        };
        Some(Self {
            returns,
            bits: entropy(cells),
            chance_bits: (0..DRAWS).map(thrown).sum::<f64>() / DRAWS as f64,
        })
    }
}

// As in the paper, positions are rounded and pixels count from 1.
fn cell(point: Point, size: Size) -> Option<usize> {
    let along = |position: f64, side: u32, cells: usize| {
        let (pixel, side) = (position.round(), f64::from(side));
        let cell = ((pixel * cells as f64 / side) as usize).min(cells - 1);
        (1.0..=side).contains(&pixel).then_some(cell)
    };
    Some(COLUMNS * along(point.y, size.height, ROWS)? + along(point.x, size.width, COLUMNS)?)
}

fn entropy(mut cells: Vec<usize>) -> f64 {
    cells.sort_unstable();
    let term = |same: &[usize]| {
        let share = same.len() as f64 / cells.len() as f64;
        share * share.recip().log2()
    };
    cells.chunk_by(|a, b| a == b).map(term).sum()
}
