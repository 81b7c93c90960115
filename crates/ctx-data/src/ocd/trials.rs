//! Right and wrong answers, from whichever file holds them.

use std::collections::BTreeSet;
use std::path::Path;

use ctx_io::Limits;
use ctx_io::table::{Removed, Row, Table};
use serde_json::Value;

use super::condition::{canonical, size_bin};
use super::{Condition, HUMAN_CLASSES, PX_PER_DEGREE, degrees};
use crate::Error;
use crate::coco::{Coco, Id};

/// The most trials that a confusion matrix may stand for.
const MOST_TRIALS: f64 = 1e8;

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
        let text = ctx_io::text::read(path, &options.limits).unwrap_or_default();
        if !text.trim_start().starts_with(['[', '{']) {
            return Self::read_table(path, annotations, options);
        }
        let damaged = |cause| Error::unusable(path, format!("it is not a file of scores: {cause}"));
        match serde_json::from_str(&text).map_err(damaged)? {
            Value::Array(rows) => {
                let answers = rows.iter().enumerate().map(|(at, row)| {
                    scored_row(row).ok_or_else(|| {
                        let reason = format!(
                            "row {} is not [annotation id, correct, index, name, …]",
                            at + 1
                        );
                        Error::unusable(path, reason)
                    })
                });
                let answers: Vec<_> = answers.collect::<Result<_, _>>()?;
                Self::of_answers(
                    path,
                    annotations.ok_or_else(|| needs_annotations(path))?,
                    answers,
                    options,
                )
            }
            accuracies => Self::of_confusion(path, &accuracies, options),
        }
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
            if let Some(class) = class.filter(|class| trial.class.as_ref() != Some(class)) {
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
        let (found, listed) = (seen.len(), annotations.annotations().len());
        if found < listed {
            let origin = origin.display();
            all.warnings.push(format!(
                "{origin}: only {found} of the {listed} annotations are scored"
            ));
        }
        all.unless_empty(origin)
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

    fn unless_empty(self, path: &Path) -> Result<Self, Error> {
        match self.trials.is_empty() {
            true => Err(Error::unusable(path, "it holds no answers")),
            false => Ok(self),
        }
    }

    /// A confusion matrix tells each trial's class and outcome, though not its size.
    fn of_confusion(path: &Path, file: &Value, options: &TrialOptions) -> Result<Self, Error> {
        let matrix = serde_json::from_value::<Vec<Vec<f64>>>(file["confusionmatrix"].clone()).ok();
        let is_sane = |rows: &Vec<Vec<f64>>| {
            let counts = || rows.iter().flatten();
            counts().all(|&count| count >= 0.0) && counts().sum::<f64>() <= MOST_TRIALS
        };
        let matrix = matrix.filter(is_sane).ok_or_else(|| {
            Error::unusable(
                path,
                "it has no `confusionmatrix` of counts, so it is not a file of accuracies",
            )
        })?;
        let condition = condition_of_file(path, options).ok_or_else(|| {
            Error::unusable(
                path,
                "its name does not tell its condition; give --condition",
            )
        })?;
        let mut all = Self::default();
        for (truth, row) in matrix.iter().enumerate() {
            for (answer, &count) in row.iter().enumerate() {
                let trial = Trial {
                    condition: condition.clone(),
                    class: Some(truth.to_string()),
                    correct: truth == answer,
                    ..Trial::default()
                };
                all.trials
                    .extend(std::iter::repeat_n(trial, count as usize));
            }
        }
        let absent = matrix
            .iter()
            .filter(|row| row.iter().sum::<f64>() == 0.0)
            .count();
        if absent > 0 {
            all.warnings.push(format!(
                "{}: {absent} classes have no trials. Its `total_accuracy` counts them as 0, and \
                 the mean of classes here leaves them out",
                path.display()
            ));
        }
        all.unless_empty(path)
    }

    fn read_table(
        path: &Path,
        annotations: Option<&Coco>,
        options: &TrialOptions,
    ) -> Result<Self, Error> {
        let table = Table::read(path, &options.limits)?;
        let header = table.header();
        let correct = header.find_any(&["correct", "correctness"]);
        let predicted = header.find_any(&["predicted", "prediction"]);
        let by_id = annotations.and(header.find_any(&["annotation_id", "id"]));
        let outcome = correct
            .or(by_id.and(predicted))
            .map_or_else(|| header.require("correct", None), Ok)?;
        let condition = header.find("condition");
        let usual = condition_of_file(path, options);
        if by_id.is_none() && condition.is_none() && usual.is_none() {
            return Err(header.find("annotation_id").map_or_else(
                || {
                    header
                        .error("it has no `condition` column; give --condition")
                        .into()
                },
                |_| needs_annotations(path),
            ));
        }
        let describer = annotations.map(|coco| Describer::new(path, coco, options));
        let cell = |row: &Row, names: &[&str]| Some(row.value(header.find_any(names)?)?.to_owned());
        let (mut all, mut removed) = (Self::default(), Removed::default());
        for row in table.rows() {
            let mut needed = [Some(outcome), by_id.or(condition)].into_iter().flatten();
            if let Some(empty) = needed.find(|&column| row.value(column).is_none()) {
                removed.missing(&header.names()[empty], row.line());
                continue;
            }
            let mut trial = match by_id.zip(describer.as_ref()) {
                Some((column, describer)) => {
                    let id = Id::from_cell(row.text(column));
                    let refuse = |reason| row.error(column, format!("annotation {id} {reason}"));
                    describer.trial(&id, false).map_err(refuse)?
                }
                None => {
                    let own = condition.map(|column| canonical(row.text(column)));
                    let condition = own.or(usual.clone()).unwrap_or_default();
                    Trial {
                        size_bin: read_size(&row, header, &condition)?,
                        class: cell(&row, &["class", "groundtruth"]),
                        item: cell(&row, &["item"]),
                        condition,
                        ..Trial::default()
                    }
                }
            };
            trial.unit = cell(&row, &["subject", "participant"]).or(trial.unit);
            trial.correct = match correct {
                Some(column) => row.flag(column)? == Some(true),
                None => trial
                    .class
                    .as_ref()
                    .is_some_and(|it| it.eq_ignore_ascii_case(row.text(outcome))),
            };
            all.trials.push(trial);
        }
        all.warnings = table.warnings().to_vec();
        all.warnings.extend(removed.warning(path));
        all.unless_empty(path)
    }
}

