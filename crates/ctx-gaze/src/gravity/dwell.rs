//! From a position per frame to fixations.

use std::ops::Range;

use ctx_data::fixations::Fixation;

use super::Step;
use crate::Point;

/// A run of frames without a saccade: a fixation, or the pursuit of something that moves.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Dwell {
    /// The mean position.
    pub position: Point,
    /// The frames, counted from 0.
    pub frames: Range<usize>,
}

/// The runs of frames between saccades, in order.
pub fn dwells(track: &[Step]) -> Vec<Dwell> {
    let (mut dwells, mut start) = (Vec::new(), 0);
    for run in track.chunk_by(|a, b| a.saccade == b.saccade) {
        let frames = start..start + run.len();
        start = frames.end;
        if !run[0].saccade {
            let mean = |of: fn(&Step) -> f64| run.iter().map(of).sum::<f64>() / run.len() as f64;
            let position = Point::new(mean(|step| step.position.x), mean(|step| step.position.y));
            dwells.push(Dwell { position, frames });
        }
    }
    dwells
}

/// The dwells of a track as rows of a fixation table, timed at `fps` frames a second.
pub fn fixation_rows(track: &[Step], fps: f64, subject: &str, imageid: &str) -> Vec<Fixation> {
    let milliseconds = |frames: usize| 1000.0 * frames as f64 / fps;
    let row = |(fixid, Dwell { position, frames })| {
        let [x, y] = [position.x, position.y].map(|at: f64| (100.0 * at).round() / 100.0);
        let mut row = Fixation::new(subject, imageid, fixid, x, y);
        row.duration = Some(milliseconds(frames.len()));
        row.start = Some(milliseconds(frames.start));
        row.end = Some(milliseconds(frames.end));
        row
    };
    (0..).zip(dwells(track)).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saccades_separate_dwells_and_belong_to_none() {
        let track = [10, 12, 50, 90, 91, 20].map(|x| Step {
            position: Point::new(x.into(), 7.0),
            saccade: x % 10 == 0 && x > 10,
        });
        let found = dwells(&track).into_iter();
        let found = Vec::from_iter(found.map(|dwell| (dwell.position.x, dwell.frames)));
        assert_eq!(found, [(11.0, 0..2), (91.0, 4..5)]);
    }
}
