use std::fs;
use std::path::Path;

use ctx_boost::{
    ChiSquare, Cost, Examples, Feature, GentleBoost, Label, RejectRates, Scene, Smoothing,
    Thresholds, TrainOptions, Trainer, nmpt,
};
use ctx_testkit::{Case, Tolerance, cases, read_json};
use serde_json::Value;

use super::search::model;
use super::{check, feature, flags, image, items, listed, parse, real, reals, stack_of};

fn rates(entry: &Value) -> RejectRates {
    RejectRates::new(
        real(&entry["max_pos_rejects"]),
        real(&entry["desired_neg_rejects"]),
    )
}

/// A trainer with the settings of `run`, and the features that it is to add.
fn trainer(case: &Case, golden: &Value, run: &Value) -> (Trainer, Vec<Feature>) {
    let labels = reals(&golden["labels"]);
    let patches = stack_of(&listed(case, ".pgm", "train", 0).unwrap(), labels.len());
    let base = patches[0].size();
    let labelled = patches
        .iter()
        .map(|patch| patch.pixels())
        .zip(labels.into_iter().map(Label::of_number));
    let mut options = TrainOptions::default();
    options.boost_rounds = parse(&run["boost_rounds"]);
    options.thresholds = Thresholds::Rates(rates(run));
    let features = items(&golden["haar_params"])
        .iter()
        .map(|it| feature("HaarFeature", base, it));
    let trainer = Trainer::new(Examples::new(base, labelled).unwrap(), options);
    (trainer.unwrap(), features.collect())
}

#[test]
fn reject_threshold() {
    for case in cases("boost", "reject_threshold") {
        for (index, want) in items(&read_json(&case.file(".json"))).iter().enumerate() {
            let what = format!("{}, entry {index}", case.name);
            let (sums, labels, alive) = (
                reals(&want["sum"]),
                reals(&want["labels"]),
                flags(&want["alive"]),
            );
            let those = |sign: f64, is_alive: bool| {
                let chosen =
                    (0..sums.len()).filter(|&at| labels[at] == sign && alive[at] == is_alive);
                Vec::from_iter(chosen.map(|at| sums[at]))
            };
            let got = rates(want).choose(those(1.0, true), those(-1.0, true));
            check(
                case.tolerance_of("threshold"),
                &what,
                &[got.threshold],
                &[real(&want["threshold"])],
            );
            let rejects = [
                those(1.0, false).len() + got.positives,
                those(-1.0, false).len() + got.negatives,
            ];
            assert_eq!(
                rejects,
                ["pos_rejects", "neg_rejects"].map(|key| parse::<usize>(&want[key])),
                "{what}"
            );
        }
    }
}

#[test]
fn train_v1() {
    for case in cases("boost", "train_v1") {
        let (golden, tolerance) = (read_json(&case.file(".json")), case.tolerance_of("sums"));
        for run in items(&golden["runs"]) {
            let (mut trainer, features) = trainer(&case, &golden, run);
            for (index, (feature, want)) in
                features.into_iter().zip(items(&run["rounds"])).enumerate()
            {
                let what = format!(
                    "{}, boost_rounds {}, round {index}",
                    case.name, run["boost_rounds"]
                );
                check_round(&mut trainer, feature, want, tolerance, &what);
            }
            if let Some(test) = listed(&case, ".pgm", "test", 1) {
                let want = reals(&run["test_sum"]);
                let test = stack_of(&test, want.len());
                let verdicts = test.iter().map(|patch| trainer.model().classify(patch));
                let (sums, alive): (Vec<_>, Vec<_>) = verdicts
                    .map(|it| (it.score, it.rejected_at.is_none()))
                    .unzip();
                check(tolerance, &case.name, &sums, &want);
                assert_eq!(alive, flags(&run["test_alive"]), "{}", case.name);
            }
            for saved in run["model"]
                .as_str()
                .map(|name| case.files(name))
                .unwrap_or_default()
            {
                check_saved(trainer.model(), &saved, tolerance);
            }
        }
    }
}

