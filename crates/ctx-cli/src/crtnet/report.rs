//! CRTNet's `report.html`, section by section.

mod attention;

use std::cmp::Reverse;
use std::path::Path;

use anyhow::Result;
use ctx_data::coco::SizeClass;
use ctx_data::objects::ObjectSet;
use ctx_report::plot::{Axis, BarChart, LineChart};
use ctx_report::{Figure, Page, Table};
use ctx_train::History;
use ctx_train::crtnet::{Confusion, Evaluation, Score};

pub use self::attention::attention_picture;
use crate::classifiers::{matrix, mistakes};
use crate::rows::percent;
use crate::runs::curves;

const WITH_CONTEXT: &str = "with context";
const CROP_ALONE: &str = "crop alone";

/// More classes than this are split over two charts.
const CLASSES_IN_ONE_CHART: usize = 6;
/// Up to this many classes, the crop's own confusion matrix is shown too.
const CLASSES_IN_A_SMALL_MATRIX: usize = 20;
const PROBLEMS_LISTED: usize = 200;

pub struct Report<'a> {
    pub title: &'a str,
    pub history: Option<&'a History>,
    pub evaluation: &'a Evaluation,
    /// The objects of `evaluation`, in its order.
    pub objects: &'a ObjectSet,
    pub tested_on: &'a str,
    /// The same objects in each condition, the normal one first; or nothing.
    pub conditions: &'a [(String, Evaluation, ObjectSet)],
    pub notes: &'a [String],
}

pub fn write(path: &Path, report: &Report) -> Result<()> {
    let mut page = Page::new(report.title);
    overview(&mut page, report);
    if let Some(history) = report
        .history
        .filter(|history| !history.epochs().is_empty())
    {
        learning(&mut page, history)?;
    }
    context(&mut page, report)?;
    classes(&mut page, report.evaluation)?;
    confusions(&mut page, report.evaluation)?;
    threshold(&mut page, report.evaluation)?;
    attention::examples(&mut page, report)?;
    problems(&mut page, report.objects);
    Ok(page.write(path)?)
}

fn overview(page: &mut Page, report: &Report) {
    let Report {
        evaluation,
        objects,
        tested_on,
        ..
    } = report;
    let (score, confusion) = (evaluation.score(), evaluation.confusion());
    let present = confusion.class_accuracies().into_iter().flatten().count();
    page.paragraph(format!(
        "Tested on {tested_on}: {} objects in {} images, from {present} of the model's {} classes.",
        score.samples,
        objects.images().len(),
        evaluation.classes.len(),
    ));
    page.notices(report.notes).headlines([
        (
            percent(score.accuracy),
            format!("accuracy at threshold {}", evaluation.threshold),
        ),
        (
            percent(score.context_accuracy),
            "always with context".into(),
        ),
        (percent(score.target_accuracy), "from the crop alone".into()),
        (
            percent(confusion.mean_class_accuracy()),
            "mean of the classes present".into(),
        ),
        (
            score.early_exits.to_string(),
            "early exits, on the crop alone".into(),
        ),
    ]);
}

fn learning(page: &mut Page, history: &History) -> Result<()> {
    page.heading("Learning curves").figures([
        Figure::plot(
            &curves(history, "loss", Axis::plain("cross-entropy")),
            "The mean over each epoch's batches. Names are the columns of metrics.csv; \
             “target” is the classifier that sees only the crop.",
        )?,
        Figure::plot(
            &curves(history, "accuracy", Axis::share("accuracy")),
            "Training accuracy is tallied while the weights change, with dropout on. \
             If the crop's curve is still rising, context looks more useful than it is.",
        )?,
    ]);
    Ok(())
}

/// A named group of objects.
type Group<'a> = (&'a str, Score);

fn context(page: &mut Page, report: &Report) -> Result<()> {
    let evaluation = report.evaluation;
    let mut by_size = vec![("all", evaluation.score())];
    by_size.extend(SizeClass::ALL.map(|size| (size.name(), evaluation.score_of_size(size))));
    let conditions = report.conditions.iter();
    let by_scene = conditions.map(|(name, tested, _)| (name.as_str(), tested.score()));
    let mut splits = vec![
        (
            "condition",
            by_scene.collect(),
            "The same objects in the six conditions. They float anywhere in training, so lifting them changes little.",
        ),
        (
            "size",
            by_size,
            "Small is an area under 32² pixels, and medium under 96².",
        ),
    ];
    splits.retain(|(_, groups, _)| !groups.is_empty());

    let figures = splits.iter().map(|(kind, groups, caption)| {
        Ok(Figure::plot(&bars(groups), *caption)?.titled(format!("By {kind}.")))
    });
    page.heading("Crop alone against crop with context")
        .figures(figures.collect::<Result<Vec<_>>>()?);
    for (kind, groups, _) in &splits {
        page.table(scores(kind, groups));
    }
    Ok(())
}

fn bars(groups: &[Group]) -> BarChart {
    let groups = || groups.iter().filter(|(_, score)| score.samples > 0);
    let names = groups().map(|(name, score)| format!("{name} ({})", score.samples));
    BarChart::new(Axis::share("accuracy"), names)
        .series(
            WITH_CONTEXT,
            groups().map(|(_, score)| score.context_accuracy),
        )
        .series(CROP_ALONE, groups().map(|(_, score)| score.target_accuracy))
}

