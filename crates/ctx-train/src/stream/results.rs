//! What the holds measure.

use ctx_data::stream::{BACKGROUND, CLASSES, Classes, Labels};
use ctx_gaze::Point;
use ctx_gaze::gravity::Step;
use serde::{Deserialize, Serialize};

use super::Targets;

/// The window around the focus reaches this far, so its side is 15.
const REACH: usize = 7;

/// Each frame's x, y and whether a saccade led there, as a checkpoint keeps them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Track(Vec<(u32, u32, bool)>);

impl Track {
    /// Gives the step's pixel, `[x, y]`.
    pub(super) fn add(&mut self, step: Step) -> [u32; 2] {
        let (x, y) = (step.position.x as u32, step.position.y as u32);
        self.0.push((x, y, step.saccade));
        [x, y]
    }

    pub(super) fn has_just_landed(&self) -> bool {
        matches!(self.0[..], [.., (_, _, true), (_, _, false)])
    }

    pub(super) fn steps(&self) -> Vec<Step> {
        let step = |&(x, y, saccade): &(u32, u32, bool)| {
            Step::new(Point::new(x.into(), y.into()), saccade)
        };
        self.0.iter().map(step).collect()
    }
}

/// One test stimulus, held still while attention looks for one set of targets.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hold {
    /// What was looked for.
    pub targets: Targets,
    /// The number of the stimulus.
    pub stimulus: usize,
    /// What attention was on.
    pub dwelling: Dwelling,
    /// How well the network labelled the frames.
    pub accuracy: Accuracy,
    pub(super) track: Track,
}

impl Hold {
    /// Where the focus was in each frame.
    pub fn track(&self) -> Vec<Step> {
        self.track.steps()
    }
}

/// Counts of frames, by what the focus was on. They add up with `sum`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dwelling {
    /// All frames.
    pub frames: u64,
    /// On the ink of a target class: the paper's measure.
    pub on_target: u64,
    /// On the ink of another class.
    pub on_other: u64,
    /// Nearer to a target than to any other glyph, on its ink or not.
    pub near_target: u64,
}

impl Dwelling {
    pub(super) fn add(&mut self, under_focus: u8, nearest: u8, targets: Classes) {
        let is_on_target = targets.contains(under_focus);
        self.frames += 1;
        self.on_target += u64::from(is_on_target);
        self.on_other += u64::from(!is_on_target && under_focus != BACKGROUND);
        self.near_target += u64::from(targets.contains(nearest));
    }

    /// `on_target`, `on_other` and `near_target` as shares of all frames, if there are any.
    pub fn shares(self) -> [Option<f64>; 3] {
        [self.on_target, self.on_other, self.near_target].map(|count| share(count, self.frames))
    }
}

impl std::iter::Sum for Dwelling {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, more| Self {
            frames: sum.frames + more.frames,
            on_target: sum.on_target + more.on_target,
            on_other: sum.on_other + more.on_other,
            near_target: sum.near_target + more.near_target,
        })
    }
}

/// A part of the frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// All of it.
    Whole,
    /// The 15×15 pixels around the focus.
    Focus,
    /// All but those.
    Rest,
}

impl Region {
    /// In the order of tables.
    pub const ALL: [Self; 3] = [Self::Whole, Self::Focus, Self::Rest];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole",
            Self::Focus => "focus",
            Self::Rest => "rest",
        }
    }
}

/// For each label, with the background last: its pixels that were labelled rightly, and all of them.
type Counts = [[u64; 2]; CLASSES + 1];

/// Counts of pixels over frames, by their true label. They add up with `sum`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accuracy {
    focus: Counts,
    rest: Counts,
}

impl Accuracy {
    pub(super) fn add(&mut self, truth: &Labels, answer: &Labels, width: u32, [x, y]: [u32; 2]) {
        let [width, x, y] = [width, x, y].map(|value| value as usize);
        let rows = (truth.values().chunks(width)).zip(answer.values().chunks(width));
        for (row, (truth, answer)) in rows.enumerate() {
            for (column, (&truth, &answer)) in truth.iter().zip(answer).enumerate() {
                let counts = if row.abs_diff(y) <= REACH && column.abs_diff(x) <= REACH {
                    &mut self.focus[usize::from(truth)]
                } else {
                    &mut self.rest[usize::from(truth)]
                };
                *counts = [counts[0] + u64::from(truth == answer), counts[1] + 1];
            }
        }
    }

    /// The pixels of a class, or of the background, that were labelled rightly, and all of them.
    ///
    /// # Panics
    /// If `label` is neither.
    pub fn counts(&self, region: Region, label: u8) -> [u64; 2] {
        let (focus, rest) = (
            self.focus[usize::from(label)],
            self.rest[usize::from(label)],
        );
        match region {
            Region::Whole => [focus[0] + rest[0], focus[1] + rest[1]],
            Region::Focus => focus,
            Region::Rest => rest,
        }
    }

    /// The first of those [`counts`](Self::counts) over the second, unless that is 0.
    pub fn of(&self, region: Region, label: u8) -> Option<f64> {
        let [right, all] = self.counts(region, label);
        share(right, all)
    }

    /// The mean over those of these classes that the region ever held.
    pub fn mean(&self, region: Region, classes: Classes) -> Option<f64> {
        let each = Vec::from_iter(classes.iter().filter_map(|class| self.of(region, class)));
        (!each.is_empty()).then(|| each.iter().sum::<f64>() / each.len() as f64)
    }
}

impl std::iter::Sum for Accuracy {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        let add = |a: Counts, b: Counts| std::array::from_fn(|i| [0, 1].map(|j| a[i][j] + b[i][j]));
        all.fold(Self::default(), |sum, more| Self {
            focus: add(sum.focus, more.focus),
            rest: add(sum.rest, more.rest),
        })
    }
}

fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

#[cfg(test)]
mod tests {
    use ctx_io::image::Size;

    use super::*;

    /// 30×20 pixels of class 1 in the columns before `edge`, and of class 2 from there.
    fn split_at(edge: usize) -> Labels {
        let is_own = |at: usize| at % CLASSES == 1 + usize::from(at / CLASSES % 30 >= edge);
        let scores = Vec::from_iter((0..600 * CLASSES).map(|at| f32::from(is_own(at))));
        Labels::from_scores(Size::new(30, 20), &scores, 0.5).unwrap()
    }

    #[test]
    fn the_window_around_the_focus_is_cut_by_the_edge_and_the_rest_is_the_remainder() {
        let mut accuracy = Accuracy::default();
        accuracy.add(&split_at(20), &split_at(10), 30, [8, 5]);
        let counts = Region::ALL.map(|region| accuracy.counts(region, 1));
        assert_eq!(counts, [[200, 400], [9 * 13, 15 * 13], [83, 205]]);
        let means = [Region::Whole, Region::Focus].map(|it| accuracy.mean(it, Classes::DIGITS));
        assert_eq!(means, [Some(0.75), Some(0.6)]);
        assert_eq!(accuracy.mean(Region::Whole, Classes::LETTERS), None);
    }

    #[test]
    fn the_background_is_neither_target_nor_other() {
        let mut dwelling = Dwelling::default();
        for (under, nearest) in [(3, 3), (BACKGROUND, 3), (12, 12), (4, 4)] {
            dwelling.add(under, nearest, Classes::DIGITS);
        }
        assert_eq!(dwelling.shares(), [0.5, 0.25, 0.75].map(Some));
    }
}
