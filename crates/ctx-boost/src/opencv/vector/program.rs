//! A cascade compiled for one arrangement of the integrals: corners become offsets, votes integers.

use super::super::cascade::{self, Cascade, Child, Corner, Rectangle, Test};

/// The most that a stage's votes sum to, in fixed point.
const FULL_SCALE: f64 = (1 << 30) as f64;

/// A stage whose votes are rounded. The few windows that this leaves in doubt are tried exactly.
#[derive(Debug, Clone)]
pub(super) struct Stage {
    /// Each tree's nodes, children first.
    pub nodes: Vec<Node>,
    /// The most nodes that a tree has besides its root.
    pub inner_slots: usize,
    pub fails_below: i32,
    pub passes_from: i32,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub shape: Shape,
    /// Its place in its tree, where 0 is the root.
    pub index: usize,
    pub left: Child<i32>,
    pub right: Child<i32>,
}

/// A test, by the loads that it needs.
#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// Two rectangles with a side in common: its two corners, then those opposite in each.
    Adjoining(Haar<[[u16; 2]; 3], 2>),
    Two(Haar<[[u16; 4]; 2], 2>),
    /// A rectangle, then two opposite quarters of it: its 3 by 3 corners, from the first quarter's.
    Chequer(Haar<[[u16; 3]; 3], 3>),
    Three(Haar<[[u16; 4]; 3], 3>),
    Lbp {
        grid: [[u16; 4]; 4],
        set: [u32; 8],
    },
}

#[derive(Debug, Clone)]
pub(super) struct Haar<Corners, const RECTANGLES: usize> {
    pub corners: Corners,
    pub weights: [f32; RECTANGLES],
    pub threshold: f32,
}

/// Compiles each stage. `offset` must not exceed 16 bits within the window.
pub(super) fn compile(cascade: &Cascade, offset: &dyn Fn(Corner) -> usize) -> Vec<Stage> {
    let compiled = |stage| Stage::new(stage, &|corner| offset(corner) as u16);
    cascade.stages.iter().map(compiled).collect()
}

impl Stage {
    fn new(stage: &cascade::Stage, offset: &dyn Fn(Corner) -> u16) -> Self {
        let reach: f64 = stage.trees.iter().map(|tree| largest_vote(tree)).sum();
        let unit = reach.max(f32::MIN_POSITIVE.into()) / FULL_SCALE;
        let fixed = |child| match child {
            Child::Node(index) => Child::Node(index),
            Child::Leaf(vote) => Child::Leaf((f64::from(vote) / unit).round() as i32),
        };
        let compiled = |(index, node): (usize, &cascade::Node)| Node {
            shape: Shape::new(&node.test, offset),
            index,
            left: fixed(node.left),
            right: fixed(node.right),
        };
        let children_first =
            |tree: &Vec<_>| Vec::from_iter(tree.iter().enumerate().rev().map(compiled));
        let mut trees = Vec::from_iter(stage.trees.iter().map(children_first));
        // Integers add up in any order, and like after like spares the branch predictor.
        trees.sort_by_cached_key(|tree| Vec::from_iter(tree.iter().map(Node::kind)));
        // Half a unit for each vote, and some for the rounding of the exact sum and of these.
        let error = stage.trees.len() as f64 / 2.0 + 2.0;
        let threshold = f64::from(stage.threshold) / unit;
        Self {
            nodes: trees.concat(),
            inner_slots: trees.iter().map(|tree| tree.len() - 1).max().unwrap_or(0),
            fails_below: (threshold - error) as i32,
            passes_from: (threshold + error) as i32,
        }
    }
}

impl Node {
    fn kind(&self) -> (usize, bool) {
        let loads = match self.shape {
            Shape::Adjoining(_) => 6,
            Shape::Two(_) => 8,
            Shape::Chequer(_) => 9,
            Shape::Three(_) => 12,
            Shape::Lbp { .. } => 16,
        };
        (loads, matches!(self.left, Child::Leaf(_)))
    }
}

fn largest_vote(tree: &[cascade::Node]) -> f64 {
    let children = tree.iter().flat_map(|node| [node.left, node.right]);
    children.fold(0.0, |largest, child| match child {
        Child::Leaf(vote) => largest.max(vote.abs().into()),
        Child::Node(_) => largest,
    })
}

impl Shape {
    fn new(test: &Test, offset: &dyn Fn(Corner) -> u16) -> Self {
        let corners = |rectangle: Rectangle| rectangle.corners().map(offset);
        match *test {
            Test::Haar {
                ref rectangles,
                threshold,
            } => match rectangles[..] {
                [(a, first), (b, second), (c, third)] => Self::of_three(Haar {
                    corners: [a, b, c].map(corners),
                    weights: [first, second, third],
                    threshold,
                }),
                _ => Self::of_two(Haar {
                    corners: [0, 1].map(|index| corners(rectangles[index].0)),
                    weights: [0, 1].map(|index| rectangles[index].1),
                    threshold,
                }),
            },
            Test::Lbp { cell, set } => {
                let row = |y| [0, 1, 2, 3].map(|x| offset(cell.moved(x, y).corners()[0]));
                let grid = [0, 1, 2, 3].map(row);
                Self::Lbp { grid, set }
            }
        }
    }

    fn of_three(haar: Haar<[[u16; 4]; 3], 3>) -> Self {
        // Mirroring negates every sum, and negated weights make up for that exactly.
        let views = [([0, 1, 2, 3], 1.0), ([1, 0, 3, 2], -1.0)];
        let chequer = views.into_iter().find_map(|(order, sign)| {
            let [whole, near, far] = haar.corners.map(|corners| order.map(|at| corners[at]));
            ([near[0], near[3], far[3]] == [whole[0], far[0], whole[3]]).then_some(Haar {
                corners: [
                    [whole[0], near[1], whole[1]],
                    [near[2], far[0], far[1]],
                    [whole[2], far[2], whole[3]],
                ],
                weights: haar.weights.map(|weight| sign * weight),
                threshold: haar.threshold,
            })
        });
        chequer.map_or(Self::Three(haar), Self::Chequer)
    }

    fn of_two(haar: Haar<[[u16; 4]; 2], 2>) -> Self {
        // The four ways to write a - b - c + d as (p - q) - (r - s).
        let sides = [[0, 1, 2, 3], [0, 2, 1, 3], [3, 2, 1, 0], [3, 1, 2, 0]];
        let adjoining = sides.into_iter().find_map(|order| {
            let [[p, q, r, s], other] = haar.corners.map(|corners| order.map(|at| corners[at]));
            (other[..2] == [p, q]).then_some(Haar {
                corners: [[p, q], [r, s], [other[2], other[3]]],
                weights: haar.weights,
                threshold: haar.threshold,
            })
        });
        adjoining.map_or(Self::Two(haar), Self::Adjoining)
    }
}
