//! Where a target and its flankers lie: always on the horizontal midline.

use std::ops::{Range, RangeInclusive};

use super::Impossible;

/// Sizes, and signed offsets from the centre of the canvas, in pixels, positive to the right.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    digit_height: u32,
    target_ecc: f64,
    flankers: usize,
    flanker_height: u32,
    flanker_ecc: f64,
}

/// The columns and rows of a glyph's square.
pub(super) type Square = [Range<usize>; 2];

impl Placement {
    /// A target in a square of `digit_height`, without flankers.
    pub fn alone(digit_height: u32, target_ecc: f64) -> Self {
        Self {
            digit_height,
            target_ecc,
            flankers: 0,
            flanker_height: digit_height,
            flanker_ecc: target_ecc,
        }
    }

    /// With `count` flankers: the first at `flanker_ecc`, the second as far from the target on its
    /// other side.
    #[must_use]
    pub fn flanked(self, count: usize, flanker_height: u32, flanker_ecc: f64) -> Self {
        Self {
            flankers: count,
            flanker_height,
            flanker_ecc,
            ..self
        }
    }

    /// The offset of the target.
    pub fn target_ecc(&self) -> f64 {
        self.target_ecc
    }

    /// The offsets of the flankers.
    pub fn flanker_eccs(&self) -> impl Iterator<Item = f64> + use<> {
        let mirrored = 2.0 * self.target_ecc - self.flanker_ecc;
        [self.flanker_ecc, mirrored].into_iter().take(self.flankers)
    }

    /// Whether everything lies on a canvas of this side, and no flanker overlaps the target.
    pub fn check(&self, field_size: u32) -> Result<(), Impossible> {
        self.squares(field_size).map(drop)
    }

    /// The target's square, and those of the flankers.
    pub(super) fn squares(&self, field_size: u32) -> Result<(Square, Vec<Square>), Impossible> {
        let target = square("target", self.digit_height, self.target_ecc, field_size)?;
        if self.flankers > 2 {
            return Err(Impossible("--flanker-type must be 0, 1 or 2".into()));
        }
        let needed = f64::from(self.digit_height).midpoint(self.flanker_height.into());
        if self.flankers > 0 && (self.target_ecc - self.flanker_ecc).abs() < needed {
            return Err(Impossible(format!(
                "a flanker at {} would overlap the target at {}; --flanker-ecc must be at least \
                 {needed} from it",
                self.flanker_ecc, self.target_ecc
            )));
        }
        let flanker = |ecc| square("flanker", self.flanker_height, ecc, field_size);
        let flankers: Result<_, _> = self.flanker_eccs().map(flanker).collect();
        Ok((target, flankers?))
    }

    /// The offsets to which the target can move with its flankers, all staying on the canvas.
    /// A uniform draw from them is what drawing again until all fit comes to.
    pub fn shifts(&self, field_size: u32) -> Result<RangeInclusive<f64>, Impossible> {
        let room = |height: u32| (f64::from(field_size) - f64::from(height)) / 2.0;
        let (mut least, mut most) = (-room(self.digit_height), room(self.digit_height));
        for offset in self.flanker_eccs().map(|ecc| ecc - self.target_ecc) {
            least = least.max(-room(self.flanker_height) - offset);
            most = most.min(room(self.flanker_height) - offset);
        }
        self.moved_to(least.midpoint(most)).check(field_size)?;
        Ok(least..=most)
    }

    /// The same arrangement with the target at `ecc`, to a thousandth of a pixel.
    #[must_use]
    pub fn moved_to(self, ecc: f64) -> Self {
        // Few binary digits keep the sums exact, so that squares that touched do not overlap.
        let rounded = |value: f64| (value * 1024.0).round() / 1024.0;
        Self {
            target_ecc: rounded(ecc),
            flanker_ecc: rounded(ecc) + rounded(self.flanker_ecc - self.target_ecc),
            ..self
        }
    }
}

fn square(what: &str, height: u32, ecc: f64, field_size: u32) -> Result<Square, Impossible> {
    if !(1..=field_size).contains(&height) {
        return Err(Impossible(format!(
            "the {what}'s height must be from 1 to the field's {field_size}, not {height}"
        )));
    }
    let margin = f64::from(field_size - height) / 2.0;
    if !(0.0..2.0 * margin + 1.0).contains(&(margin + ecc)) {
        return Err(Impossible(format!(
            "a {what} at {ecc} would leave the canvas, which has room from -{margin} to {margin}"
        )));
    }
    Ok([margin + ecc, margin].map(|start| start as usize..start as usize + height as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_keep_touching_flankers_on_the_canvas_and_off_the_target() {
        let alone = Placement::alone(120, 0.0);
        assert_eq!(alone.shifts(1920), Ok(-900.0..=900.0));
        let outer = alone.flanked(1, 120, 240.0);
        assert_eq!(outer.shifts(1920), Ok(-900.0..=660.0));
        let both = alone.flanked(2, 85, 102.5);
        assert_eq!(both.shifts(1920), Ok(-815.0..=815.0));
        for step in 0..=997 {
            let moved = both.moved_to(-815.0 + 1630.0 * f64::from(step) / 997.0);
            assert_eq!(moved.check(1920), Ok(()));
        }
        assert!(alone.flanked(2, 120, 901.0).shifts(1920).is_err());
        assert!(alone.flanked(1, 120, 119.0).shifts(1920).is_err());
        assert!(Placement::alone(120, f64::NAN).check(1920).is_err());
    }
}
