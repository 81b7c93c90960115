//! How long the fixations of each class last, and the saccades that lead to them.

use super::{ByClass, Role, Rule};
use crate::{Point, PxPerDegree, Scanpath};

/// Saccades of fewer degrees are left out, since their direction is mostly noise.
const SMALLEST_SACCADE: f64 = 0.5;

/// The saccade that leads to a fixation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Saccade {
    /// The position of its scanpath among those given.
    pub trial: usize,
    /// Its amplitude in degrees.
    pub size: f64,
    /// Its angle to the saccade before, from 0° for straight on to 180° for a reversal.
    pub turn: f64,
}

/// Where the saccade before the first turn is taken to start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FirstTurn {
    /// At the initial fixation.
    #[default]
    Initial,
    /// At (512, 640), as in the authors' code, which swaps the x and y of their screen's centre.
    Reference,
}

/// The saccades into every fixation from the second after the initial one.
///
/// A fixation that is revisited twice is entered twice in that class.
pub fn saccades(
    scanpaths: &[Scanpath],
    rule: Rule,
    scale: PxPerDegree,
    first_turn: FirstTurn,
) -> ByClass<Vec<Saccade>> {
    let mut classes = ByClass::default();
    for (trial, Scanpath { points, .. }) in scanpaths.iter().enumerate() {
        for (index, role) in rule.roles(points).into_iter().enumerate().skip(2) {
            let before = match (index, first_turn) {
                (2, FirstTurn::Reference) => Point::new(512.0, 640.0),
                _ => points[index - 2],
            };
            let movement = points[index] - points[index - 1];
            let size = scale.degrees(movement.length());
            let turn = movement.degrees_to(points[index - 1] - before);
            if size >= SMALLEST_SACCADE {
                classes.enter(role, Saccade { trial, size, turn });
            }
        }
    }
    classes
}

/// The durations of each class, as `(position of the scanpath, milliseconds)`.
///
/// Each fixation is entered once in a class, and the initial one is a non-return. Trials of one
/// fixation are passed over.
pub fn durations(scanpaths: &[Scanpath], rule: Rule) -> ByClass<Vec<(usize, f64)>> {
    let mut classes = ByClass::default();
    let trials = scanpaths.iter().enumerate();
    for (trial, scanpath) in trials.filter(|(_, scanpath)| scanpath.points.len() > 1) {
        let roles = rule.roles(&scanpath.points).into_iter();
        for (role, duration) in roles.zip(&scanpath.durations) {
            if let Some(duration) = *duration {
                let revisits = role.revisits.min(1);
                classes.enter(Role { revisits, ..role }, (trial, duration));
            }
        }
    }
    classes
}
