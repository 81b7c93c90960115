//! Whether a typed word names a class.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::str::FromStr;

use ctx_io::Limits;
use ctx_io::ids::composed;
use ctx_io::table::Table;

use crate::Error;

/// Answers that say "I did not see it". They are missing, not wrong.
const REFUSALS: [&str; 9] = [
    "none", "idk", "dontknow", "bullshit", "clueless", "nothing", "sth", "unknown", "error",
];
/// Those that also count as refusals in screening.
const EXCUSES: [&str; 4] = ["toosmall", "glitched", "unsure", "na"];
const SHORTEST: usize = 3;

/// How near an answer must be to an accepted word.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The word, its plural, or a slip of the fingers from it: one edit from four letters on, and
    /// two from eight. A slip keeps the first letter, and is no word for another class.
    #[default]
    Edit,
    /// The word, or any that shares more distinct letters with it than four fifths of its length.
    /// That passes "gum" for "mug", and fails "apples" for "apple".
    Reference,
}

impl FromStr for Rule {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "edit" => Ok(Self::Edit),
            "reference" => Ok(Self::Reference),
            _ => Err("expected edit or reference".into()),
        }
    }
}

/// An answer as it is compared.
pub(super) fn plain(answer: &str) -> String {
    composed(answer.trim()).to_lowercase()
}

pub(super) fn is_short(answer: &str) -> bool {
    answer.chars().count() < SHORTEST
}

pub(super) fn is_refusal(answer: &str) -> bool {
    REFUSALS.contains(&answer) || EXCUSES.contains(&answer)
}

pub(super) fn is_missing(answer: &str) -> bool {
    is_short(answer) || REFUSALS.contains(&answer)
}

/// The accepted words of each class.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Vocabulary(BTreeMap<String, BTreeSet<String>>);

impl Vocabulary {
    /// From `(class, word)`.
    pub fn of<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut vocabulary = Self::default();
        pairs
            .into_iter()
            .for_each(|(class, word)| vocabulary.add(class, word));
        vocabulary
    }

    /// Reads a table with the columns `class` and `word`, and gives its warnings.
    pub fn read(path: &Path, limits: &Limits) -> Result<(Self, Vec<String>), Error> {
        let table = Table::read(path, limits)?;
        let (class, word) = (
            table.header().require("class", None)?,
            table.header().require("word", None)?,
        );
        if let Some(row) = table
            .rows()
            .find(|row| row.text(class).is_empty() || row.text(word).is_empty())
        {
            return Err(row.error(word, "a row needs a class and a word").into());
        }
        if table.is_empty() {
            return Err(Error::unusable(path, "it lists no word"));
        }
        let pairs = table.rows().map(|row| (row.text(class), row.text(word)));
        Ok((Self::of(pairs), table.warnings().to_vec()))
    }

    /// Accepts a word. Only letters can be typed, so nothing else of it counts.
    pub(super) fn add(&mut self, class: &str, word: &str) {
        let letters =
            plain(word).replace(|c: char| c.is_whitespace() || c.is_ascii_punctuation(), "");
        self.0
            .entry(composed(class.trim()).into_owned())
            .or_default()
            .extend(Some(letters).filter(|it| !it.is_empty()));
    }

    /// Accepts a class's name, and its last word: `wineglass` and `glass`.
    pub(super) fn add_name(&mut self, class: &str) {
        self.add(class, class);
        self.add(class, class.rsplit([' ', '_']).next().unwrap_or(class));
    }

    pub(super) fn has(&self, class: &str) -> bool {
        self.words(class).is_some()
    }

    pub(super) fn classes(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    fn words(&self, class: &str) -> Option<&BTreeSet<String>> {
        self.0.get(&*composed(class.trim()))
    }

    /// Whether the answer is right; `None` if it is too short, or a refusal.
    pub fn judge(&self, rule: Rule, class: &str, answer: &str) -> Option<bool> {
        let (answer, mut accepted) = (plain(answer), self.words(class).into_iter().flatten());
        // The reference's rule leaves out even "tv" for a television.
        if rule == Rule::Edit && accepted.clone().any(|word| *word == answer) {
            return Some(true);
        }
        let is_taken = self.0.values().any(|words| words.contains(&answer));
        (!is_missing(&answer)).then(|| match rule {
            Rule::Reference => {
                accepted.any(|word| *word == answer || shares_letters(word, &answer))
            }
            Rule::Edit => {
                !is_taken && accepted.any(|word| is_plural(word, &answer) || is_slip(word, &answer))
            }
        })
    }
}

fn shares_letters(word: &str, answer: &str) -> bool {
    let shared = BTreeSet::from_iter(answer.chars().filter(|&letter| word.contains(letter)));
    shared.len() > 4 * word.chars().count() / 5
}

fn is_plural(word: &str, answer: &str) -> bool {
    let is_of = |one: &str, many: &str| match many.strip_prefix(one) {
        Some("es") => one.ends_with(['s', 'x', 'h', 'o']),
        ending => ending == Some("s"),
    };
    is_of(word, answer) || is_of(answer, word)
}

fn is_slip(word: &str, answer: &str) -> bool {
    let allowed = (word.chars().count() / 4).min(2);
    word.chars().next() == answer.chars().next() && strsim::osa_distance(word, answer) <= allowed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edit_distance_forgives_slips_and_plurals_but_not_other_words() {
        let mut words = Vocabulary::of([("cup", "mug"), ("oven", "microwave"), ("oven", "oven")]);
        [
            "cup",
            "apple",
            "bear",
            "pear",
            "boat",
            "boot",
            "tv",
            "wine glass",
            "bus",
        ]
        .into_iter()
        .for_each(|it| words.add_name(it));
        for (class, right, wrong) in [
            ("cup", "Mug cups", "gum computer cap"),
            ("apple", "apples aple appel", "maple"),
            ("oven", "mircowave microwav mikrowav", "novel toaster"),
            ("bear", "baer", "pear wear"),
            ("boat", "boats", "boot"),
            ("wine glass", "wineglass glasses", "wine"),
            ("bus", "buses", "bug"),
            ("tv", "TV tvs", "two"),
        ] {
            for (answers, verdict) in [(right, true), (wrong, false)] {
                answers.split(' ').for_each(|it| {
                    assert_eq!(words.judge(Rule::Edit, class, it), Some(verdict), "{it}")
                });
            }
        }
        assert_eq!(
            ["tv", "IDK"].map(|it| words.judge(Rule::Edit, "cup", it)),
            [None; 2]
        );
    }
}
