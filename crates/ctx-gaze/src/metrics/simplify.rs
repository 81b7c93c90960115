//! MultiMatch's optional merging of saccades that are short or go the same way.

use super::multimatch::{Saccade, Saccades};

/// When two saccades in a row count as one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simplification {
    /// Saccades merge if they turn by fewer degrees than this,
    pub direction: f64,
    /// or if the first has fewer pixels than this,
    pub amplitude: f64,
    /// but only across a fixation of fewer milliseconds than this.
    pub duration: f64,
}

/// Saccades, with the durations of the fixations around them.
type Path = (Vec<Saccade>, Vec<f64>);

impl Saccades {
    /// Merges saccades until no more can be. A scanpath without durations cannot be simplified.
    pub fn simplified(&self, thresholds: Simplification) -> Option<Self> {
        let mut path = (self.saccades.clone(), self.durations.clone()?);
        loop {
            let before = path.1.len();
            path = thresholds.by_length(&thresholds.by_direction(&path));
            if path.1.len() == before {
                let (saccades, durations) = (path.0, Some(path.1));
                return Some(Self {
                    saccades,
                    durations,
                });
            }
        }
    }
}

impl Simplification {
    fn by_direction(self, path @ (saccades, durations): &Path) -> Path {
        let goes_straight_on = |at: usize| {
            let (first, second) = (saccades[at], saccades[at + 1]);
            let both_move = first.length > 0.0 && second.length > 0.0;
            both_move && first.vector.degrees_to(second.vector) < self.direction
        };
        let merges = |at: usize| goes_straight_on(at) && durations[at + 1] < self.duration;
        merged(path, merges).0
    }

    fn by_length(self, path @ (saccades, durations): &Path) -> Path {
        let is_brief = |pair: &[f64]| pair[0].min(pair[1]) < self.duration;
        let merges = |at: usize| saccades[at].length < self.amplitude && is_brief(&durations[at..]);
        let ((mut kept, mut kept_durations), last_is_alone) = merged(path, merges);
        let last = saccades.len() - 1;
        if last_is_alone && last > 0 && merges(last) {
            // As in the reference, this drops whatever the saccade before had been merged with,
            // and leaves one duration too many.
            kept.pop();
            let end = kept.len() - 1;
            let vector = saccades[last - 1].vector + saccades[last].vector;
            kept[end] = Saccade::new(kept[end].start, vector);
            kept_durations[end + 1] = durations[last - 1];
        }
        (kept, kept_durations)
    }
}

/// One pass from the left, and whether it reached the last saccade unmerged.
fn merged((saccades, durations): &Path, merges: impl Fn(usize) -> bool) -> (Path, bool) {
    let (mut kept, mut kept_durations) = (Vec::new(), Vec::new());
    let (mut at, mut last_is_alone) = (0, false);
    while let Some(&saccade) = saccades.get(at) {
        kept_durations.push(durations[at]);
        last_is_alone = at + 1 == saccades.len();
        if !last_is_alone && merges(at) {
            let vector = saccade.vector + saccades[at + 1].vector;
            kept.push(Saccade::new(saccade.start, vector));
            at += 2;
        } else {
            kept.push(saccade);
            at += 1;
        }
    }
    kept_durations.extend(durations.last());
    ((kept, kept_durations), last_is_alone)
}