fn check_round(
    trainer: &mut Trainer,
    feature: Feature,
    want: &Value,
    tolerance: Tolerance,
    what: &str,
) {
    let cost =
        ChiSquare.judge(trainer.examples(), Smoothing::default())(std::slice::from_ref(&feature));
    let round = trainer.add_feature(feature).unwrap();
    let threshold = trainer.model().steps().last().unwrap().threshold;
    for (got, key) in [
        (cost.unwrap()[0], "candidate_chisq"),
        (threshold, "threshold"),
        (round.chi_square, "chisq"),
    ] {
        check(
            tolerance,
            &format!("{what}: {key}"),
            &[got],
            &[real(&want[key])],
        );
    }
    let rejects = ["pos_rejects", "neg_rejects"].map(|key| parse::<usize>(&want[key]));
    assert_eq!([round.pos_rejects, round.neg_rejects], rejects, "{what}");
    let examples = trainer.examples();
    check(tolerance, what, examples.scores(), &reals(&want["sum"]));
    check(
        tolerance,
        what,
        &examples.weights(),
        &reals(&want["weights"]),
    );
    assert_eq!(examples.alive(), flags(&want["alive"]), "{what}");
}

/// NMPT's file holds the model that was trained here, and is written again to the byte.
fn check_saved(trained: &GentleBoost, path: &Path, tolerance: Tolerance) {
    let (saved, what) = (model(path), path.display().to_string());
    assert_eq!(
        (saved.steps().len(), saved.rates()),
        (trained.steps().len(), trained.rates())
    );
    for (got, want) in trained.steps().iter().zip(saved.steps()) {
        let (got, want) = (&got.regressor, &want.regressor);
        check(
            tolerance,
            &what,
            got.feature().parameters(),
            want.feature().parameters(),
        );
        check(tolerance, &what, got.table(), want.table());
    }
    let folder = tempfile::tempdir().unwrap();
    let written = folder.path().join("model.txt");
    nmpt::write_model(&written, &saved).unwrap();
    assert!(
        fs::read(written).unwrap() == fs::read(path).unwrap(),
        "{what}"
    );
}

/// The trainer in the state that a case describes as `first run of train_v1.json after 4 features`.
fn trainer_before_mining(case: &Case) -> Trainer {
    let state: String = parse(&case.entry["params"]["state"]);
    let ordinals = ["first", "second", "third", "fourth"];
    let run = ordinals
        .iter()
        .position(|word| state.contains(word))
        .unwrap_or(0);
    let count = state
        .split_whitespace()
        .rev()
        .find_map(|word| word.parse().ok())
        .unwrap();
    let mut documents = case.files(".json").into_iter().map(|path| read_json(&path));
    let golden = documents
        .find(|document| document.get("runs").is_some())
        .unwrap();
    let (mut trainer, features) = trainer(case, &golden, &golden["runs"][run]);
    for feature in features.into_iter().take(count) {
        trainer.add_feature(feature).unwrap();
    }
    trainer
}

#[test]
fn mining() {
    for case in cases("boost", "mining") {
        let mut trainer = trainer_before_mining(&case);
        let list = fs::read_to_string(case.file(".txt")).unwrap();
        let scene = |name| Scene::of_image(image(&case.folder.join(name)), Vec::new());
        trainer.set_backgrounds(list.lines().map(scene).collect());
        let mined = trainer.mine(&|_, _| {}).unwrap();

        let golden = case
            .files(".json")
            .iter()
            .map(|path| read_json(path))
            .find(Value::is_array)
            .unwrap();
        let (golden, tolerance) = (items(&golden), case.tolerance_of("scores"));
        let pictures = stack_of(
            &listed(&case, ".pgm", "mined", case.files(".pgm").len() - 1).unwrap(),
            golden.len(),
        );
        assert_eq!(mined.len(), golden.len(), "{}", case.name);
        for ((got, want), picture) in mined.iter().zip(golden).zip(pictures) {
            let what = format!("{}, slot {}", case.name, got.slot);
            assert_eq!(
                [got.slot, got.scene],
                ["slot", "file"].map(|key| parse::<usize>(&want[key])),
                "{what}"
            );
            check(
                tolerance,
                &what,
                &[got.hit.detection.score],
                &[real(&want["score"])],
            );
            // Windows of equal score may come in any order.
            let xywh: [i64; 4] = parse(&want["xywh"]);
            let same = mined
                .iter()
                .find(|it| it.scene == got.scene && it.hit.detection.xywh() == xywh);
            let same = same.unwrap_or_else(|| panic!("{what}: {xywh:?} was not mined"));
            check(
                tolerance,
                &what,
                &[same.hit.detection.score],
                &[real(&want["score"])],
            );
            let levels = |pixels: &[u8]| Vec::from_iter(pixels.iter().copied().map(f64::from));
            check(
                case.tolerance_of("pixels"),
                &what,
                &levels(&same.pixels),
                &levels(picture.pixels()),
            );
        }
    }
}
