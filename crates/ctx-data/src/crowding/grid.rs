//! The arrangements on which a network is tested.

use serde::{Deserialize, Serialize};

use super::Placement;

/// Which flankers a target has. In the names, `a` is the target and the fovea is to the left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Condition {
    /// None.
    A,
    /// One, on the side of the periphery.
    Ax,
    /// One, on the side of the fovea.
    Xa,
    /// Both.
    Xax,
}

impl Condition {
    /// All four.
    pub const ALL: [Self; 4] = [Self::A, Self::Ax, Self::Xa, Self::Xax];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["a", "ax", "xa", "xax"][self as usize]
    }
}

/// One arrangement.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// Which flankers there are.
    pub condition: Condition,
    /// The target's offset from the centre, in pixels.
    pub target_ecc: f64,
    /// From the centre of the target to that of a flanker, if there is one.
    pub spacing: Option<f64>,
}

impl Cell {
    /// An arrangement. Without flankers, `spacing` is ignored.
    pub fn new(condition: Condition, target_ecc: f64, spacing: f64) -> Self {
        Self {
            condition,
            target_ecc,
            spacing: (condition != Condition::A).then_some(spacing),
        }
    }

    /// The arrangement of the reference's flags.
    fn of_flags(flanker_type: usize, target_ecc: f64, flanker_ecc: f64) -> Self {
        let outwards = (flanker_ecc - target_ecc) * outward(target_ecc);
        let condition = match flanker_type {
            0 => Condition::A,
            1 if outwards > 0.0 => Condition::Ax,
            1 => Condition::Xa,
            _ => Condition::Xax,
        };
        Self::new(condition, target_ecc, outwards.abs())
    }

    /// Where it puts glyphs of these heights.
    pub fn placement(&self, digit_height: u32, flanker_height: u32) -> Placement {
        let step = self.spacing.unwrap_or(0.0) * outward(self.target_ecc);
        let (count, offset) = match self.condition {
            Condition::A => (0, 0.0),
            Condition::Ax => (1, step),
            Condition::Xa => (1, -step),
            Condition::Xax => (2, step),
        };
        let alone = Placement::alone(digit_height, self.target_ecc);
        alone.flanked(count, flanker_height, self.target_ecc + offset)
    }
}

/// The direction of the periphery; from the centre, to the right.
fn outward(ecc: f64) -> f64 {
    if ecc < 0.0 { -1.0 } else { 1.0 }
}

/// One of the reference's cluster jobs. Several may be the same cell.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The number of flankers.
    pub flanker_type: usize,
    /// The target's offset.
    pub target_ecc: f64,
    /// The first flanker's.
    pub flanker_ecc: f64,
    /// What it shows; `None` if a flanker would overlap the target or leave the canvas.
    pub cell: Option<Cell>,
}

/// Every combination of a number of flankers, a place for the target and one for a flanker.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The side of the canvas.
    pub field_size: u32,
    /// That of the target's square.
    pub digit_height: u32,
    /// That of a flanker's.
    pub flanker_height: u32,
    /// Numbers of flankers, each 0, 1 or 2.
    pub flanker_types: Vec<usize>,
    /// Offsets of the target.
    pub target_eccs: Vec<f64>,
    /// Offsets of the first flanker.
    pub flanker_eccs: Vec<f64>,
    /// If there are any, the flanker is instead put at these distances to each side of the target.
    pub spacings: Vec<f64>,
}

impl Grid {
    /// The published grid, scaled to the field.
    pub fn new(field_size: u32, digit_height: u32, flanker_height: u32) -> Self {
        let mut grid = Self {
            field_size,
            digit_height,
            flanker_height,
            flanker_types: vec![0, 1, 2],
            target_eccs: Vec::new(),
            flanker_eccs: Vec::new(),
            spacings: Vec::new(),
        };
        let (step, edge) = (grid.step(), f64::from(field_size) / 2.0);
        let up_to =
            |last: f64, step: f64| (0..=(last / step) as u32).map(move |n| f64::from(n) * step);
        grid.target_eccs = up_to(edge - 1.5 * step, step / 2.0).collect();
        grid.flanker_eccs = up_to((edge - step).max(step), step).collect();
        grid
    }

    /// The distance between the flanker's places, which is the closest spacing: a digit, or a
    /// sixteenth of the field if that is more. The published step is 120.
    pub fn step(&self) -> f64 {
        f64::from(self.digit_height.max(self.field_size / 16).max(1))
    }

    /// The jobs, in the order of the reference's ids.
    pub fn jobs(&self) -> Vec<Job> {
        let mut jobs = Vec::new();
        for &flanker_type in &self.flanker_types {
            for &target_ecc in &self.target_eccs {
                let around = |spacing: &f64| [target_ecc + spacing, target_ecc - spacing];
                let flanker_eccs = match self.spacings[..] {
                    [] => self.flanker_eccs.clone(),
                    _ => self.spacings.iter().flat_map(around).collect(),
                };
                jobs.extend(flanker_eccs.into_iter().map(|flanker_ecc| {
                    let cell = Cell::of_flags(flanker_type, target_ecc, flanker_ecc);
                    let placement = cell.placement(self.digit_height, self.flanker_height);
                    let is_valid = flanker_type <= 2 && placement.check(self.field_size).is_ok();
                    Job {
                        flanker_type,
                        target_ecc,
                        flanker_ecc,
                        cell: is_valid.then_some(cell),
                    }
                }));
            }
        }
        jobs
    }

    /// The distinct cells that can be drawn, by condition, then target, then spacing.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::from_iter(self.jobs().into_iter().filter_map(|job| job.cell));
        cells.sort_by(|a, b| {
            let spacing = |cell: &Cell| cell.spacing.unwrap_or(0.0);
            (a.condition.cmp(&b.condition))
                .then(a.target_ecc.total_cmp(&b.target_ecc))
                .then(spacing(a).total_cmp(&spacing(b)))
        });
        cells.dedup();
        cells
    }
}
