//! An evaluation's figures as text, JSON and a table.

use std::path::Path;

use ctx_data::nooch::{Criterion, Evaluation, Figure, Metric, Subgroup};
use ctx_io::table::{free_text, write_csv};
use serde_json::{Map, Value, json};

use crate::rows::{NONE, Rows, decimal, with_interval};

/// The reference's columns, then ours.
const COLUMNS: [&str; 12] = [
    "task",
    "phase",
    "criterion",
    "subgroup",
    "metric",
    "n",
    "n_positive",
    "value",
    "low",
    "high",
    "model",
    "undefined",
];

pub fn shown(figure: Option<&Figure>) -> String {
    let write = |figure: &Figure| match figure.value {
        Some(value) => with_interval(value, figure.interval, |it| decimal(Some(it), 3)),
        None => "undefined".into(),
    };
    figure.map_or(NONE.into(), write)
}

/// The criteria that have lists.
pub fn criteria(evaluation: &Evaluation) -> impl Iterator<Item = Criterion> {
    Criterion::ALL
        .into_iter()
        .filter(|&it| evaluation.auc_hard(it).is_some())
}

pub fn all(evaluation: &Evaluation) -> Rows {
    let mut rows = Rows::new(["", "images", "positive", "AUC", "NLL", "error"]);
    for criterion in criteria(evaluation) {
        for subgroup in Subgroup::ALL {
            let figures = Metric::ALL.map(|metric| evaluation.figure(criterion, subgroup, metric));
            let counts = figures[1].into_iter().flat_map(|it| [it.n, it.n_positive]);
            let cells = counts
                .map(|count| count.to_string())
                .chain(figures.map(shown));
            rows.add(format!("{criterion} {subgroup}"), cells);
        }
    }
    rows
}

pub fn caption(evaluation: &Evaluation) -> String {
    let Evaluation {
        model,
        task,
        phase,
        found,
        ..
    } = evaluation;
    let expected = evaluation
        .expected
        .map_or(String::new(), |count| format!(" of {count}"));
    let lists = if evaluation.is_official {
        "official lists"
    } else {
        "not the official lists"
    };
    format!("{model} on {task}: {found}{expected} {phase} images, {lists}")
}

/// Why each figure that has no value has none.
pub fn gaps(evaluation: &Evaluation) -> Vec<String> {
    let gap = |it: &Figure| {
        Some(format!(
            "{} {} is undefined: {}",
            it.criterion, it.subgroup, it.undefined?
        ))
    };
    let mut gaps = Vec::from_iter(evaluation.figures.iter().filter_map(gap));
    gaps.dedup();
    gaps
}

pub fn to_text(evaluations: &[Evaluation]) -> String {
    let section = |it: &Evaluation| {
        [vec![caption(it), all(it).to_text()], gaps(it)]
            .concat()
            .join("\n")
    };
    let mut sections = Vec::from_iter(evaluations.iter().map(section));
    sections
        .push("The headline is the AUC on `hard`. Brackets are 95% bootstrap intervals.".into());
    sections.join("\n\n")
}

pub fn to_json(evaluations: &[Evaluation]) -> Vec<Value> {
    let row = |of: &Evaluation, it: &Figure| {
        let [low, high] = [0, 1].map(|end| it.interval.map(|interval| interval[end]));
        let values = json!([
            of.task,
            of.phase,
            it.criterion,
            it.subgroup,
            it.metric,
            it.n,
            it.n_positive,
            it.value,
            low,
            high,
            of.model,
            it.undefined,
        ]);
        let named = COLUMNS
            .iter()
            .enumerate()
            .map(|(at, &name)| (name.to_owned(), values[at].clone()));
        Value::Object(Map::from_iter(named))
    };
    Vec::from_iter(
        evaluations
            .iter()
            .flat_map(|of| of.figures.iter().map(move |it| row(of, it))),
    )
}

pub fn write_table(path: &Path, evaluations: &[Evaluation]) -> Result<(), ctx_io::Error> {
    let cell = |value: &Value| match value {
        Value::String(text) => free_text(text).into_owned(),
        Value::Null => String::new(),
        number => number.to_string(),
    };
    let rows = to_json(evaluations)
        .into_iter()
        .map(|row| COLUMNS.map(|name| cell(&row[name])));
    write_csv(path, COLUMNS, rows)
}
