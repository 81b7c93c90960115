//! How much a cell's hits say about the target, at each distance from the fixation.

use std::path::Path;

use ctx_io::{Limits, atomic, text};
use serde::{Deserialize, Serialize};

use super::fovea::MOST_HITS;
use super::{Fovea, Scene};
use crate::open_loop::GridCell;
use crate::{Error, Target};

const FORMAT: &str = "ctx-mipomdp";
const VERSION: u32 = 1;

/// How often each number of hits was seen.
type Tally = [u64; MOST_HITS as usize + 1];

/// The odds of each number of hits in a cell with the target against one without.
///
/// Until it has learned from a scene, the odds are NMPT's guess of `5 * hits + 0.999`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ObservationModel {
    fovea: Fovea,
    scenes: u64,
    /// By distance from the fixation: `|dy| * columns + |dx|`.
    with_target: Vec<Tally>,
    without_target: Vec<Tally>,
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: String,
    version: u32,
    model: T,
}

impl ObservationModel {
    /// A model that has learned nothing.
    pub fn new(fovea: Fovea) -> Self {
        let nothing = vec![Tally::default(); fovea.grid().len()];
        Self {
            fovea,
            scenes: 0,
            with_target: nothing.clone(),
            without_target: nothing,
        }
    }

    /// The fovea that the model describes.
    pub fn fovea(&self) -> &Fovea {
        &self.fovea
    }

    /// The number of scenes that it has learned from.
    pub fn scenes(&self) -> u64 {
        self.scenes
    }

    /// Fixates every cell of a scene, and tallies the hits. A target is in the cell of its centre.
    pub fn learn(&mut self, scene: &mut Scene, targets: &[Target]) {
        let grid = self.fovea.grid();
        let mut has_target = vec![false; grid.len()];
        for target in targets {
            has_target[grid.index(grid.cell_at(target.centre(), scene.size()))] = true;
        }
        for fixation in grid.cells() {
            let hits = scene.hits(&self.fovea, fixation);
            for ((cell, hits), &has_target) in grid.cells().zip(hits).zip(&has_target) {
                let distance = self.distance(cell, fixation);
                let tallies = match has_target {
                    true => &mut self.with_target,
                    false => &mut self.without_target,
                };
                tallies[distance][usize::from(hits)] += 1;
            }
        }
        self.scenes += 1;
    }

    /// P(hits | target in `cell`) / P(hits | none), with the eye on `fixation`.
    pub(super) fn odds(&self, hits: u8, cell: GridCell, fixation: GridCell) -> f64 {
        if self.scenes == 0 {
            return 5.0 * f64::from(hits) + 0.999;
        }
        // Every tally starts at 1, so that nothing is impossible.
        let chance = |tally: &Tally| {
            let total: f64 = tally.iter().map(|&seen| seen as f64 + 1.0).sum();
            (tally[usize::from(hits)] as f64 + 1.0) / total
        };
        let distance = self.distance(cell, fixation);
        chance(&self.with_target[distance]) / chance(&self.without_target[distance])
    }

    fn distance(&self, cell: GridCell, fixation: GridCell) -> usize {
        self.fovea.grid().index(GridCell {
            column: cell.column.abs_diff(fixation.column),
            row: cell.row.abs_diff(fixation.row),
        })
    }

    /// Writes the model as JSON.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let stored = Stored {
            format: FORMAT.into(),
            version: VERSION,
            model: self,
        };
        let fill = |file: &mut dyn std::io::Write| Ok(serde_json::to_writer(file, &stored)?);
        Ok(atomic::write_with(path, fill)?)
    }

    /// Reads what [`write`](Self::write) wrote.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let refused = |cause: &dyn std::fmt::Display| {
            let reason = format!("not an observation model of `gaze mipomdp train` ({cause})");
            Error::unusable(path, reason)
        };
        let stored: Stored<serde_json::Value> =
            serde_json::from_str(&text::read(path, limits)?).map_err(|cause| refused(&cause))?;
        if stored.format != FORMAT {
            return Err(refused(&format_args!("its format is `{}`", stored.format)));
        }
        ctx_io::check_version(stored.version.into(), VERSION)
            .map_err(|cause| Error::unusable(path, cause.to_string()))?;
        let mut model = Self::deserialize(stored.model).map_err(|cause| refused(&cause))?;
        let grid = model.fovea.grid();
        model.fovea = Fovea::new(grid, model.fovea.crops()).map_err(|cause| refused(&cause))?;
        if [model.with_target.len(), model.without_target.len()] != [grid.len(); 2] {
            return Err(refused(&"its tables do not fit its grid"));
        }
        Ok(model)
    }
}

impl Default for ObservationModel {
    fn default() -> Self {
        Self::new(Fovea::default())
    }
}
