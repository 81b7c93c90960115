//! The scores of a grid, the four published views of them, and the findings that they bear on.

use std::path::Path;

use ctx_data::crowding::{Cell, Condition, Contrast, Grid};
use ctx_io::table;
use serde::{Deserialize, Serialize};

use super::published::{self, published};
use crate::Error;

/// How many targets of one cell were named rightly.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The arrangement.
    #[serde(flatten)]
    pub cell: Cell,
    /// The targets named rightly.
    pub correct: usize,
    /// All that were shown.
    pub samples: usize,
}

impl Score {
    /// The share named rightly.
    pub fn accuracy(&self) -> f64 {
        self.correct as f64 / self.samples.max(1) as f64
    }
}

/// One network's scores.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tested {
    /// How its crops are weighted.
    pub contrast: Contrast,
    /// The classes among which it chooses.
    pub classes: usize,
    /// What it was tested on.
    pub grid: Grid,
    /// One for each cell of the grid.
    pub scores: Vec<Score>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

/// A line through the grid.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum View {
    /// Accuracy against the target's offset, with flankers at this distance.
    Spacing(f64),
    /// Accuracy against the spacing, with the target at this offset.
    Target(f64),
}

/// One condition along a [`View`], as `(pixels, accuracy)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Which flankers there are.
    pub condition: Condition,
    /// What was measured.
    pub ours: Vec<(f64, f64)>,
    /// The [`published`] values, if the view is one of theirs: their offsets are scaled to this
    /// field, and their spacings to this grid's step.
    pub published: Vec<(f64, f64)>,
}

/// The paper's findings as numbers, at the closest spacing. The periphery is the outer half of
/// the range of offsets. Each is `None` if the grid lacks its cells.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The lowest accuracy of isolated targets.
    pub lowest_isolated: Option<f64>,
    /// With two flankers, the accuracy at the centre less its mean in the periphery.
    pub centre_advantage: Option<f64>,
    /// In the periphery, the mean accuracy with an outer flanker less that with an inner one.
    pub inner_flanker_cost: Option<f64>,
}

impl Findings {
    /// From the published values of a contrast mode.
    pub fn published(contrast: Contrast) -> Self {
        let far = farthest_target(published::FIELD_SIZE, published::STEP);
        Self::of(&published(contrast), published::STEP, far)
    }

