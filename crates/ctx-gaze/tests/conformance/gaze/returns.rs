//! The kinds `returns`, `return_properties` and `chance`.

use ctx_gaze::returns::{
    self, ByClass, Count, FirstTurn, Options, PatchMap, RandomWalk, Return, Rule, Saccade,
    TargetSplit, TrialSaliency,
};
use ctx_gaze::stats::Summary;
use ctx_gaze::{Point, PxPerDegree, Scanpath, Stimuli};
use ctx_io::Limits;
use ctx_io::image::Size;
use ctx_testkit::{Case, Tolerance, cases, read_json};
use serde_json::{Value, json};

use super::{number, read_maps, read_scanpaths, read_tensor, size_of, table_with};

/// The variant of the analysis, which a case gives only in its name or in that of its results.
fn is_variant(case: &Case, variant: &str) -> bool {
    let results = case.file(".json");
    case.name.contains(variant)
        || results
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .contains(variant)
}

/// One subject's results, under the reference's names.
fn as_reference(trials: &[(&str, TargetSplit)]) -> Value {
    let pairs = |found: &[Return]| Vec::from_iter(found.iter().map(|one| [one.index, one.partner]));
    let mut results = json!({});
    let mut add =
        |side: &str, count: fn(&TargetSplit) -> Count, part: fn(&TargetSplit) -> &[Return]| {
            let counts = || trials.iter().map(|(_, split)| count(split));
            let all = trials.iter().flat_map(|(_, split)| part(split));
            results[format!("prop_{side}")] = json!(counts().sum::<Count>().proportion());
            results[format!("num_{side}")] = counts().map(|count| count.returns).collect();
            results[format!("den_{side}")] = counts().map(|count| count.denominator).collect();
            results[format!("offsets_{side}")] = all.map(|found| found.offset()).collect();
            for (image, split) in trials {
                results["pairs"][image][side] = json!(pairs(part(split)));
            }
        };
    add("target", TargetSplit::target_count, |split| &split.target);
    add("nontarget", TargetSplit::non_target_count, |split| {
        &split.non_target
    });
    results
}

#[test]
fn returns_are_the_references() {
    for case in cases("gaze", "returns") {
        let scanpaths = read_scanpaths(&table_with(&case, "fixid").unwrap());
        let mut stimuli = Stimuli::default();
        if let Some(targets) = table_with(&case, "cx") {
            stimuli.add_targets(&targets, &Limits::default()).unwrap();
        }
        let radius = case.entry["target_radius_px"].as_f64();
        let rule = Rule::new(number(&case.entry["threshold_px"]));
        let rule = if is_variant(&case, "twice") {
            rule.twice()
        } else {
            rule
        };
        let is_cut = is_variant(&case, "first6");
        let split = |scanpath: &Scanpath| {
            let points = &scanpath.points[..];
            let points = if is_cut {
                returns::first_six(points)?
            } else {
                points
            };
            let target = stimuli.target(&scanpath.image).zip(radius);
            Some(TargetSplit::of(points, rule, |point| {
                target.is_some_and(|(target, radius)| target.centre().distance(point) <= radius)
            }))
        };
        for (subject, want) in read_json(&case.file(".json")).as_object().unwrap() {
            let own = scanpaths.iter().filter(|path| path.subject == *subject);
            let trials = Vec::from_iter(own.filter_map(|path| Some((&*path.image, split(path)?))));
            let mut want = want.clone();
            if radius.is_none() {
                want.as_object_mut()
                    .unwrap()
                    .retain(|key, _| !key.ends_with("_target"));
            }
            let what = format!("{}/{subject}", case.name);
            (case.tolerance_of("proportions")).check_json(&what, &as_reference(&trials), &want);
        }
    }
}

#[test]
fn their_properties_are_the_references() {
    for case in cases("gaze", "return_properties") {
        let scanpaths = read_scanpaths(&table_with(&case, "fixid").unwrap());
        let size = size_of(&case.entry["width"], &case.entry["height"]);
        let options = Options::new(PxPerDegree::new(number(&case.entry["px_per_deg"])).unwrap());
        let mut stimuli = Stimuli::default();
        stimuli.set_size(size);
        let analysis = returns::analyse(&scanpaths, &stimuli, &options, &|_, _| {}).unwrap();

        let turned = returns::saccades(
            &scanpaths,
            options.rule(),
            options.scale,
            FirstTurn::Reference,
        );
        let turns =
            |class: &Vec<Saccade>| Summary::of(&Vec::from_iter(class.iter().map(|to| to.turn)));
        let turns: ByClass<_> = turned.map(turns);
        let spreads = analysis.consistency.iter().flat_map(|all| &all.by_image);
        let spreads = spreads
            .map(|(image, spread)| (image, json!({"n": spread.returns, "bits": spread.bits})));
        let test = analysis.duration_ms.return_vs_non_return.unwrap();
        let got = json!({
            "duration_ms": analysis.duration_ms,
            "duration_ttest_return_vs_non_return": {"t": test.t, "p": test.p, "df": test.df as f64},
            "saccade_deg": analysis.saccade_deg,
            "turning_angle_reference": turns,
            "turning_angle_fixed": analysis.turn_deg,
            "consistency_entropy": Value::from_iter(spreads),
        });
        let mut want = read_json(&case.file(".json"));
        if let Some(want) = want.as_object_mut().unwrap().remove("saliency") {
            let got = saliency(&case, &scanpaths, size, options.rule());
            (case.tolerance_of("saliency")).check_json(&case.name, &got, &want);
        }
        let rtol = case.tolerance_of("n exact").atol;
        Tolerance { atol: 0.0, rtol }.check_json(&case.name, &got, &want);
    }
}

fn saliency(case: &Case, scanpaths: &[Scanpath], size: Size, rule: Rule) -> Value {
    let blocks = read_maps(&case.file(".safetensors"), "blocks");
    let map = PatchMap::new(blocks[0].resized_nearest(size), size);
    let (mut returned_to, mut other) = (Vec::new(), Vec::new());
    for Scanpath { points, .. } in scanpaths {
        let values = Vec::from_iter(points.iter().map(|&point: &Point| map.at(point)));
        let trial = TrialSaliency::of(points, &values, rule);
        returned_to.extend(trial.return_locations);
        other.extend(trial.other);
    }
    json!({"return_locations": Summary::of(&returned_to), "other": Summary::of(&other)})
}

#[test]
fn chance_is_the_references() {
    for case in cases("gaze", "chance") {
        let given = |key: &str| number(&case.entry[key]);
        let (_, amplitudes) = read_tensor(&case.path("file"), "amplitudes_deg");
        let scale = PxPerDegree::new(given("step_px_per_deg")).unwrap();
        let [width, height] =
            ["half_width_px", "half_height_px"].map(|key| (2.0 * given(key)) as u32);
        let saccades = given("saccades_per_walk") as usize;
        let mut walk =
            RandomWalk::new(amplitudes, scale, Size::new(width, height), saccades).unwrap();
        walk.walks = given("walks") as usize;
        let chance = walk.run(Rule::new(given("threshold_px")), 0).unwrap();
        for (key, got) in [
            ("kept_fraction", chance.kept),
            ("returns_per_kept_walk", chance.returns_per_walk),
            ("proportion", chance.proportion),
        ] {
            case.tolerance_of(key).check_f64(key, &[got], &[given(key)]);
        }
    }
}