fn scores(kind: &str, groups: &[Group]) -> Table {
    let header = [
        kind,
        "objects",
        CROP_ALONE,
        WITH_CONTEXT,
        "points gained",
        "at the threshold",
        "early exits",
    ];
    Table::new(header).rows(groups.iter().map(|(name, score)| {
        let both = score.context_accuracy.zip(score.target_accuracy);
        [
            name.to_string(),
            score.samples.to_string(),
            percent(score.target_accuracy),
            percent(score.context_accuracy),
            both.map_or("-".into(), |(with, alone)| {
                format!("{:+.1}", 100.0 * (with - alone))
            }),
            percent(score.accuracy),
            score.early_exits.to_string(),
        ]
    }))
}

fn classes(page: &mut Page, evaluation: &Evaluation) -> Result<()> {
    let mut members = vec![Vec::new(); evaluation.classes.len()];
    evaluation
        .objects
        .iter()
        .for_each(|object| members[object.truth].push(object));
    let scored = members
        .into_iter()
        .map(|objects| Score::of(objects, evaluation.threshold));
    let groups: Vec<_> = evaluation
        .classes
        .iter()
        .map(String::as_str)
        .zip(scored)
        .collect();

    let mut present = groups.clone();
    present.retain(|(_, score)| score.samples > 0);
    present.sort_by_key(|(_, score)| Reverse(score.samples));
    let charts = present.chunks(present.len().div_ceil(2).max(CLASSES_IN_ONE_CHART));
    let figures = charts.map(|chunk| Figure::plot(&bars(chunk), ""));
    page.heading("Accuracy by class")
        .paragraph("The commonest classes come first, each with its number of test objects.")
        .figures(figures.collect::<Result<Vec<_>, _>>()?)
        .folded_table("All classes as a table", scores("class", &groups));
    Ok(())
}

fn confusions(page: &mut Page, evaluation: &Evaluation) -> Result<()> {
    let (confusion, names) = (evaluation.confusion(), &evaluation.classes);
    let mut figures =
        vec![Figure::plot(&matrix(&confusion, names), "")?.titled("Answers at the threshold.")];
    if names.len() <= CLASSES_IN_A_SMALL_MATRIX {
        let pairs = evaluation
            .objects
            .iter()
            .map(|object| (object.truth, object.target_prediction));
        let crop_alone = matrix(&Confusion::new(names.len(), pairs), names);
        figures.push(Figure::plot(&crop_alone, "")?.titled("Answers from the crop alone."));
    }
    page.heading("Confusion matrix")
        .paragraph("A class that is neither present nor ever the answer is left out.")
        .figures(figures);
    if let Some(table) = mistakes(&confusion, names, "objects") {
        page.subheading("The commonest mistakes").table(table);
    }
    Ok(())
}

fn threshold(page: &mut Page, evaluation: &Evaluation) -> Result<()> {
    let sweep = evaluation.threshold_sweep();
    let curve = |value: fn(&Score) -> Option<f64>| {
        sweep
            .iter()
            .filter_map(move |(threshold, score)| Some((f64::from(*threshold), value(score)?)))
    };
    let chart = |measure: Axis| {
        let chart = LineChart::new(Axis::plain("uncertainty threshold"), measure);
        let is_swept = sweep
            .first()
            .zip(sweep.last())
            .is_some_and(|(least, most)| (least.0..=most.0).contains(&evaluation.threshold));
        if is_swept {
            chart.mark("in use", evaluation.threshold.into())
        } else {
            chart
        }
    };
    let accuracy = chart(Axis::zoomed_share("accuracy"))
        .series("at this threshold", curve(|score| score.accuracy))
        .series(CROP_ALONE, curve(|score| score.target_accuracy))
        .series("always with context", curve(|score| score.context_accuracy));
    let exited = curve(|score| Some(score.early_exits as f64 / score.samples as f64));
    let exits = chart(Axis::share("share of objects")).series("early exits", exited);
    page.heading("Uncertainty threshold")
        .paragraph(format!(
            "An object whose uncertainty is below the threshold is named from its crop alone, and \
             its scene is not looked at. The threshold in use is {}. Choose one on other data than \
             you report on.",
            evaluation.threshold
        ))
        .figures([
            Figure::plot(
                &accuracy,
                "From the least uncertainty of any object to the greatest.",
            )?,
            Figure::plot(&exits, "The objects that skip the context stream.")?,
        ]);
    Ok(())
}

fn problems(page: &mut Page, objects: &ObjectSet) {
    let skipped = objects.skipped();
    let total = skipped.reasons.len() + objects.warnings().len();
    if total == 0 {
        return;
    }
    let left_out = skipped
        .reasons
        .iter()
        .map(|reason| ["skipped".to_owned(), reason.to_string()]);
    let doubted = objects
        .warnings()
        .iter()
        .map(|warning| ["warning".to_owned(), warning.to_string()]);
    let rows = left_out.chain(doubted).take(PROBLEMS_LISTED);
    page.heading("Problems in the data")
        .paragraph(format!(
            "Skipped images: {}. Skipped annotations: {}. Warnings: {}.",
            skipped.images,
            skipped.objects,
            objects.warnings().len()
        ))
        .folded_table(
            format!("{} of {total} problems", total.min(PROBLEMS_LISTED)),
            Table::new(["kind", "problem"]).label_columns(2).rows(rows),
        );
}