    fn of(cells: &[(Cell, f64)], spacing: f64, far: f64) -> Self {
        let at = |condition, ecc| {
            let cell = Cell::new(condition, ecc, spacing);
            cells.iter().find(|it| it.0 == cell).map(|it| it.1)
        };
        let in_periphery = |condition: Condition| {
            let is_peripheral = |ecc: f64| ecc > 0.0 && ecc >= far / 2.0;
            let is_wanted = move |(cell, _): &&(Cell, f64)| {
                *cell == Cell::new(condition, cell.target_ecc, spacing)
                    && is_peripheral(cell.target_ecc)
            };
            cells.iter().filter(is_wanted)
        };
        let isolated = cells.iter().filter(|it| it.0.condition == Condition::A);
        let crowded = mean(in_periphery(Condition::Xax).map(|it| it.1));
        let cost = |(cell, inner): &(Cell, f64)| Some(at(Condition::Ax, cell.target_ecc)? - inner);
        Self {
            lowest_isolated: isolated.map(|it| it.1).reduce(f64::min),
            centre_advantage: at(Condition::Xax, 0.0).zip(crowded).map(|(a, b)| a - b),
            inner_flanker_cost: mean(in_periphery(Condition::Xa).filter_map(cost)),
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The last whole step that leaves room for an outer flanker on the grid: 720 as published.
fn farthest_target(field_size: f64, step: f64) -> f64 {
    ((field_size / 2.0 / step).floor() - 2.0).max(0.0) * step
}

impl Tested {
    fn cells(&self) -> Vec<(Cell, f64)> {
        let cell = |score: &Score| (score.cell, score.accuracy());
        self.scores.iter().map(cell).collect()
    }

    fn farthest_target(&self) -> f64 {
        farthest_target(self.grid.field_size.into(), self.grid.step())
    }

    /// The findings, as measured here.
    pub fn findings(&self) -> Findings {
        Findings::of(&self.cells(), self.grid.step(), self.farthest_target())
    }

    /// The published views, scaled to the field: the two closest spacings, then the target at the
    /// centre and far out.
    pub fn views(&self) -> [View; 4] {
        four_views(self.grid.step(), self.farthest_target())
    }

    /// The conditions that were measured along a view. Isolated targets have no spacing, so
    /// against it they are a level line.
    pub fn curves(&self, view: View) -> Vec<Curve> {
        let far = farthest_target(published::FIELD_SIZE, published::STEP);
        let mut pairs = self
            .views()
            .into_iter()
            .zip(four_views(published::STEP, far));
        let theirs = pairs.find(|pair| pair.0 == view).map(|pair| pair.1);
        let stretch = match view {
            View::Spacing(_) => f64::from(self.grid.field_size) / published::FIELD_SIZE,
            View::Target(_) => self.grid.step() / published::STEP,
        };
        let (ours, read_off) = (self.cells(), published(self.contrast));
        let curve = |condition| {
            let points = theirs
                .iter()
                .flat_map(|&it| along(&read_off, it, condition));
            Curve {
                condition,
                ours: along(&ours, view, condition),
                published: points.map(|(x, y)| (x * stretch, y)).collect(),
            }
        };
        Condition::ALL.map(curve).into()
    }

    /// Writes a row for each cell of each network.
    pub fn write_cells(all: &[Self], path: &Path) -> Result<(), Error> {
        let row = |contrast: Contrast, score: &Score| {
            [
                contrast.name().to_owned(),
                score.cell.condition.name().to_owned(),
                score.cell.target_ecc.to_string(),
                score
                    .cell
                    .spacing
                    .map(|it| it.to_string())
                    .unwrap_or_default(),
                score.samples.to_string(),
                score.correct.to_string(),
                format!("{:.4}", score.accuracy()),
            ]
        };
        let header = "contrast_norm,condition,target_ecc,spacing,samples,correct,accuracy";
        let rows = all
            .iter()
            .flat_map(|it| it.scores.iter().map(|score| row(it.contrast, score)));
        Ok(table::write_csv(path, header.split(','), rows)?)
    }

    /// Writes the same scores under the reference's job ids. An invalid job has no accuracy.
    pub(super) fn write_jobs(all: &[Self], path: &Path) -> Result<(), Error> {
        let mut rows = Vec::new();
        for tested in all {
            for (id, job) in tested.grid.jobs().into_iter().enumerate() {
                let score = tested.scores.iter().find(|it| Some(it.cell) == job.cell);
                rows.push([
                    tested.contrast.name().to_owned(),
                    id.to_string(),
                    job.flanker_type.to_string(),
                    job.target_ecc.to_string(),
                    job.flanker_ecc.to_string(),
                    score
                        .map(|it| format!("{:.4}", it.accuracy()))
                        .unwrap_or_default(),
                ]);
            }
        }
        let header = "contrast_norm,job_id,flanker_type,target_ecc,flanker_ecc,accuracy";
        Ok(table::write_csv(path, header.split(','), rows)?)
    }
}

fn four_views(step: f64, far: f64) -> [View; 4] {
    [
        View::Spacing(step),
        View::Spacing(2.0 * step),
        View::Target(0.0),
        View::Target(far),
    ]
}

fn along(cells: &[(Cell, f64)], view: View, condition: Condition) -> Vec<(f64, f64)> {
    let mut points = Vec::new();
    for &(cell, accuracy) in cells.iter().filter(|it| it.0.condition == condition) {
        match (view, cell.spacing) {
            (View::Spacing(wanted), spacing) if spacing.is_none_or(|it| it == wanted) => {
                points.push((cell.target_ecc, accuracy));
            }
            (View::Target(ecc), Some(spacing)) if ecc == cell.target_ecc => {
                points.push((spacing, accuracy));
            }
            (View::Target(ecc), None) if ecc == cell.target_ecc => {
                let flanked = cells.iter().filter(|it| it.0.target_ecc == ecc);
                let spacings = flanked.filter_map(|it| it.0.spacing);
                let ends = [f64::min, f64::max].map(|end| spacings.clone().reduce(end));
                points.extend(ends.into_iter().flatten().map(|end| (end, accuracy)));
            }
            _ => {}
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_values_give_the_published_findings() {
        let found = Findings::published(Contrast::None);
        let thousandths = [
            found.lowest_isolated,
            found.centre_advantage,
            found.inner_flanker_cost,
        ]
        .map(|value| (1000.0 * value.unwrap()).round());
        // 0.73 less the mean of .37, .37, .33 and .33; the mean of .57, .52, .47 and .54.
        assert_eq!(thousandths, [890.0, 380.0, 525.0]);
    }

    #[test]
    fn published_curves_are_scaled_to_a_smaller_field() {
        let grid = Grid::new(960, 60, 60);
        let (correct, samples) = (1, 2);
        let score = |cell| Score {
            cell,
            correct,
            samples,
        };
        let tested = Tested {
            contrast: Contrast::None,
            classes: 5,
            scores: grid.cells().into_iter().map(score).collect(),
            grid,
            notes: Vec::new(),
        };
        assert_eq!(tested.views()[3], View::Target(360.0));
        let both = &tested.curves(View::Spacing(60.0))[3];
        assert_eq!(both.published[..2], [(0.0, 0.73), (60.0, 0.43)]);
        let isolated = &tested.curves(View::Target(0.0))[0];
        assert_eq!(isolated.ours, [(60.0, 0.5), (420.0, 0.5)]);
        assert!(tested.curves(View::Target(30.0))[3].published.is_empty());
    }
}
