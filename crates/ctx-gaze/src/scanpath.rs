//! Scanpaths, and taking them from a fixation table.

use ctx_data::fixations::{Column, Fixation, FixationTable};

use crate::error::require_positive;
use crate::warnings::counted;
use crate::{Error, Point};

/// One observer's fixations on one image, in order. The first is the initial fixation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scanpath {
    /// Who looked.
    pub subject: String,
    /// The id of the image.
    pub image: String,
    /// Where they looked. A point may lie off the image.
    pub points: Vec<Point>,
    /// For how many milliseconds, where that is known. It may be shorter than `points`.
    pub durations: Vec<Option<f64>>,
    /// How like the target each fixated patch is, where that is known. It may be shorter too.
    pub similarities: Vec<Option<f64>>,
}

impl Scanpath {
    /// A scanpath of which only the places are known.
    pub fn new(
        subject: impl Into<String>,
        image: impl Into<String>,
        points: impl Into<Vec<Point>>,
    ) -> Self {
        Self {
            subject: subject.into(),
            image: image.into(),
            points: points.into(),
            durations: Vec::new(),
            similarities: Vec::new(),
        }
    }

    /// Every scanpath of a table, in the order of their first rows. [`Selection`] offers choices.
    pub fn all_of(table: &FixationTable) -> Result<Vec<Self>, Error> {
        let scanpaths = table.scanpaths()?;
        Ok(scanpaths
            .iter()
            .map(|found| Self::of(&found.fixations))
            .collect())
    }

    /// `rows` is not empty.
    fn of(rows: &[&Fixation]) -> Self {
        let points = Vec::from_iter(rows.iter().map(|row| Point::new(row.x, row.y)));
        Self {
            durations: rows.iter().map(|row| row.duration).collect(),
            ..Self::new(&*rows[0].subject, &*rows[0].imageid, points)
        }
    }

    /// The points without the initial fixation, which the experiment chose and not the observer.
    pub fn after_first(&self) -> &[Point] {
        self.points.get(1..).unwrap_or_default()
    }

    /// The durations, if every fixation has one.
    pub fn all_durations(&self) -> Option<Vec<f64>> {
        self.durations
            .get(..self.points.len())?
            .iter()
            .copied()
            .collect()
    }
}

/// Which scanpaths of a table are analysed.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Keeps a subject's later showings of an image too.
    pub all_showings: bool,
    /// Cuts each recording into clips of this many seconds, which count as trials.
    pub clip_seconds: Option<f64>,
    /// The column that fills [`Scanpath::similarities`].
    pub similarity_column: Option<String>,
}

impl Selection {
    /// The scanpaths, and warnings of what was left out or left uncut.
    pub fn apply(&self, table: &FixationTable) -> Result<(Vec<Scanpath>, Vec<String>), Error> {
        if let Some(seconds) = self.clip_seconds {
            require_positive("--clip-seconds", seconds)?;
        }
        let find = |name: &str| {
            table.column(name).ok_or_else(|| {
                let known = table.column_names().join(", ");
                Error::Input(format!(
                    "--similarity-column: the table has no `{name}`, only {known}"
                ))
            })
        };
        let column = self.similarity_column.as_deref().map(find).transpose()?;
        let (mut scanpaths, mut later, mut untimed) = (Vec::new(), 0, 0);
        for trial in table.scanpaths()? {
            if trial.showing > 0 && !self.all_showings {
                later += 1;
                continue;
            }
            let cut = self
                .clip_seconds
                .map(|seconds| clips(&trial.fixations, seconds));
            untimed += usize::from(cut == Some(None));
            for rows in cut.flatten().unwrap_or_else(|| vec![&trial.fixations]) {
                let mut scanpath = Scanpath::of(rows);
                if let Some(column) = column {
                    let scores = rows.iter().map(|row| similarity(row, column));
                    scanpath.similarities = scores.collect::<Result<_, _>>()?;
                }
                scanpaths.push(scanpath);
            }
        }
        let warnings = [
            (
                later,
                "scanpaths are later showings of an image, and are left out; --all-showings keeps them",
            ),
            (
                untimed,
                "scanpaths have neither start times nor durations, so each counts as one clip",
            ),
        ];
        Ok((scanpaths, counted(warnings).collect()))
    }
}

fn similarity(row: &Fixation, column: Column) -> Result<Option<f64>, Error> {
    let text = row.text(column);
    if ctx_io::table::is_missing(&text) {
        return Ok(None);
    }
    let number = text.replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite()).map(Some).ok_or_else(|| {
        Error::Input(format!(
            "--similarity-column: `{text}` is not a number (subject `{}`, image `{}`, fixid {})",
            row.subject, row.imageid, row.fixid
        ))
    })
}

/// The rows by the clip that they start in. Without start times, durations are added up.
fn clips<'a, 'b>(rows: &'a [&'b Fixation], seconds: f64) -> Option<Vec<&'a [&'b Fixation]>> {
    let elapsed = || {
        let mut time = 0.0;
        let start = |row: &&Fixation| {
            let end = time + row.duration?;
            Some(std::mem::replace(&mut time, end))
        };
        rows.iter().map(start).collect()
    };
    let starts: Option<Vec<f64>> = rows.iter().map(|row| row.start).collect();
    let starts = starts.or_else(elapsed)?;
    let clip_of = |start: f64| ((start - starts[0]) / (1000.0 * seconds)).floor();
    let mut rest = rows;
    let clips = starts.chunk_by(|&a, &b| clip_of(a) == clip_of(b));
    clips.map(|clip| rest.split_off(..clip.len())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths(selection: &Selection, fill: impl Fn(&mut Fixation)) -> (Vec<usize>, usize) {
        let mut table =
            FixationTable::from_iter((0..6).map(|id| Fixation::new("s", "i", id, 1.0, 1.0)));
        table.rows_mut().iter_mut().for_each(fill);
        let (scanpaths, warnings) = selection.apply(&table).unwrap();
        (
            scanpaths.iter().map(|path| path.points.len()).collect(),
            warnings.len(),
        )
    }

    #[test]
    fn recordings_are_cut_by_their_clock_or_else_by_their_durations() {
        let clips = Selection {
            clip_seconds: Some(5.0),
            ..Selection::default()
        };
        let by_clock = lengths(&clips, |row| row.start = Some(4e3 + 2e3 * row.fixid as f64));
        assert_eq!(by_clock, (vec![3, 2, 1], 0));
        assert_eq!(
            lengths(&clips, |row| row.duration = Some(1300.0)),
            (vec![4, 2], 0)
        );
        assert_eq!(lengths(&clips, |_| {}), (vec![6], 1));
    }

    #[test]
    fn later_showings_are_left_out_with_a_warning_unless_asked_for() {
        let twice = |row: &mut Fixation| row.trial = Some((row.fixid / 4).to_string().into());
        let mut selection = Selection::default();
        assert_eq!(lengths(&selection, twice), (vec![4], 1));
        selection.all_showings = true;
        assert_eq!(lengths(&selection, twice), (vec![4, 2], 0));
    }
}
