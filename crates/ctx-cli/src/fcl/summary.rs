//! The figures that `train` and `test` end with.

use ctx_data::classes::ClassFolders;
use ctx_models::foveated::Flops;
use ctx_train::fcl::{Tested, TestedSet};
use serde_json::{Map, Value, json};

use crate::rows::{Rows, as_text, decimal, percent};

/// `samples` and `accuracy` are those of the first set.
pub fn to_json(tested: &Tested) -> Value {
    let score = |one: &TestedSet| {
        json!({
            "samples": one.predictions.samples(),
            "accuracy": one.predictions.accuracy(),
            "correct": one.predictions.correct(),
            "loss": one.predictions.loss(),
            "skipped": one.set.images().map_or(0, ClassFolders::skipped),
        })
    };
    let untested = || json!({ "samples": 0, "accuracy": null });
    let mut data = tested.sets.first().map_or_else(untested, score);
    let sets = tested
        .sets
        .iter()
        .map(|one| (one.set.name().into(), score(one)));
    data["sets"] = json!(Map::from_iter(sets));
    data["wrapped_arch"] = json!(tested.config.wrapped_arch);
    data["classes"] = json!(tested.classes.len());
    data["parameters"] = json!(tested.parameters);
    data["flops"] = json!(Flops::total(&tested.flops));
    data
}

pub fn network(tested: &Tested, by_layer: bool) -> String {
    let (arch, parameters) = (tested.config.wrapped_arch, tested.parameters);
    let flops = megaflops(Flops::total(&tested.flops).computed);
    let line = format!(
        "{arch}: {parameters} parameters, {flops} MFLOPs in its convolutions for one look at one sample."
    );
    if by_layer {
        format!("{line}{}\n", as_text([layers(tested)]))
    } else {
        line
    }
}

pub fn to_text(tested: &Tested) -> String {
    as_text([scores(tested)])
}

pub fn scores(tested: &Tested) -> Rows {
    let mut rows = Rows::new(["set", "samples", "correct", "accuracy", "loss"]);
    for TestedSet {
        set, predictions, ..
    } in &tested.sets
    {
        let cells = [
            predictions.samples().to_string(),
            predictions.correct().to_string(),
            percent(predictions.accuracy()),
            decimal(predictions.loss(), 3),
        ];
        rows.add(set.name(), cells);
    }
    rows
}

pub fn layers(tested: &Tested) -> Rows {
    let mut rows = Rows::new(["layer", "MFLOPs computed", "ideal", "plain"]);
    for (number, layer) in (1..).zip(&tested.flops) {
        let counts = [layer.flops.computed, layer.flops.ideal, layer.flops.plain];
        rows.add(format!("{number} {}", layer.kind), counts.map(megaflops));
    }
    rows
}

pub fn megaflops(flops: f64) -> String {
    format!("{:.1}", flops / 1e6)
}
