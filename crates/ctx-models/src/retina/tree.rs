//! Nearest neighbours by a k-d tree. It is our own for the sake of its rule for ties.

use std::collections::BinaryHeap;

/// Points that are compared one by one.
const LEAF: usize = 12;

/// A point and its squared distance, which orders it. Of two as far, the lower index comes first.
///
/// The distance is computed in `f64` and kept as `f32`, so that symmetric points tie exactly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Found {
    /// The bits of a float that is not negative, which sort as it does.
    squared: u32,
    pub(super) index: u32,
}

impl Found {
    fn new(squared: f64, index: u32) -> Self {
        let squared = (squared as f32).to_bits();
        Self { squared, index }
    }

    pub(super) fn distance(self) -> f64 {
        f64::from(f32::from_bits(self.squared)).sqrt()
    }
}

#[derive(Clone, Copy)]
struct Node {
    place: [f64; 3],
    index: u32,
    /// Where this is the middle of a slice: the axis along which it divides the others.
    axis: usize,
}

pub(super) struct Tree(Vec<Node>);

impl Tree {
    pub(super) fn new(points: &[[f64; 3]]) -> Self {
        let node = |(index, &place)| Node {
            place,
            index,
            axis: 0,
        };
        let mut nodes = Vec::from_iter((0..).zip(points).map(node));
        divide(&mut nodes);
        Self(nodes)
    }

    /// The `k` points nearest to `place`, the nearest first.
    pub(super) fn nearest(&self, place: [f64; 3], k: usize) -> Vec<Found> {
        let best = BinaryHeap::with_capacity(k);
        let mut search = Search { place, k, best };
        search.visit(&self.0, [0.0; 3]);
        search.best.into_sorted_vec()
    }

    /// As [`nearest`](Self::nearest), where the second axis runs from 0 to 1 and wraps around.
    pub(super) fn nearest_around(&self, [x, y, z]: [f64; 3], k: usize) -> Vec<Found> {
        let mut found = self.nearest([x, y, z], k);
        let reach = found.last().map_or(0.0, |last| last.distance()) + 1e-6;
        for (seam, shifted) in [(y, y + 1.0), (1.0 - y, y - 1.0)] {
            if seam <= reach {
                found.extend(self.nearest([x, shifted, z], k));
            }
        }
        found.sort_unstable_by_key(|&point| (point.index, point));
        found.dedup_by_key(|point| point.index);
        found.sort_unstable();
        found.truncate(k);
        found
    }
}

fn divide(nodes: &mut [Node]) {
    if nodes.len() <= LEAF {
        return;
    }
    let extents = [0, 1, 2].map(|axis| {
        let along = nodes.iter().map(|node| node.place[axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
    });
    let wider = |widest: usize, axis: usize| match extents[axis] > extents[widest] {
        true => axis,
        false => widest,
    };
    let axis = wider(wider(0, 1), 2);
    let by_axis = |one: &Node, other: &Node| one.place[axis].total_cmp(&other.place[axis]);
    let (below, middle, above) = nodes.select_nth_unstable_by(nodes.len() / 2, by_axis);
    middle.axis = axis;
    divide(below);
    divide(above);
}

struct Search {
    place: [f64; 3],
    k: usize,
    best: BinaryHeap<Found>,
}

impl Search {
    /// `gaps` are how far the place lies outside the box of `nodes`, along each axis.
    fn visit(&mut self, nodes: &[Node], mut gaps: [f64; 3]) {
        if nodes.len() <= LEAF {
            return nodes.iter().for_each(|node| self.offer(node));
        }
        let (below, rest) = nodes.split_at(nodes.len() / 2);
        let (middle, above) = (&rest[0], &rest[1..]);
        let gap = self.place[middle.axis] - middle.place[middle.axis];
        let (near, far) = if gap < 0.0 {
            (below, above)
        } else {
            (above, below)
        };
        self.visit(near, gaps);
        gaps[middle.axis] = gap;
        if self.takes(Found::new(squared(gaps), 0)) {
            self.offer(middle);
            self.visit(far, gaps);
        }
    }

    fn takes(&self, point: Found) -> bool {
        self.best.len() < self.k || self.best.peek().is_some_and(|worst| point < *worst)
    }

    fn offer(&mut self, node: &Node) {
        let ([x, y, z], [u, v, w]) = (self.place, node.place);
        let point = Found::new(squared([x - u, y - v, z - w]), node.index);
        if self.best.len() < self.k {
            self.best.push(point);
        } else if let Some(mut worst) = self.best.peek_mut().filter(|worst| point < **worst) {
            *worst = point;
        }
    }
}

fn squared([x, y, z]: [f64; 3]) -> f64 {
    x * x + y * y + z * z
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::retina::{SensorConfig, Style};

    #[test]
    fn the_tree_finds_what_comparing_every_pair_does_ties_included() {
        for style in [Style::Isotropic, Style::Uniform, Style::Logpolar] {
            let config = SensorConfig {
                style,
                ..SensorConfig::new(14)
            };
            let (points, wraps) = (config.init().unwrap().cortical(), style == Style::Logpolar);
            let tree = Tree::new(&points);
            for place @ [x, y, z] in points.iter().copied() {
                let measure = |(index, &[u, v, w]): (u32, &[f64; 3])| {
                    let across = (y - v).abs();
                    let across = across.min(if wraps { 1.0 - across } else { across });
                    Found::new(squared([x - u, across, z - w]), index)
                };
                let mut all = Vec::from_iter((0..).zip(&points).map(measure));
                all.sort();
                for k in [1, 7, 30, points.len()] {
                    let found = match wraps {
                        true => tree.nearest_around(place, k),
                        false => tree.nearest(place, k),
                    };
                    assert_eq!(found, all[..k], "{style}, k = {k}");
                }
            }
        }
    }
}
