//! The loop, the maps that VGG16 makes, and the saccade-size prior.

use std::path::Path;

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_gaze::Preset;
use ctx_gaze::predict::{
    Cell, Encoder, Grid, Levels, ObjectArray, Policy, Scene, Stop, Trial, estimate_prior,
    without_border,
};
use ctx_io::array::mat;
use ctx_io::image::{self, Frame, Size};
use ctx_io::{Limits, Map};
use ctx_models::weights::StateDict;
use ctx_testkit::{Case, Tolerance, cases, real_data};

use super::{absolute, number, read_maps, read_tensor};

const ATTENTION: Tolerance = Tolerance {
    atol: 0.0,
    rtol: 1e-5,
};

fn grid_of(preset: Preset) -> Grid {
    Grid::new(preset.size().unwrap(), preset.px_per_degree())
}

fn indices(cells: &[Cell]) -> Vec<usize> {
    cells.iter().map(|cell| cell.index()).collect()
}

fn attention(trial: &Trial) -> Vec<f64> {
    let values: Vec<f32> = trial.log_attention().exp().try_into_vec_as().unwrap();
    values.into_iter().map(f64::from).collect()
}

fn scene_of(file: &Path, preset: Preset, device: &Device) -> Scene {
    let priors = Vec::from_iter(
        read_maps(file, "saccade_prior")
            .into_iter()
            .map(Levels::new),
    );
    let scene = if preset == Preset::Array {
        let labels = StateDict::open(file)
            .unwrap()
            .get("indmask")
            .unwrap()
            .values()
            .unwrap();
        let labels = Map::new(
            Size::square(64),
            labels.into_iter().map(f64::from).collect(),
        );
        let array = ObjectArray::new(labels).unwrap();
        Scene::of_array(grid_of(preset), &array, &priors.try_into().unwrap(), device)
    } else {
        Scene::new(grid_of(preset), &priors[0], device)
    };
    // The preset's weights decide which of the two it is.
    let priority = Levels::new(read_maps(file, "priority").remove(0));
    scene.with_saliency(&priority).with_similarity(&priority)
}

fn run_loop(case: &Case, device: &Device) {
    let (entry, file, name) = (&case.entry, case.path("file"), &case.name);
    let preset: Preset = entry["preset"].as_str().unwrap().parse().unwrap();
    let (scene, policy) = (
        scene_of(&file, preset, device),
        Policy::published(preset.model().unwrap()),
    );
    let levels = |name| Levels::new(read_maps(&file, name).remove(0));
    let stop = entry["recognition_threshold"]
        .as_f64()
        .map_or(Stop::never(), |level| {
            Stop::on_recognition(&levels("recognition"), level / 255.0)
                .and(&Stop::on_target(&levels("target_mask")))
        });
    let mut trial = Trial::new(&scene, &policy, Cell::START, 0);
    let stopped = trial
        .run(number(&entry["max_steps"]) as usize, &stop)
        .unwrap();
    assert_eq!(
        serde_json::json!(indices(trial.fixations())),
        entry["fix"],
        "{name}"
    );
    assert!(stopped || entry["target"] != "found", "{name}");

    for (stored, step) in entry["stored_steps"].as_array().unwrap().iter().enumerate() {
        let mut replay = Trial::new(&scene, &policy, Cell::START, 0);
        let so_far = &trial.fixations()[1..=number(step) as usize];
        so_far.iter().for_each(|&cell| replay.fixate(cell));
        let maps = replay.maps().unwrap();
        for (key, got, tolerance) in [
            ("saccade", maps.saccade.values(), absolute(0.0)),
            ("memory", maps.memory.values(), absolute(1.0)),
            ("attention", &attention(&replay), ATTENTION),
        ] {
            let want = &read_maps(&file, key)[stored];
            tolerance.check_f64(&format!("{name}: {key} at {step}"), got, want.values());
        }
    }
}

