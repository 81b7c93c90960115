//! The conditions, and the bins of size.

use std::collections::BTreeSet;

use crate::coco::{BBox, Id, Stimulus};

/// The pixels in a degree of visual angle, as the published renders were shown.
pub const PX_PER_DEGREE: f64 = 31.2;

/// Cut-and-paste's conditions, which have four bins of size where the others have two.
const CUT_AND_PASTE: [&str; 4] = ["full", "congruent", "incongruent", "minimal"];

/// How an object's context is changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Condition {
    /// It is in its usual place.
    Normal,
    /// It floats.
    Gravity,
    /// It is in an unlikely scene.
    Cooccurrence,
    /// It floats in an unlikely scene.
    CooccurrenceGravity,
    /// It is two to four times as large.
    Size,
    /// All else is grey.
    NoContext,
}

impl Condition {
    /// In the paper's order.
    pub const ALL: [Self; 6] = [
        Self::Normal,
        Self::Gravity,
        Self::Cooccurrence,
        Self::CooccurrenceGravity,
        Self::Size,
        Self::NoContext,
    ];

    /// Its name in files.
    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// Ours first, then those of the reference's result files and of the paper.
    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Normal => &["normal", "ic"],
            Self::Gravity => &["gravity"],
            Self::Cooccurrence => &["cooccurrence", "coocurrence", "co_occurrence", "anomaly"],
            Self::CooccurrenceGravity => &[
                "cooccurrence_gravity",
                "coocurrence_and_gravity",
                "cooccurrence_and_gravity",
                "anomaly_wall",
                "both",
            ],
            Self::Size => &["size"],
            Self::NoContext => &["no_context"],
        }
    }

    /// The condition whose longest spelling stands apart in a file's name.
    pub(super) fn in_name(name: &str) -> Option<Self> {
        let words = format!("_{}_", plain(name).replace('.', "_"));
        let spelt = Self::ALL
            .into_iter()
            .flat_map(|it| it.spellings().iter().map(move |word| (it, word)));
        let found = spelt.filter(|(_, word)| words.contains(&format!("_{word}_")));
        found
            .max_by_key(|(_, word)| word.len())
            .map(|(condition, _)| condition)
    }

    pub(crate) fn is_elsewhere(self) -> bool {
        matches!(self, Self::Cooccurrence | Self::CooccurrenceGravity)
    }

    pub(crate) fn is_lifted(self) -> bool {
        matches!(self, Self::Gravity | Self::CooccurrenceGravity)
    }

    /// The record of one picture of a matched set.
    pub(crate) fn stimulus(self, item: Id, source_image: Id) -> Stimulus {
        Stimulus {
            condition: Some(self.name().into()),
            item: Some(item),
            source_image: Some(source_image),
        }
    }
}

fn plain(name: &str) -> String {
    let name = ctx_io::ids::composed(name.trim().trim_end_matches('.'));
    name.to_lowercase()
        .replace(|c: char| c.is_whitespace() || c == '-', "_")
}

/// Our name for a condition in any spelling. One that is unknown stays a condition of its own.
pub(super) fn canonical(name: &str) -> String {
    let name = plain(name);
    let known = Condition::ALL
        .into_iter()
        .find(|it| it.spellings().contains(&&*name));
    let short = name
        .strip_suffix("_context")
        .filter(|it| CUT_AND_PASTE.contains(it));
    known
        .map(Condition::name)
        .or(short)
        .unwrap_or(&name)
        .to_owned()
}

/// Puts conditions in their papers' order, and then the others by name.
pub(super) fn rank(condition: &str) -> (usize, String) {
    let mut known = Condition::ALL
        .map(Condition::name)
        .into_iter()
        .chain(CUT_AND_PASTE);
    (
        known
            .position(|name| name == condition)
            .unwrap_or(usize::MAX),
        condition.to_owned(),
    )
}

/// A caution if an unknown condition stands among known ones, as a slip in typing would.
pub(super) fn odd_one_out<'a>(conditions: impl Iterator<Item = &'a str>) -> Option<String> {
    let all = BTreeSet::from_iter(conditions).into_iter();
    let (odd, known): (Vec<_>, Vec<_>) = all.partition(|it| rank(it).0 == usize::MAX);
    let first = odd.first().filter(|_| !known.is_empty())?;
    Some(format!(
        "`{first}` is none of the usual conditions, and is scored as one of its own"
    ))
}

/// The side of a square as large as a box, in degrees of visual angle.
pub fn degrees(bbox: BBox, px_per_degree: f64) -> f64 {
    bbox.area().sqrt() / px_per_degree
}

/// Counted from 1: up to 2° and above, or for Cut-and-paste the nearest of 1°, 2°, 4° and 8°.
pub(super) fn size_bin(condition: &str, degrees: f64) -> u8 {
    match CUT_AND_PASTE.contains(&condition) {
        true => degrees.log2().round().clamp(0.0, 3.0) as u8 + 1,
        false => 1 + u8::from(degrees > 2.0),
    }
}

pub(super) fn size_name(condition: &str, bin: u8) -> String {
    match (CUT_AND_PASTE.contains(&condition), bin) {
        (true, 1..=4) => format!("{}°", 1 << (bin - 1)),
        (false, 1) => "up to 2°".into(),
        (false, 2) => "over 2°".into(),
        _ => format!("bin {bin}"),
    }
}

#[cfg(test)]
mod tests {
    use super::canonical;

    #[test]
    fn a_condition_is_one_however_it_is_typed() {
        assert_eq!(
            [" Size.", "No Context", "IC"].map(canonical),
            ["size", "no_context", "normal"]
        );
        assert_eq!(canonical("Me\u{301}tro"), canonical("métro"));
    }
}