fn needs_annotations(path: &Path) -> Error {
    Error::unusable(
        path,
        "it goes by annotation id; give the COCO file that was tested as --annotations",
    )
}

/// A row's bin, from whichever of the columns `size_bin`, `degrees` and `size` the table has.
pub(super) fn read_size(
    row: &Row,
    header: &ctx_io::table::Header,
    condition: &str,
) -> Result<Option<u8>, Error> {
    if let Some(column) = header.find("size_bin") {
        let bin = |bin| {
            u8::try_from(bin).map_err(|_| row.error(column, format!("{bin} is no bin of size")))
        };
        return Ok(row.integer(column)?.map(bin).transpose()?);
    }
    let Some(column) = header.find_any(&["degrees", "size"]) else {
        return Ok(None);
    };
    Ok(match &*row.text(column).to_lowercase() {
        "small" => Some(1),
        "large" => Some(2),
        _ => row
            .number(column)?
            .map(|degrees| size_bin(condition, degrees)),
    })
}

fn scored_row(row: &Value) -> Option<(Id, bool, Option<String>)> {
    // The reference's baselines write 0 and 1.
    let correct = row[1]
        .as_bool()
        .or_else(|| row[1].as_f64().map(|it| it > 0.5))?;
    Some((
        serde_json::from_value(row.get(0)?.clone()).ok()?,
        correct,
        row[3].as_str().map(str::to_owned),
    ))
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The reference tests each condition apart, and names the result files for it.
fn condition_of_file(path: &Path, options: &TrialOptions) -> Option<String> {
    let name = file_name(path);
    let unrel = if name.contains("compatible") {
        "normal"
    } else {
        "out_of_context"
    };
    let named = name
        .contains("unrel")
        .then_some(unrel)
        .or(Condition::in_name(&name).map(Condition::name));
    options.condition.as_deref().or(named).map(canonical)
}

/// The bin and the image type in `trial_<bin>_<class>_<instance>_screen2_imgtype_<type>.jpg`.
fn cut_and_paste(file_name: &str) -> Option<(u8, u8)> {
    let stem = ctx_io::ids::of_file_name(file_name).strip_prefix("trial_")?;
    Some((
        stem.split('_').next()?.parse().ok()?,
        stem.rsplit_once("_imgtype_")?.1.parse().ok()?,
    ))
}

/// Tells what the annotations say of the object that an answer is for.
struct Describer<'a> {
    coco: &'a Coco,
    usual: Option<String>,
    px_per_degree: Option<f64>,
    /// Cut-and-paste's image type 2 is minimal context in experiment I, and incongruent in J.
    second_type: Result<&'static str, &'static str>,
    is_unrel: bool,
}

