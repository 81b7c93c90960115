//! The scores as JSON and as tables.

use ctx_data::crowding::Condition;
use ctx_train::crowding::{Findings, Score, Tested};
use serde_json::{Value, json};

use crate::rows::{Rows, decimal};

/// One object for each cell of each network.
pub fn cells(all: &[Tested]) -> Vec<Value> {
    let pixels = |value: f64| match value.fract() {
        0.0 => json!(value as i64),
        _ => json!(value),
    };
    let cell = |tested: &Tested, score: &Score| {
        json!({
            "contrast_norm": tested.contrast,
            "condition": score.cell.condition,
            "target_ecc": pixels(score.cell.target_ecc),
            "spacing": score.cell.spacing.map(pixels),
            "samples": score.samples,
            "accuracy": score.accuracy(),
        })
    };
    let of_network =
        |tested: &Tested| Vec::from_iter(tested.scores.iter().map(|it| cell(tested, it)));
    all.iter().flat_map(of_network).collect()
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Accuracy at the closest few spacings, with a column for each offset of the target.
pub fn accuracies(tested: &Tested, most_spacings: usize) -> Rows {
    let eccs = sorted(tested.scores.iter().map(|it| it.cell.target_ecc));
    let spacings = sorted(tested.scores.iter().filter_map(|it| it.cell.spacing));
    let corner = format!("{}: target at", tested.contrast.name());
    let mut rows = Rows::new([corner].into_iter().chain(eccs.iter().map(f64::to_string)));
    let spacings = spacings.into_iter().take(most_spacings).map(Some);
    for spacing in [None].into_iter().chain(spacings) {
        for condition in Condition::ALL {
            let in_row = |it: &&Score| (it.cell.condition, it.cell.spacing) == (condition, spacing);
            let scores = Vec::from_iter(tested.scores.iter().filter(in_row));
            let at = |ecc: &f64| scores.iter().find(|it| it.cell.target_ecc == *ecc);
            if !scores.is_empty() {
                let apart = spacing.map(|it| format!(", spacing {it}"));
                let cells = eccs
                    .iter()
                    .map(|ecc| decimal(at(ecc).map(|it| it.accuracy()), 2));
                rows.add(
                    condition.name().to_owned() + &apart.unwrap_or_default(),
                    cells,
                );
            }
        }
    }
    rows
}

/// What each network shows, beside what the published one does.
pub fn findings(all: &[Tested]) -> Rows {
    let mut rows = Rows::new([
        "contrast",
        "lowest isolated",
        "xax: centre less periphery",
        "periphery: ax less xa",
    ]);
    for tested in all {
        let name = tested.contrast.name();
        let published = Findings::published(tested.contrast);
        for (whose, found) in [("here", tested.findings()), ("published, about", published)] {
            let values = [
                found.lowest_isolated,
                found.centre_advantage,
                found.inner_flanker_cost,
            ];
            rows.add(format!("{name}, {whose}"), values.map(|it| decimal(it, 2)));
        }
    }
    rows
}

pub fn to_text(all: &[Tested]) -> String {
    // The whole grid would be forty rows; the files have it.
    let is_small = |tested: &Tested| tested.scores.len() <= 60;
    let table = |it| accuracies(it, if is_small(it) { usize::MAX } else { 1 });
    let tables = all.iter().map(table).chain([findings(all)]);
    Vec::from_iter(tables.map(|rows| rows.to_text())).join("\n\n")
}
