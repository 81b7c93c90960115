//! Right and wrong answers, from whichever file holds them.

mod describe;
mod json;
mod table;

use std::collections::BTreeSet;
use std::path::Path;

use ctx_io::Limits;
use ctx_io::table::{Reader, Table};
use ctx_io::text::Blocks;

use self::describe::Describer;
pub(super) use self::table::read_size;
use super::published::HUMAN_CLASSES;
use crate::Error;
use crate::coco::{Coco, Id};

/// More are a column that was mistaken for the condition.
const MOST_CONDITIONS: usize = 1000;

/// One answer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// The annotation, if the answers go by it.
    pub annotation: Option<Id>,
    /// The condition, in our spelling if it is a known one.
    pub condition: String,
    /// The object's bin of size, counted from 1.
    pub size_bin: Option<u8>,
    /// What the object is.
    pub class: Option<String>,
    /// Whether it was named rightly.
    pub correct: bool,
    /// What is resampled whole: the participant, or else the photograph that the object is from.
    pub unit: Option<String>,
    /// The object, which is the same in each condition of a matched set.
    pub item: Option<String>,
}

/// What a file of answers does not say.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TrialOptions {
    /// The condition of images that record none.
    pub condition: Option<String>,
    /// Pixels in a degree, in place of the published 31.2.
    pub px_per_degree: Option<f64>,
    /// For each file.
    pub limits: Limits,
}

/// The answers of one model, or of a group of people.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Trials {
    /// The answers.
    pub trials: Vec<Trial>,
    /// What was assumed or left out. Each names its file.
    pub warnings: Vec<String>,
}

impl Trials {
    /// Reads `*_individual_scores.json` or `*_accuracies.json`, ours or the reference's, or a table.
    ///
    /// Answers that go by annotation id need the `annotations` that were tested.
    pub fn read(
        path: &Path,
        annotations: Option<&Coco>,
        options: &TrialOptions,
    ) -> Result<Self, Error> {
        let mut blocks = Blocks::open(path, &options.limits)?;
        if blocks.is_text() {
            let start = blocks.next_block()?.unwrap_or_default().trim_ascii_start();
            if matches!(start.first(), Some(b'[' | b'{')) {
                return json::read(path, annotations, options);
            }
            blocks.rewind_block();
        }
        let table = Table::from_reader(Reader::from_blocks(blocks)?)?;
        table::read(&table, annotations, options)
    }

    /// From `(annotation id, correct, true class if it is recorded)`. `origin` names them in errors,
    /// and its file name may give their condition.
    pub fn of_answers(
        origin: &Path,
        annotations: &Coco,
        answers: impl IntoIterator<Item = (Id, bool, Option<String>)>,
        options: &TrialOptions,
    ) -> Result<Self, Error> {
        let (describer, mut seen) = (
            Describer::new(origin, annotations, options),
            BTreeSet::new(),
        );
        let mut all = Self::default();
        for (id, correct, class) in answers {
            let refuse = |reason| Error::unusable(origin, format!("annotation {id} {reason}"));
            let trial = describer.trial(&id, correct).map_err(refuse)?;
            if let Some(class) =
                class.filter(|it| trial.class.as_deref().map(plain) != Some(plain(it)))
            {
                let theirs = trial.class.unwrap_or_default();
                return Err(refuse(format!(
                    "is `{class}` here, but `{theirs}` in the annotations; are they those that were tested?"
                )));
            }
            if !seen.insert(id.clone()) {
                return Err(refuse("is scored twice".into()));
            }
            all.trials.push(trial);
        }
        all.warnings.extend(describer.shortfall(origin, seen.len()));
        all.checked(origin)
    }

    /// Keeps the 16 classes that people were tested on, if the trials have others of VirtualHome's.
    /// Gives how many trials that removed.
    pub fn keep_human_classes(&mut self) -> usize {
        let among = |trial: &Trial, is_own_spelling: bool| {
            let mut names = HUMAN_CLASSES
                .iter()
                .filter(|(own, coco)| !is_own_spelling || own != coco);
            names.any(|(own, _)| trial.class.as_deref() == Some(own))
        };
        let before = self.trials.len();
        // Several of its names, since a user's own categories may well include `mug` or `pie`.
        let spelt = self.trials.iter().filter(|trial| among(trial, true));
        if BTreeSet::from_iter(spelt.map(|trial| &trial.class)).len() > 2 {
            self.trials.retain(|trial| among(trial, false));
        }
        before - self.trials.len()
    }

    /// As [`read`](Self::read), for a table that is in memory.
    pub(super) fn of_table(table: &Table, options: &TrialOptions) -> Result<Self, Error> {
        table::read(table, None, options)
    }

    fn checked(self, path: &Path) -> Result<Self, Error> {
        match BTreeSet::from_iter(self.trials.iter().map(|trial| &trial.condition)).len() {
            0 => {
                let reasons = ["it holds no answers".to_owned()]
                    .into_iter()
                    .chain(self.warnings);
                Err(Error::unusable(path, Vec::from_iter(reasons).join("\n  ")))
            }
            1..=MOST_CONDITIONS => Ok(self),
            count => {
                let reason =
                    format!("it has {count} conditions, and at most {MOST_CONDITIONS} are scored");
                Err(Error::unusable(path, reason))
            }
        }
    }
}

/// A class's name, however it is capitalised and its words are joined.
fn plain(name: &str) -> String {
    let name = ctx_io::ids::composed(name).to_lowercase().replace('_', " ");
    Vec::from_iter(name.split_whitespace()).join(" ")
}

fn needs_annotations(path: &Path) -> Error {
    Error::unusable(
        path,
        "it goes by annotation id; give the COCO file that was tested as --annotations",
    )
}