impl<'a> Describer<'a> {
    fn new(origin: &Path, coco: &'a Coco, options: &TrialOptions) -> Self {
        let types = coco
            .images()
            .iter()
            .filter_map(|image| Some(cut_and_paste(&image.file_name)?.1));
        let (types, name) = (BTreeSet::from_iter(types), file_name(origin));
        let is_i = types.contains(&8) || name.contains("exp_i");
        let is_j = types.contains(&1) || name.contains("exp_j");
        Self {
            coco,
            usual: condition_of_file(origin, options),
            px_per_degree: options.px_per_degree,
            second_type: match (is_i, is_j) {
                (true, false) => Ok("minimal"),
                (false, true) => Ok("incongruent"),
                _ => Err(
                    "is of Cut-and-paste, but the scores and the annotations are not both of \
                          experiment I or both of J; give --annotations in the order of the scores",
                ),
            },
            is_unrel: name.contains("unrel"),
        }
    }

    /// The error completes a sentence about the annotation.
    fn trial(&self, id: &Id, correct: bool) -> Result<Trial, String> {
        let mut named = self.coco.annotations_with_id(id);
        let annotation = named.next().ok_or("is not in the annotations")?;
        if named.next().is_some() {
            return Err("is in the annotations more than once".into());
        }
        let image = self
            .coco
            .image(&annotation.image_id)
            .ok_or("has no image")?;
        let recorded = image.stimulus.condition.as_deref().map(canonical);
        let (condition, bin) = match (recorded, cut_and_paste(&image.file_name)) {
            (None, Some((bin, kind))) => {
                let condition = match (kind, self.second_type?) {
                    (8, _) => "full".into(),
                    (1, _) => "congruent".into(),
                    (2, second) => second.into(),
                    _ => format!("imgtype_{kind}"),
                };
                (condition, Some(bin))
            }
            (recorded, _) => {
                let unknown = "is in an image without a `condition`; give --condition";
                let condition: String = recorded.or(self.usual.clone()).ok_or(unknown)?;
                let scale = self.px_per_degree.unwrap_or(PX_PER_DEGREE);
                let bin = size_bin(&condition, degrees(annotation.bbox, scale));
                // UnRel was never shown at a set size.
                (
                    condition,
                    Some(bin).filter(|_| !self.is_unrel || self.px_per_degree.is_some()),
                )
            }
        };
        Ok(Trial {
            annotation: Some(id.clone()),
            condition,
            size_bin: bin,
            class: self
                .coco
                .category(&annotation.category_id)
                .map(|it| it.name.clone()),
            correct,
            unit: image.stimulus.source_image.as_ref().map(Id::to_string),
            item: image.stimulus.item.as_ref().map(Id::to_string),
        })
    }
}
