//! The benchmark's figures for one model on one task.

use std::collections::HashSet;
use std::fmt;

use serde::Serialize;

use super::{Criterion, HardList, Lists, Phase, Predictions};
use crate::Error;
use crate::coco::{Id, near_match};
use crate::stats::{Bootstrap, Resampler};

/// The images that a figure is taken over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Subgroup {
    /// Every image.
    All,
    /// Those in either hard list.
    Hard,
    /// Those in neither.
    Easy,
    /// Those that have the category in an unusual context.
    HardPositive,
    /// Those that have its context without it.
    HardNegative,
}

impl Subgroup {
    /// In the order of the figures.
    pub const ALL: [Self; 5] = [
        Self::All,
        Self::Hard,
        Self::Easy,
        Self::HardPositive,
        Self::HardNegative,
    ];

    fn holds(self, is_hard: bool, label: bool) -> bool {
        match self {
            Self::All => true,
            Self::Hard => is_hard,
            Self::Easy => !is_hard,
            Self::HardPositive => is_hard && label,
            Self::HardNegative => is_hard && !label,
        }
    }
}

impl fmt::Display for Subgroup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["all", "hard", "easy", "hard-positive", "hard-negative"][*self as usize])
    }
}

/// What is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The chance that a positive has a higher logit than a negative; a tie counts half.
    Auc,
    /// The mean cross-entropy, in nats.
    Nll,
    /// The share of wrong answers. A logit of exactly 0 says "absent".
    Err,
}

impl Metric {
    /// In the order of the figures.
    pub const ALL: [Self; 3] = [Self::Auc, Self::Nll, Self::Err];

    /// The cross-entropy of one logit, in the reference's precision.
    pub fn nll(label: bool, logit: f32) -> f32 {
        logit.max(0.0) - logit * f32::from(label) + (-logit.abs()).exp().ln_1p()
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["auc", "nll", "err"][*self as usize])
    }
}

/// One of the 13 figures of a criterion.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// Whose lists made the subgroups.
    pub criterion: Criterion,
    /// The images.
    pub subgroup: Subgroup,
    /// The measure.
    pub metric: Metric,
    /// How many images those are.
    pub n: usize,
    /// How many of them have the category.
    pub n_positive: usize,
    /// The figure, unless it is undefined.
    pub value: Option<f64>,
    /// Its 95% bootstrap interval over images.
    pub interval: Option<[f64; 2]>,
    /// Why there is no value.
    pub undefined: Option<&'static str>,
}

/// A hard case that the model got wrong.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mistake {
    /// The image.
    pub id: Id,
    /// Whether it has the category.
    pub label: bool,
    /// What the model made of it.
    pub logit: f64,
    /// The criteria by which it is hard.
    pub criteria: Vec<Criterion>,
}

/// What [`evaluate`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evaluation {
    /// The model's name.
    pub model: String,
    /// The task.
    pub task: String,
    /// The phase.
    pub phase: Phase,
    /// The images that have a prediction.
    pub found: usize,
    /// The images of the phase, if the lists came with their split.
    pub expected: Option<usize>,
    /// Whether all lists are the published ones.
    pub is_official: bool,
    /// Thirteen for each criterion.
    pub figures: Vec<Figure>,
    /// The most confident first.
    pub mistakes: Vec<Mistake>,
    /// What a reader of the figures must know.
    pub warnings: Vec<String>,
}

impl Evaluation {
    /// One figure, if the criterion has lists and the subgroup allows the metric.
    pub fn figure(
        &self,
        criterion: Criterion,
        subgroup: Subgroup,
        metric: Metric,
    ) -> Option<&Figure> {
        let wanted = (criterion, subgroup, metric);
        self.figures
            .iter()
            .find(|it| (it.criterion, it.subgroup, it.metric) == wanted)
    }

    /// The benchmark's headline.
    pub fn auc_hard(&self, criterion: Criterion) -> Option<&Figure> {
        self.figure(criterion, Subgroup::Hard, Metric::Auc)
    }
}

type Answer = (Id, bool, f64);

/// Scores predictions against the lists of their task and phase.
///
/// It refuses repeated ids, ids outside the phase, and labels that contradict a list.
pub fn evaluate(
    predictions: &Predictions,
    lists: &Lists,
    bootstrap: Bootstrap,
) -> Result<Evaluation, Error> {
    let (task, phase) = (&predictions.task, predictions.phase);
    let hard = lists.hard(task, phase)?;
    // In one order, so that intervals depend neither on the file's order nor on the model.
    let mut rows = Vec::from_iter(&predictions.rows);
    rows.sort_by(|a, b| a.0.cmp(&b.0));
    let refuse = |reason| Error::unusable(&predictions.origin, reason);
    check_ids(&rows, lists, phase).map_err(refuse)?;

    let resampler = Resampler::new((0..rows.len()).collect(), bootstrap.check(rows.len())?);
    let (mut figures, mut criteria) = (Vec::new(), vec![Vec::new(); rows.len()]);
    for list in &hard {
        let is_hard = membership(&rows, list, task).map_err(refuse)?;
        for (own, _) in criteria
            .iter_mut()
            .zip(&is_hard)
            .filter(|(_, is_hard)| **is_hard)
        {
            own.push(list.criterion);
        }
        for subgroup in Subgroup::ALL {
            let numbered = rows.iter().enumerate().map(|(at, row)| (at, row.1, row.2));
            let members = Vec::from_iter(numbered.filter(|it| subgroup.holds(is_hard[it.0], it.1)));
            let has_one_class = matches!(subgroup, Subgroup::HardPositive | Subgroup::HardNegative);
            let metrics = Metric::ALL.into_iter().skip(has_one_class.into());
            figures.extend(
                metrics.map(|it| measure(&members, list.criterion, subgroup, it, &resampler)),
            );
        }
    }
    // Without a split, nothing else would notice ids that are spelt another way.
    let listed = hard
        .iter()
        .flat_map(|list| list.positives.iter().chain(&list.negatives));
    if criteria.iter().all(Vec::is_empty)
        && let Some(near) = near_match(rows.iter().map(|row| &row.0), listed)
    {
        return Err(refuse(format!(
            "none of its images is in a hard list; {near}"
        )));
    }
    let is_wrong =
        |(row, criteria): &(&&Answer, Vec<_>)| !criteria.is_empty() && row.1 != (row.2 > 0.0);
    let wrong = rows.iter().zip(criteria).filter(is_wrong);
    let mut mistakes = Vec::from_iter(wrong.map(|(row, criteria)| Mistake {
        id: row.0.clone(),
        label: row.1,
        logit: row.2,
        criteria,
    }));
    mistakes.sort_by(|a, b| b.logit.abs().total_cmp(&a.logit.abs()));

    let mut evaluation = Evaluation {
        model: predictions.model.clone(),
        task: task.clone(),
        phase,
        found: rows.len(),
        expected: lists.split().map(|split| split.ids(phase).len()),
        is_official: hard.iter().all(|list| list.is_official),
        figures,
        mistakes,
        warnings: predictions.warnings.clone(),
    };
    let cautions = cautions(&evaluation, lists);
    let origin = predictions.origin.display();
    (evaluation.warnings).extend(
        cautions
            .iter()
            .map(|caution| format!("{origin}: {caution}")),
    );
    Ok(evaluation)
}

