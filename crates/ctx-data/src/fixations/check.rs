//! Whether fixations and images belong together.

use std::collections::HashSet;

use ctx_io::ids;
use ctx_io::image::Size;

use super::{Fixation, FixationTable};
use crate::Error;

/// Fractions of an image stay below this even when gaze strays, and pixels hardly ever do.
const LARGEST_FRACTION: f64 = 2.0;

/// A fixation that is said to last less than this many milliseconds was timed in seconds.
const LONGEST_IN_SECONDS: f64 = 5.0;

impl FixationTable {
    /// The images that were looked at, in the order of their first rows.
    pub fn image_ids(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        let ids = self.rows.iter().map(|row| &*row.imageid);
        ids.filter(|id| seen.insert(*id)).collect()
    }

    /// Compares the table's image ids with those of the images at hand.
    ///
    /// If none matches, the error says how they differ. If only some do, so does the warning,
    /// which a caller that chose a subset of the images on purpose can ignore.
    pub fn check_image_ids<'a>(
        &'a self,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Result<Option<String>, Error> {
        let known: Vec<_> = known.into_iter().collect();
        let is_known: HashSet<_> = known.iter().copied().collect();
        let own = self.image_ids();
        let unknown: Vec<_> = own
            .iter()
            .copied()
            .filter(|id| !is_known.contains(id))
            .collect();
        let Some(example) = unknown.first() else {
            return Ok(None);
        };
        if unknown.len() == own.len() {
            let why = ids::explain_mismatch(unknown, known);
            return Err(self.error(format!(
                "none of its image ids is among those of the images: {why}"
            )));
        }
        let rows = self
            .rows
            .iter()
            .filter(|row| !is_known.contains(&*row.imageid));
        let near = ids::near_match(unknown.iter().copied(), known).map(|near| format!("; {near}"));
        Ok(Some(format!(
            "{}: {} of {} image ids, such as `{example}`, are not among the images ({} fixations){}",
            self.source().display(),
            unknown.len(),
            own.len(),
            rows.count(),
            near.unwrap_or_default()
        )))
    }

    /// A warning if the positions seem to be fractions, or more than a third miss their images.
    /// Rows for whose image `size_of` gives `None` are judged only for being fractions.
    pub fn check_positions(&self, size_of: impl Fn(&str) -> Option<Size>) -> Option<String> {
        let source = self.source().display();
        let is_fraction = |row: &&Fixation| row.x.abs().max(row.y.abs()) < LARGEST_FRACTION;
        if 10 * self.rows.iter().filter(is_fraction).count() > 9 * self.len() {
            return Some(format!(
                "{source}: x and y look like fractions of the image, not pixels; \
                 scale them with `ctx gaze import --scale WIDTH,HEIGHT`"
            ));
        }
        let sized: Vec<_> = self
            .rows
            .iter()
            .filter_map(|row| Some((row, size_of(&row.imageid)?)))
            .collect();
        let misses = sized.iter().filter(|(row, size)| !row.is_on(*size)).count();
        if 3 * misses <= sized.len() {
            return None;
        }
        let x = median(
            sized
                .iter()
                .map(|(row, size)| row.x - f64::from(size.width) / 2.0),
        )?;
        let y = median(
            sized
                .iter()
                .map(|(row, size)| row.y - f64::from(size.height) / 2.0),
        )?;
        Some(format!(
            "{source}: {misses} of {} fixations lie outside their image. If they are screen \
             coordinates, subtract the image's offset with `ctx gaze import --offset X,Y` \
             (about {x:.0},{y:.0} would centre them); if it was shown at another size, add --scale",
            sized.len()
        ))
    }

    /// Adds the warnings that need nothing but the rows.
    pub(super) fn warn_of_oddities(&mut self) {
        let source = self.source().display();
        let usual = median(self.rows.iter().filter_map(|row| row.duration));
        let seconds = usual
            .filter(|&usual| usual > 0.0 && usual < LONGEST_IN_SECONDS)
            .map(|usual| {
                format!(
                    "{source}: the median duration is {usual} ms; if the times are seconds, \
                 convert them with `ctx gaze import --time-unit s`"
                )
            });
        let (labelled, bare): (Vec<_>, Vec<_>) =
            self.rows.iter().partition(|row| row.trial.is_some());
        let mut bare = HashSet::<_>::from_iter(bare.iter().map(|row| (&row.subject, &row.imageid)));
        let split = labelled
            .iter()
            .filter(|row| bare.remove(&(&row.subject, &row.imageid)));
        let split = Vec::from_iter(split);
        let split = split.first().map(|row| {
            format!(
                "{source}: in {} scanpaths, such as that of {}, some rows have no `trial`; \
                 those count as a trial of their own",
                split.len(),
                row.trial_label()
            )
        });
        self.warnings.extend(seconds.into_iter().chain(split));
    }
}

impl Fixation {
    /// Whether it falls on an image of this size.
    fn is_on(&self, size: Size) -> bool {
        (0.0..f64::from(size.width)).contains(&self.x)
            && (0.0..f64::from(size.height)).contains(&self.y)
    }
}

/// The upper of the two, if their number is even.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
