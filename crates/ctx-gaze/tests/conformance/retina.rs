//! The retina's saccade policies, and the open-loop ones.

use burn::tensor::{Device, Tensor};
use ctx_gaze::open_loop::{Grid, OpenLoop};
use ctx_gaze::saccades::{MultiRandom, Policy, Request, uniforms};
use ctx_io::image::Size;
use ctx_models::Mode;
use ctx_models::retina::{Glance, RetinaConfig};
use ctx_testkit::{Case, Tolerance, cases, read_json};
use serde_json::{Value, json};

fn for_each_row(kind: &str, check: impl Fn(&Case, &Value)) {
    for case in cases("retina", kind) {
        let rows = read_json(&case.path("file"));
        (rows.as_array().unwrap().iter()).for_each(|row| check(&case, row));
    }
}

fn whole(row: &Value, key: &str) -> usize {
    row[key].as_u64().unwrap() as usize
}

fn tolerance(case: &Case, key: &str) -> Tolerance {
    let atol = case.entry["tolerance"][key].as_f64().unwrap();
    Tolerance { atol, rtol: 0.0 }
}

fn policy_and_mode(row: &Value) -> (Policy, Mode) {
    let rule: MultiRandom = serde_json::from_value(row["options"].clone()).unwrap();
    let mode = match row["training"].as_bool().unwrap() {
        true => Mode::Train,
        false => Mode::Eval,
    };
    (
        Policy::new(RetinaConfig::new(4).init().unwrap(), rule),
        mode,
    )
}

#[test]
fn policy_replay() {
    for_each_row("policy_replay", |case, row| {
        let ((policy, mode), mut request) = (policy_and_mode(row), Request::default());
        let [batch, count, height, width] =
            ["batch", "n_fixations", "height", "width"].map(|key| whole(row, key));
        request.n_fixations = Some(count);
        let mut given = row["uniforms"].as_array().unwrap().iter();
        let mut next = || given.next().expect("too many draws").as_f64().unwrap();
        let images = Tensor::zeros([batch, 1, height, width], &Device::flex());
        let seen = policy.forward(images, &request, mode, &mut next).unwrap();
        assert_eq!(given.len(), 0, "{}: draws left over", row["name"]);
        for (key, got, within) in [
            ("fixations", seen.fixations, "abs"),
            ("fixation_sizes", seen.fixation_sizes.float(), "sizes"),
            ("fix_deltas", seen.fix_deltas, "abs"),
        ] {
            assert_eq!(got.dims(), [batch, count, 2]);
            let want: Vec<Vec<[f32; 2]>> = serde_json::from_value(row[key].clone()).unwrap();
            let (got, what) = (
                got.try_into_vec_as().unwrap(),
                format!("{}: {key}", row["name"]),
            );
            tolerance(case, within).check(&what, &got, want.concat().as_flattened());
        }
    });
}

#[test]
fn policy_stats() {
    for_each_row("policy_stats", |case, row| {
        let ((policy, mode), mut request) = (policy_and_mode(row), Request::default());
        request.n_fixations = Some(1);
        let size = Size::new(whole(row, "width") as u32, whole(row, "height") as u32);
        let drawn = policy.choose(whole(row, "n"), size, &request, mode, &mut uniforms(0, 0));
        let measure = |Glance {
                           fixation,
                           size: own,
                       }| {
            let aspect = f64::from(own.width) / f64::from(own.height);
            let area = own.pixels() as f64 / size.pixels() as f64;
            [fixation.y, fixation.x, area, aspect.ln()]
        };
        let measures = Vec::from_iter(drawn.unwrap().into_iter().flatten().map(measure));
        for (index, key) in ["y", "x", "area_fraction", "log_aspect"].iter().enumerate() {
            let (values, count) = (measures.iter().map(|all| all[index]), measures.len() as f64);
            let mean = values.clone().sum::<f64>() / count;
            let sd = (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
            for (figure, got, within) in [("mean", mean, "mean_abs"), ("sd", sd, "sd_abs")] {
                let (what, want) = (
                    format!("{}: {key} {figure}", row["name"]),
                    &row[key][figure],
                );
                tolerance(case, within).check_f64(&what, &[got], &[want.as_f64().unwrap()]);
            }
        }
    });
}

#[test]
fn open_loop() {
    for_each_row("open_loop", |_, row| {
        let grid = Grid::new(whole(row, "width") as u32, whole(row, "height") as u32).unwrap();
        for policy in [OpenLoop::Ordered, OpenLoop::Spiral] {
            let once = row[policy.to_string()].as_array().unwrap();
            let cells = policy.fixations(grid, 0, 0).take(once.len());
            let got = Vec::from_iter(cells.map(|cell| json!([cell.column, cell.row])));
            assert_eq!(&got, once, "{policy} on {grid}");
        }
    });
}