fn measure(
    members: &[(usize, bool, f64)],
    criterion: Criterion,
    subgroup: Subgroup,
    metric: Metric,
    resampler: &Resampler,
) -> Figure {
    let mean = |value: fn(bool, f64) -> f64| {
        resampler.mean(
            members
                .iter()
                .map(|&(at, label, logit)| (at, value(label, logit))),
        )
    };
    let estimate = match metric {
        Metric::Auc => resampler.auc(members),
        Metric::Nll => mean(|label, logit| {
            let logit = logit.clamp(f32::MIN.into(), f32::MAX.into());
            Metric::nll(label, logit as f32).into()
        }),
        Metric::Err => mean(|label, logit| f64::from(label != (logit > 0.0))),
    };
    let (n, n_positive) = (members.len(), members.iter().filter(|it| it.1).count());
    Figure {
        criterion,
        subgroup,
        metric,
        n,
        n_positive,
        value: estimate.map(|it| it.value),
        interval: estimate.and_then(|it| it.interval),
        undefined: estimate.is_none().then_some(match (n, n_positive) {
            (0, _) => "no image is in this subgroup",
            (_, 0) => "no image of this subgroup has the category",
            _ => "every image of this subgroup has the category",
        }),
    }
}

fn check_ids(sorted: &[&Answer], lists: &Lists, phase: Phase) -> Result<(), String> {
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!(
            "image {} has more than one row; a table of several models or tasks needs a `model` \
             or `task` column",
            pair[0].0
        ));
    }
    let Some(split) = lists.split() else {
        return Ok(());
    };
    let inside: HashSet<&Id> = split.ids(phase).iter().collect();
    let outside = Vec::from_iter(
        sorted
            .iter()
            .map(|row| &row.0)
            .filter(|id| !inside.contains(id)),
    );
    let Some(&first) = outside.first() else {
        return Ok(());
    };
    let advice = match Phase::ALL
        .into_iter()
        .find(|&other| split.ids(other).contains(first))
    {
        Some(Phase::Train) => "it is a training image; the benchmark splits COCO anew".into(),
        Some(other) => format!("it is in `{other}`: is --phase right?"),
        None => near_match(outside.iter().copied(), split.ids(phase))
            .unwrap_or_else(|| "it is in no phase of the split".into()),
    };
    Err(format!(
        "{} of its {} images are not in the `{phase}` split, such as {first}; {advice}",
        outside.len(),
        sorted.len()
    ))
}

/// Whether each row is in one of the two lists, whose label it must then have.
fn membership(sorted: &[&Answer], list: &HardList, task: &str) -> Result<Vec<bool>, String> {
    let mut is_hard = vec![false; sorted.len()];
    for (ids, label, kind) in [
        (&list.positives, true, "positive"),
        (&list.negatives, false, "negative"),
    ] {
        let places = ids
            .iter()
            .filter_map(|id| sorted.binary_search_by(|row| row.0.cmp(id)).ok());
        let contradicting = Vec::from_iter(places.clone().filter(|&at| sorted[at].1 != label));
        if let Some(&first) = contradicting.first() {
            return Err(format!(
                "the labels of {} images contradict the {} list of hard {kind}s for `{task}`, such \
                 as image {} with label {}; is --task right?",
                contradicting.len(),
                list.criterion,
                sorted[first].0,
                u8::from(!label)
            ));
        }
        places.for_each(|at| is_hard[at] = true);
    }
    Ok(is_hard)
}

fn cautions(evaluation: &Evaluation, lists: &Lists) -> Vec<String> {
    let Evaluation { found, phase, .. } = evaluation;
    let mut cautions = Vec::new();
    match evaluation.expected {
        Some(expected) if *found < expected => cautions.push(format!(
            "only {found} of the {expected} {phase} images have a prediction, so the figures \
             cannot be compared with those on all of them"
        )),
        Some(_) => {}
        None => cautions.push(
            "the lists came without their split, so missing and foreign images go unnoticed; \
             name it with --split-file"
                .into(),
        ),
    }
    if !evaluation.is_official {
        cautions.push("these are not the official NOOCh lists, but another challenge set".into());
        cautions.extend_from_slice(lists.cautions());
    }
    cautions
}
