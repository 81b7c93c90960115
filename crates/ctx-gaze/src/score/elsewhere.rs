//! The fixations on the other images, which shuffled AUC takes as its negatives.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ctx_io::image::Size;

use super::Options;
use crate::Viewing;

/// The tallies that are kept. Images of one size need two: at that size, and at the ceiling's.
const KEPT: usize = 16;

/// Fixated pixels, by their place in a map's values and in that order, each with its count.
pub(super) type Tally = Vec<(usize, usize)>;

/// The fixations on all scored images, counted by pixel once for each size of map.
/// Going through them anew for each image would take the square of their number.
pub(super) struct Pool<'a> {
    scored: &'a [Viewing<'a>],
    options: &'a Options,
    tallies: Mutex<HashMap<Size, Arc<Tally>>>,
}

impl<'a> Pool<'a> {
    pub fn new(scored: &'a [Viewing<'a>], options: &'a Options) -> Self {
        Self {
            scored,
            options,
            tallies: Mutex::default(),
        }
    }

    /// The fixations on all images but one, on a map of this size.
    pub fn without(&self, index: usize, size: Size) -> Tally {
        let mut rest = Tally::clone(&self.all(size));
        for (pixel, own) in self.tally(&self.scored[index..=index], size) {
            let at = rest.partition_point(|&(other, _)| other < pixel);
            rest[at].1 -= own;
        }
        rest
    }

    fn all(&self, size: Size) -> Arc<Tally> {
        let tallies = || self.tallies.lock().unwrap_or_else(PoisonError::into_inner);
        let known = tallies().get(&size).cloned();
        known.unwrap_or_else(|| {
            let tally = Arc::new(self.tally(self.scored, size));
            let mut tallies = tallies();
            if tallies.len() >= KEPT {
                tallies.clear();
            }
            tallies.insert(size, Arc::clone(&tally));
            tally
        })
    }

    fn tally(&self, viewings: &[Viewing], size: Size) -> Tally {
        let points = viewings.iter().flat_map(|viewing| {
            let points = (viewing.scanpaths.iter()).flat_map(|path| self.options.mapped(path));
            points.map(|point| point.rescaled(viewing.size, size))
        });
        let inside = points.filter(|point| point.is_inside(size));
        let mut pixels =
            Vec::from_iter(inside.map(|at| at.y as usize * size.width as usize + at.x as usize));
        pixels.sort_unstable();
        let same = pixels.chunk_by(|one, other| one == other);
        same.map(|same| (same[0], same.len())).collect()
    }
}