fn run_vgg(case: &Case, device: &Device) {
    let ([weights, expected], pictures) = (
        case.files(".safetensors").try_into().unwrap(),
        case.files(".png"),
    );
    let encoder = Encoder::vgg16(StateDict::open(weights).unwrap(), device).unwrap();
    let [scene, target] =
        [0, 1].map(|at| image::read(&pictures[at], Frame::Upright, &Limits::default()).unwrap());
    for (key, _) in StateDict::open(&expected).unwrap().iter() {
        let (got, tolerance) = match key.split_once('_') {
            Some(("sal", side)) => (encoder.activation(&scene, side.parse().unwrap()), 0.01),
            Some(("recog", side)) => (
                encoder.patch_cosines(&scene, &target, side.parse().unwrap()),
                0.01,
            ),
            None if key == "saliency" && case.entry["border_zeroed"] == true => {
                (encoder.saliency(&scene).map(without_border), 0.02)
            }
            None if key == "saliency" => (encoder.saliency(&scene), 0.02),
            _ => panic!("{}: `{key}` is no map of the predictor", case.name),
        };
        let (got, want) = (got.unwrap(), read_maps(&expected, key).remove(0));
        assert_eq!(got.size(), want.size(), "{key}");
        absolute(tolerance).check_f64(key, got.values(), want.values());
    }
}

#[test]
fn the_loop_makes_the_fixations_of_the_reference() {
    for case in cases("gaze", "loop") {
        run_loop(&case, &Device::flex());
    }
}

#[test]
fn vgg16_makes_the_maps_of_the_reference() {
    for case in cases("gaze", "vgg") {
        run_vgg(&case, &Device::flex());
    }
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn the_predictor_on_wgpu() {
    let device = DeviceSpec::Wgpu(None).open().unwrap();
    cases("gaze", "loop")
        .iter()
        .for_each(|case| run_loop(case, &device));
    cases("gaze", "vgg")
        .iter()
        .for_each(|case| run_vgg(case, &device));
}

#[test]
fn the_prior_is_estimated_as_in_the_reference() {
    for case in cases("gaze", "saccade_prior") {
        let (file, scale) = (case.path("file"), number(&case.entry["px_per_deg"]));
        let sizes = Vec::from_iter(
            read_tensor(&file, "amplitudes_deg")
                .1
                .iter()
                .map(|size| size * scale),
        );
        let got = estimate_prior(&sizes, number(&case.entry["side"]) as u32);
        // In its corners the reference turns NaN into 1.
        let but_corners = |map: &Map| {
            let at_edge = |at: u32| !(4..124).contains(&at);
            Map::from_fn(map.size(), |x, y| {
                if at_edge(x) && at_edge(y) {
                    0.0
                } else {
                    map[(x, y)]
                }
            })
        };
        let want = but_corners(&read_maps(&file, "prior")[0]);
        absolute(0.004).check_f64(&case.name, but_corners(&got).values(), want.values());
    }
}

/// The run does not hold its saliency map, which is therefore solved for from the first step.
#[test]
#[ignore = "needs CTX_DATA"]
fn the_run_that_the_authors_stored_is_reproduced() {
    let limits = Limits::default();
    let run = mat::read(real_data("gaze/kreiman/gray004.jpg.mat"), &limits).unwrap();
    let [fix, memories, saccades, attentions] =
        ["fix", "IOR", "sacprior", "psmat"].map(|name| match run.get(name) {
            Some(mat::Value::Numbers(array)) => array.values().into_owned(),
            _ => panic!("`{name}` is not an array"),
        });
    let z = |level: f64| (level / 255.0 - 0.485) / 0.229;
    let solve = |at: usize| {
        let own =
            attentions[at].ln() + 0.300_954_7 - 0.2346 * z(saccades[at]) + 0.93 * z(memories[at]);
        (255.0 * (own * 0.229 + 0.485)).round()
    };
    let saliency = Levels::new(Map::new(Size::square(64), (0..4096).map(solve).collect()));
    let prior = real_data("gaze/kreiman/saccade_priors/naturalsaliency_2Dsaccadeprior.jpg");
    let prior = Levels::stretched(Map::read(prior, None, &limits).unwrap());

    let preset = Preset::NaturalSaliency;
    let scene = Scene::new(grid_of(preset), &prior, &Device::flex()).with_saliency(&saliency);
    let policy = Policy::published(preset.model().unwrap());
    let mut trial = Trial::new(&scene, &policy, Cell::START, 0);
    for step in 0..preset.model().unwrap().steps {
        let (maps, cells) = (trial.maps().unwrap(), step * 4096..(step + 1) * 4096);
        absolute(0.0).check_f64("memory", maps.memory.values(), &memories[cells.clone()]);
        absolute(0.0).check_f64("saccade", maps.saccade.values(), &saccades[cells.clone()]);
        ATTENTION.check_f64("attention", &attention(&trial), &attentions[cells]);
        trial.run(1, &Stop::never()).unwrap();
    }
    assert_eq!(
        indices(trial.fixations()),
        Vec::from_iter(fix.iter().map(|&cell| cell as usize))
    );
}
