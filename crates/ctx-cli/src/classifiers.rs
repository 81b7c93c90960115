//! The parts of a report that every classifier has.

use std::cmp::Reverse;

use anyhow::Result;
use ctx_report::plot::{Axis, HeatMap};
use ctx_report::{Figure, Page, Table};
use ctx_train::History;
use ctx_train::classify::{Confusion, VALIDATION_ACCURACY};

use crate::rows::percent;
use crate::runs::curves;

const MISTAKES_LISTED: usize = 10;
/// A matrix of more classes cannot be read.
const MOST_CLASSES_DRAWN: usize = 100;

/// Adds a section with the curves of loss and accuracy, on which the best epoch is marked.
pub fn learning(page: &mut Page, history: &History) -> Result<()> {
    let best = history.best(VALIDATION_ACCURACY);
    let chart = |ending, axis| match (curves(history, ending, axis), best) {
        (chart, Some(best)) => chart.mark("best epoch", best.epoch as f64),
        (chart, None) => chart,
    };
    page.heading("Learning curves").figures([
        Figure::plot(
            &chart("loss", Axis::plain("cross-entropy")),
            "“loss” is the mean over each epoch's batches. Names are the columns of metrics.csv.",
        )?,
        Figure::plot(
            &chart("accuracy", Axis::share("accuracy")),
            "Training accuracy is tallied while the weights change.",
        )?,
    ]);
    Ok(())
}

/// Adds, under a subheading, the confusion matrix and the commonest mistakes.
pub fn confusion(
    page: &mut Page,
    title: &str,
    confusion: &Confusion,
    names: &[String],
) -> Result<()> {
    page.subheading(title);
    if names.len() <= MOST_CLASSES_DRAWN {
        let caption = "A class that is neither present nor ever the answer is left out.";
        page.figures([Figure::plot(&matrix(confusion, names), caption)?]);
    }
    if let Some(table) = mistakes(confusion, names, "samples") {
        page.folded_table("The commonest mistakes", table);
    }
    Ok(())
}

/// Each class's number of samples, and its accuracy.
pub fn by_class(confusion: &Confusion, names: &[String]) -> Table {
    let classes = names.iter().zip(confusion.rows());
    let rows = classes.zip(confusion.class_accuracies());
    Table::new(["class", "samples", "accuracy"]).rows(rows.map(|((name, row), accuracy)| {
        let samples = row.iter().sum::<usize>().to_string();
        [name.clone(), samples, percent(accuracy)]
    }))
}

/// The commonest mistakes, if there are any. `counted` heads the column of their numbers.
pub fn mistakes(confusion: &Confusion, names: &[String], counted: &str) -> Option<Table> {
    let rows = confusion.rows();
    let cells =
        (0..names.len()).flat_map(|truth| (0..names.len()).map(move |answer| (truth, answer)));
    let mut mistakes: Vec<_> = cells
        .filter(|&(truth, answer)| truth != answer && rows[truth][answer] > 0)
        .collect();
    mistakes.sort_by_key(|&(truth, answer)| Reverse(rows[truth][answer]));
    let row = |&(truth, answer): &(usize, usize)| {
        let count = rows[truth][answer].to_string();
        let share = percent(Some(shares(&rows[truth])[answer]));
        [names[truth].clone(), names[answer].clone(), count, share]
    };
    let table = Table::new(["true class", "answer", counted, "of the true class"]);
    let listed = mistakes.iter().take(MISTAKES_LISTED).map(row);
    (!mistakes.is_empty()).then(|| table.label_columns(2).rows(listed))
}

/// The share of each true class that got each answer.
pub fn matrix(confusion: &Confusion, names: &[String]) -> HeatMap {
    let rows = confusion.rows();
    let occurs =
        |&class: &usize| (0..names.len()).any(|other| rows[class][other] + rows[other][class] > 0);
    let shown: Vec<usize> = (0..names.len()).filter(occurs).collect();
    let empty = HeatMap::new(
        Axis::share("of the true class"),
        shown.iter().map(|&class| &names[class]),
    );
    shown
        .iter()
        .fold(empty.titles("true class", "answer"), |map, &truth| {
            let shares = shares(&rows[truth]);
            map.row(&names[truth], shown.iter().map(|&answer| shares[answer]))
        })
}

fn shares(counts: &[usize]) -> Vec<f64> {
    let total = counts.iter().sum::<usize>().max(1);
    counts
        .iter()
        .map(|&count| count as f64 / total as f64)
        .collect()
}
