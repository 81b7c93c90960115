use ctx_boost::{Examples, Feature, FeatureRegressor, ImagePatch, Label, Normalisation, Smoothing};
use ctx_io::image::Size;
use ctx_testkit::{cases, read_json};
use serde_json::Value;

use super::{check, feature, items, listed, parse, real, reals, stack_of, stacked};

fn values(feature: &Feature, patches: &[ImagePatch]) -> Vec<f64> {
    patches.iter().map(|patch| feature.value(patch)).collect()
}

#[test]
fn features() {
    for case in cases("boost", "features") {
        let params = &case.entry["params"];
        let base = Size::new(parse(&params["base_w"]), parse(&params["base_h"]));
        for (index, want) in items(&read_json(&case.file(".json"))).iter().enumerate() {
            let what = format!("{}, feature {index}", case.name);
            let feature = feature(want["type"].as_str().unwrap(), base, &want["params"]);
            check(
                case.tolerance_of("params"),
                &what,
                feature.parameters(),
                &reals(&want["reflected_params"]),
            );
            check_pattern(&feature, want, &what);
            for (size, want) in want["values"].as_object().unwrap() {
                let want = reals(want);
                let patches = stack_of(&case.file(&format!("_{size}.pgm")), want.len());
                check(
                    case.tolerance_of("values"),
                    &what,
                    &values(&feature, &patches),
                    &want,
                );
                if patches[0].size() == base {
                    let all = patches
                        .iter()
                        .map(|patch| (patch.pixels(), Label::Positive));
                    let at_once = Examples::new(base, all).unwrap().values(&feature);
                    assert_eq!(at_once, values(&feature, &patches), "{what}");
                }
            }
        }
    }
}

fn check_pattern(feature: &Feature, want: &Value, what: &str) {
    let boxes = feature.pattern().boxes.iter().map(|it| {
        let [x1, y1, x2, y2] =
            [it.columns[0], it.rows[0], it.columns[1], it.rows[1]].map(f64::from);
        [x1, y1, x2, y2, it.weight]
    });
    let wanted: Vec<[f64; 5]> = parse(&want["boxes_x1_y1_x2_y2_weight"]);
    assert_eq!(Vec::from_iter(boxes), wanted, "{what}");
    let normalisation = match (
        real(&want["mean_sub"]) != 0.0,
        real(&want["norm_brightness"]) != 0.0,
    ) {
        (false, false) => Normalisation::None,
        (true, false) => Normalisation::Mean,
        (false, true) => Normalisation::Brightness,
        (true, true) => Normalisation::MeanAndBrightness,
    };
    assert_eq!(feature.pattern().normalisation, normalisation, "{what}");
    if let Some(kernel) = want.get("kernel") {
        assert_eq!(
            feature.picture().values(),
            parse::<Vec<Vec<f64>>>(kernel).concat(),
            "{what}"
        );
    }
}

#[test]
fn regressor() {
    for case in cases("boost", "regressor") {
        let golden = read_json(&case.file(".json"));
        let labels = Vec::from_iter(reals(&golden["labels"]).into_iter().map(Label::of_number));
        let train = stack_of(&listed(&case, ".pgm", "train", 0).unwrap(), labels.len());
        let base = train[0].size();
        let test = stacked(&listed(&case, ".pgm", "test", 1).unwrap(), base.height);
        let (for_tables, for_values) = (case.tolerance_of("tables"), case.tolerance_of("values"));
        for (index, want) in items(&golden["cases"]).iter().enumerate() {
            let what = format!("{}, regressor {index}", case.name);
            let feature = feature(want["type"].as_str().unwrap(), base, &want["params"]);
            let seen = values(&feature, &train);
            check(for_values, &what, &seen, &reals(&want["train_values"]));
            check(
                for_values,
                &what,
                &values(&feature, &test),
                &reals(&want["test_values"]),
            );

            let smoothing = Smoothing::new(parse(&want["bins"]), real(&want["tau"])).unwrap();
            let fit = |key: &str| {
                FeatureRegressor::fit(
                    feature.clone(),
                    &seen,
                    &labels,
                    &reals(&golden[key]),
                    smoothing,
                )
            };
            let mut fitted = fit("weights");
            check(
                for_tables,
                &what,
                &[fitted.min(), fitted.max()],
                &[real(&want["min"]), real(&want["max"])],
            );
            check(for_tables, &what, fitted.table(), &reals(&want["table"]));
            let predictions = Vec::from_iter(test.iter().map(|patch| fitted.predict_patch(patch)));
            check(
                for_tables,
                &what,
                &predictions,
                &reals(&want["test_predictions"]),
            );
            if let Some(combined) = want.get("combined_table") {
                fitted.combine(&fit("second_weights")).unwrap();
                check(for_tables, &what, fitted.table(), &reals(combined));
            }
        }
    }
}
