//! MultiMatch (Jarodzka, Holmqvist and Nyström, 2010), as multimatch-gaze 0.1.3 computes it.

use std::f64::consts::{PI, TAU};

use ctx_io::image::Size;

use crate::geometry::Vector;
use crate::{Point, Scanpath};

#[derive(Debug, Clone, Copy)]
pub(super) struct Saccade {
    pub start: Point,
    pub vector: Vector,
    pub length: f64,
    direction: f64,
}

impl Saccade {
    pub fn new(start: Point, vector: Vector) -> Self {
        Self {
            start,
            vector,
            length: vector.length(),
            direction: vector.y.atan2(vector.x),
        }
    }
}

/// A scanpath as MultiMatch sees it. Make it once, and compare it many times.
#[derive(Debug, Clone)]
pub struct Saccades {
    pub(super) saccades: Vec<Saccade>,
    /// Of the fixation that each saccade starts from, and then of the last.
    pub(super) durations: Option<Vec<f64>>,
}

impl Saccades {
    /// The saccades of a scanpath of at least three fixations.
    pub fn of(scanpath: &Scanpath) -> Option<Self> {
        let saccade = |pair: &[Point]| Saccade::new(pair[0], pair[1] - pair[0]);
        (scanpath.points.len() >= 3).then(|| Self {
            saccades: scanpath.points.windows(2).map(saccade).collect(),
            durations: scanpath.all_durations(),
        })
    }
}

/// Five similarities of two aligned scanpaths, each 1 at most.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MultiMatch {
    /// Of the saccades as vectors: the scanpaths' shape.
    pub vector: f64,
    /// Of their directions.
    pub direction: f64,
    /// Of their lengths.
    pub length: f64,
    /// Of the places that they start from.
    pub position: f64,
    /// Of the fixations' durations, if both scanpaths have them.
    pub duration: Option<f64>,
}

impl MultiMatch {
    /// Aligns the saccades of two scanpaths on one screen, and takes medians over the pairs.
    pub fn of(a: &Saccades, b: &Saccades, screen: Size) -> Self {
        let pairs = alignment(&a.saccades, &b.saccades);
        let diagonal = 2.0 * Point::centre(screen).distance(Point::new(0.0, 0.0));
        let mut differences = Vec::with_capacity(pairs.len());
        let mut median = |difference: &dyn Fn(usize, usize) -> f64| {
            differences.clear();
            differences.extend(pairs.iter().map(|&(i, j)| difference(i, j)));
            differences.sort_unstable_by(f64::total_cmp);
            crate::stats::quantile(&differences, 0.5)
        };
        let (u, v) = (&a.saccades, &b.saccades);
        let angle = |i: usize, j: usize| {
            let apart = (u[i].direction - v[j].direction).abs();
            apart.min(TAU - apart)
        };
        let durations = a.durations.as_ref().zip(b.durations.as_ref());
        Self {
            vector: 1.0 - median(&|i, j| (u[i].vector - v[j].vector).length()) / (2.0 * diagonal),
            direction: 1.0 - median(&angle) / PI,
            length: 1.0 - median(&|i, j| (u[i].length - v[j].length).abs()) / diagonal,
            position: 1.0 - median(&|i, j| u[i].start.distance(v[j].start)) / diagonal,
            duration: durations.map(|(a, b)| 1.0 - median(&|i, j| relative_gap(a[i], b[j]))),
        }
    }

    /// The mean of the four that do not need durations, as search benchmarks report it.
    pub fn spatial_mean(&self) -> f64 {
        (self.vector + self.direction + self.length + self.position) / 4.0
    }
}

fn relative_gap(a: f64, b: f64) -> f64 {
    if a == b {
        0.0
    } else {
        (a - b).abs() / a.max(b)
    }
}

/// The cheapest path of pairs from the first saccades to the last, backwards.
///
/// Steps only go forward, so one sweep finds what the reference's graph search does.
fn alignment(a: &[Saccade], b: &[Saccade]) -> Vec<(usize, usize)> {
    // A row and a column that cannot be entered spare the edges their own cases.
    let width = b.len() + 1;
    let mut costs = vec![f64::INFINITY; (a.len() + 1) * width];
    costs[0] = 0.0;
    for (i, ours) in a.iter().enumerate() {
        let (above, row) = costs[i * width..].split_at_mut(width);
        let mut left = f64::INFINITY;
        for ((cost, above), theirs) in row[1..].iter_mut().zip(above.windows(2)).zip(b) {
            left = left.min(above[0].min(above[1])) + (ours.vector - theirs.vector).length();
            *cost = left;
        }
    }
    let (mut i, mut j) = (a.len(), b.len());
    let mut pairs = Vec::with_capacity(i + j);
    while i > 0 && j > 0 {
        pairs.push((i - 1, j - 1));
        let cost = |(i, j): (usize, usize)| costs[i * width + j];
        let cheaper = |best, other| {
            if cost(other) < cost(best) {
                other
            } else {
                best
            }
        };
        (i, j) = cheaper(cheaper((i - 1, j - 1), (i - 1, j)), (i, j - 1));
    }
    pairs
}
