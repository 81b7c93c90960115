//! The baselines of `gaze/expected/osie_baselines.json` that need no network.

use burn::tensor::Device;
use ctx_gaze::metrics::{CentreBias, MultiMatch, Saccades};
use ctx_gaze::predict::{Cell, Grid, Levels, Policy, Scene, Stop, Trial};
use ctx_gaze::score::{Metric, Options, Prediction, Source, score};
use ctx_gaze::{Point, Preset, Scanpath};
use ctx_io::image::Size;
use ctx_io::{Limits, Map};
use ctx_testkit::{read_json, real_data};
use serde_json::{Value, json};

use super::absolute;
use super::people::{Dataset, EXACT};

const SIZE: Size = Size::new(800, 600);

fn expected(key: &str) -> Value {
    read_json(&real_data("gaze/expected/osie_baselines.json"))[key].take()
}

/// Nine saccades of the published loop on a map.
fn four_map_scanpath(map: &Map, grid: Grid) -> Vec<Point> {
    let prior = real_data("gaze/kreiman/saccade_priors/naturalsaliency_2Dsaccadeprior.jpg");
    let prior = Levels::stretched(Map::read(prior, None, &Limits::default()).unwrap());
    let scene =
        Scene::new(grid, &prior, &Device::flex()).with_saliency(&Levels::stretched(map.clone()));
    let policy = Policy::published(Preset::NaturalSaliency.model().unwrap());
    let mut trial = Trial::new(&scene, &policy, Cell::START, 0);
    trial.run(9, &Stop::never()).unwrap();
    trial.points(|cell| grid.centre(cell))
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_centre_bias_and_people_score_as_expected() {
    let (all, test) = (
        Dataset::osie("osie_all", None),
        Dataset::osie("osie_test", Some("test")),
    );
    let training = all
        .scanpaths
        .iter()
        .filter(|path| test.stimuli.size(&path.image).is_none());
    let fixations = training
        .flat_map(|path| &path.points)
        .map(|&point| (point, SIZE));
    let map = CentreBias::fit(fixations).unwrap().map(SIZE);
    let points = four_map_scanpath(&map, Grid::new(SIZE, all.scale));

    let (folder, mut scanpaths) = (tempfile::tempdir().unwrap(), Vec::new());
    for viewing in test.stimuli.viewings(&test.scanpaths) {
        map.write_npy(folder.path().join(format!("{}.npy", viewing.image)))
            .unwrap();
        scanpaths.push(Scanpath::new("model", viewing.image, points.clone()));
    }
    let mut prediction = Prediction::open(folder.path(), &Limits::default()).unwrap();
    prediction.scanpaths = scanpaths;
    let options = Options::new(all.scale);
    let scores = score(
        &prediction,
        &all.scanpaths,
        &all.stimuli,
        &options,
        &|_, _| {},
    )
    .unwrap();
    let check = |source, metric: Metric, want: &Value, tolerance| {
        let got = json!(scores.mean(source, metric).unwrap().value);
        absolute(tolerance).check_json(metric.key(), &got, want);
    };

    let want = expected("centre_bias");
    let CentreBias { mean, sd, .. } = scores.centre_bias.unwrap();
    // The expected mean is that of the pixels' corners, and all four are given to one decimal.
    let pixels = json!([
        800.0 * mean[0] - 0.5,
        600.0 * mean[1] - 0.5,
        800.0 * sd[0],
        600.0 * sd[1]
    ]);
    absolute(0.05).check_json("the fit", &pixels, &want["mean_x_y_sd_x_y"]);
    for metric in [
        Metric::Nss,
        Metric::Auc,
        Metric::ShuffledAuc,
        Metric::InformationGain,
    ] {
        check(Source::CentreBias, metric, &want[metric.key()], 5e-5);
        check(Source::Model, metric, &want[metric.key()], 5e-5);
    }
    // How the expected ceiling treats the image's edges is not recorded, and moves NSS by 0.003.
    let people = expected("human_leave_one_out");
    check(Source::People, Metric::Nss, &people["nss"], 0.004);
    check(Source::People, Metric::Auc, &people["auc"], 0.0002);
    let want = &want["four_map_scanpath"];
    check(
        Source::Model,
        Metric::ReturnProportion,
        &want["return_proportion"],
        EXACT,
    );
    check(
        Source::Model,
        Metric::ScanMatch,
        &want["scanmatch_with_humans"],
        EXACT,
    );
}

#[test]
#[ignore = "needs CTX_DATA"]
fn neighbouring_observers_have_the_expected_multimatch() {
    let test = Dataset::osie("osie_test", Some("test"));
    let mut found = Vec::new();
    for viewing in test.stimuli.viewings(&test.scanpaths) {
        for pair in viewing.scanpaths.windows(2).take(4) {
            if let (Some(a), Some(b)) = (Saccades::of(pair[0]), Saccades::of(pair[1])) {
                let of = MultiMatch::of(&a, &b, SIZE);
                found.push([
                    of.vector,
                    of.direction,
                    of.length,
                    of.position,
                    of.duration.unwrap(),
                ]);
            }
        }
    }
    let mean =
        |index: usize| found.iter().map(|pair| pair[index]).sum::<f64>() / found.len() as f64;
    let means = Value::from_iter((0..5).map(mean));
    absolute(EXACT).check_json("MultiMatch", &means, &expected("human_multimatch"));
}
