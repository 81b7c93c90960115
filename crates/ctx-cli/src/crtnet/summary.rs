//! The figures that `train` and `test` end with.

use ctx_data::coco::SizeClass;
use ctx_data::objects::ObjectSet;
use ctx_train::crtnet::{Evaluation, Score, Tested};
use serde_json::{Map, Value, json};

use super::report::{self, Report};
use crate::rows::percent;

pub fn write_report(
    title: &str,
    tested: &Tested,
    conditions: &[(String, Evaluation, ObjectSet)],
) -> anyhow::Result<()> {
    let content = Report {
        title,
        history: tested.history.as_ref(),
        evaluation: &tested.evaluation,
        objects: &tested.objects,
        tested_on: &tested.description,
        conditions,
        notes: &tested.notes,
    };
    report::write(&tested.report, &content)
}

pub fn to_json(tested: &Tested) -> Value {
    let (evaluation, skipped) = (&tested.evaluation, tested.objects.skipped());
    let confusion = evaluation.confusion();
    let of_size = |size: SizeClass| (size.name().into(), json!(evaluation.score_of_size(size)));
    let mut data = json!(evaluation.score());
    data["total_accuracy"] = json!(confusion.total_accuracy());
    data["mean_class_accuracy"] = json!(confusion.mean_class_accuracy());
    data["by_size"] = json!(Map::from_iter(SizeClass::ALL.map(of_size)));
    data["skipped"] = json!({ "images": skipped.images, "annotations": skipped.objects });
    data
}

pub fn to_text(tested: &Tested) -> String {
    let evaluation = &tested.evaluation;
    let (score, confusion) = (evaluation.score(), evaluation.confusion());
    let by_size = SizeClass::ALL.map(|size| (size.name(), evaluation.score_of_size(size)));
    format!(
        "On {}:\n{}\n\n\
         Mean of classes: {} of those present, {} of all {} (total_accuracy).\n\
         Early exits: {} objects had an uncertainty below {} and were named from the crop alone.",
        tested.description,
        table([("all", score)].into_iter().chain(by_size)),
        percent(confusion.mean_class_accuracy()),
        percent(Some(confusion.total_accuracy())),
        evaluation.classes.len(),
        score.early_exits,
        evaluation.threshold,
    )
}

/// A row for each group of objects: the model's accuracy, and how far it is from the crop's.
pub fn table<'a>(rows: impl Iterator<Item = (&'a str, Score)>) -> String {
    let line = |[name, samples, accuracy, crop, gain]: [&str; 5]| {
        format!("{name:<20}{samples:>8}{accuracy:>10}{crop:>12}{gain:>14}")
    };
    let mut lines = vec![line([
        "",
        "objects",
        "accuracy",
        "crop alone",
        "context adds",
    ])];
    for (name, score) in rows {
        let both = score.accuracy.zip(score.target_accuracy);
        let gain = both.map_or("-".into(), |(with, without)| {
            format!("{:+.1}", 100.0 * (with - without))
        });
        let (accuracy, crop) = (percent(score.accuracy), percent(score.target_accuracy));
        lines.push(line([
            name,
            &score.samples.to_string(),
            &accuracy,
            &crop,
            &gain,
        ]));
    }
    lines.join("\n")
}
