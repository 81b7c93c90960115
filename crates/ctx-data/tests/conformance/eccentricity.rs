//! Stimuli of the crowding experiment.

use std::io::Write;
use std::process::{Command, Stdio};

use ctx_data::Split;
use ctx_data::crowding::{
    Canvas, Contrast, Digits, Field, FlankerSet, Grid, Parity, Placement, resize,
};
use ctx_io::Limits;
use ctx_io::image::{GrayImage, Size};
use ctx_testkit::{Case, Tolerance, cases, read_json, real_data};
use safetensors::SafeTensors;
use serde_json::{Value, from_value, json};

use crate::{read_csv, read_tensors};

fn picture(case: &Case, name: &str) -> Option<GrayImage> {
    let bytes = std::fs::read(case.path("file")).unwrap();
    let tensor = SafeTensors::deserialize(&bytes)
        .unwrap()
        .tensor(name)
        .ok()?;
    let [height, width] = [0, 1].map(|axis| tensor.shape()[axis] as u32);
    GrayImage::from_raw(width, height, tensor.data().to_vec())
}

/// The default field, changed by what `params` has.
fn field(params: &Value) -> Field {
    let mut field = json!(Field::default());
    let given = params.as_object().unwrap().clone();
    field.as_object_mut().unwrap().extend(given);
    from_value(field).unwrap()
}

fn placement(params: &Value) -> Placement {
    let number = |key: &str| params[key].as_f64().unwrap();
    let digit_height = params["digit_height"].as_u64().unwrap_or(120) as u32;
    Placement::alone(digit_height, number("target_ecc")).flanked(
        number("flanker_type") as usize,
        number("flanker_height") as u32,
        number("flanker_ecc"),
    )
}

#[test]
fn resizing() {
    for case in cases("eccentricity", "resize") {
        let side = |key: &str| case.entry["params"][key].as_u64().unwrap() as u32;
        let size = Size::new(side("width"), side("height"));
        let got = resize(&picture(&case, "input").unwrap(), size);
        assert!(Some(got) == picture(&case, "output"), "{}", case.name);
    }
}

#[test]
fn crops() {
    for case in cases("eccentricity", "crops") {
        let params = &case.entry["params"];
        let field = field(params);
        let canvas = match picture(&case, "background") {
            Some(background) => Canvas::of_picture(field.field_size, &background),
            None => Canvas::black(field.field_size),
        };
        let (target, flanker) = (picture(&case, "target").unwrap(), picture(&case, "flanker"));
        let canvas = canvas.with_glyphs(placement(params), &target, flanker.as_ref());
        let scales = field.scales().unwrap();
        let crops = scales.crops(canvas.unwrap());
        let mut got = Vec::from_iter(crops.iter().map(|&value| f32::from(value)));
        if field.contrast_norm == Contrast::AreaFactor {
            scales.normalise(&crops, 0.0, &mut got);
        }
        let got = Vec::from_iter(got.into_iter().map(f64::from));
        let [atol, rtol] = ["abs", "rel"].map(|key| case.entry["tolerance"][key].as_f64());
        let (atol, rtol) = (atol.unwrap_or(0.0), rtol.unwrap_or(0.0));
        let want = &read_tensors(&case.path("file"))["crops"];
        Tolerance { atol, rtol }.check_f64(&case.name, &got, want);
    }
}

#[test]
fn windows() {
    for case in cases("eccentricity", "windows") {
        let rtol = case.entry["tolerance"]["size_rel"].as_f64().unwrap();
        for row in read_json(&case.path("file")).as_array().unwrap() {
            let scales = field(row).scales().unwrap();
            let (sizes, windows): (Vec<_>, Vec<_>) = (scales.windows())
                .map(|(size, window)| (size, [window.start, window.end]))
                .unzip();
            assert_eq!(json!(windows), row["window"], "{row}");
            let want: Vec<f64> = from_value(row["size"].clone()).unwrap();
            Tolerance { atol: 0.0, rtol }.check_f64(&case.name, &sizes, &want);
        }
    }
}

#[test]
fn grid() {
    for case in cases("eccentricity", "grid") {
        let (jobs, rows) = (
            Grid::new(1920, 120, 120).jobs(),
            read_csv(&case.path("file")),
        );
        assert_eq!(jobs.len(), rows.len());
        for row in rows {
            let job = jobs[row["job_id"].parse::<usize>().unwrap()];
            let want = ["flanker_type", "target_ecc", "flanker_ecc", "valid"];
            let is_valid = f64::from(u8::from(job.cell.is_some()));
            let got = [
                job.flanker_type as f64,
                job.target_ecc,
                job.flanker_ecc,
                is_valid,
            ];
            assert_eq!(
                got,
                want.map(|key| row[key].parse::<f64>().unwrap()),
                "{row:?}"
            );
            let condition = job.cell.map_or("", |cell| cell.condition.name());
            assert_eq!(condition, row["condition"], "{row:?}");
        }
    }
}

fn md5(bytes: &[u8]) -> String {
    let python = std::env::var_os("CTX_PYTHON").expect("set CTX_PYTHON");
    let script = "import hashlib, sys; print(hashlib.md5(sys.stdin.buffer.read()).hexdigest())";
    let mut command = Command::new(python);
    let command = command.args(["-c", script]).stdout(Stdio::piped());
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(bytes).unwrap();
    let printed = child.wait_with_output().unwrap().stdout;
    String::from_utf8(printed).unwrap().trim().to_owned()
}

#[test]
#[ignore = "needs CTX_DATA and Python"]
fn real_digits_give_the_references_crops() {
    let (folder, limits) = (real_data("mnist"), Limits::default());
    let open = |split| Digits::open(&folder, split, Parity::Even, None, &limits).unwrap();
    let counts = [Split::Training, Split::Validation].map(|split| open(split).targets().len());
    let mut digits = open(Split::Test);
    assert_eq!((counts, digits.targets().len()), ([22_087, 2_465], 4_926));

    let expected = read_json(&folder.join("expected/crops.json"));
    let scales = field(&json!({ "num_scales": 11 })).scales().unwrap();
    for name in ["mnist", "notmnist", "omniglot"] {
        let set: FlankerSet = from_value(json!(name)).unwrap();
        if set != FlankerSet::Mnist {
            digits
                .flank_with(set, &folder.join(name), &Default::default())
                .unwrap();
        }
        for row in expected[name].as_array().unwrap() {
            assert_eq!(set.height_beside(120), row["flanker_height"]);
            let pair = row["pair"].as_u64().unwrap() as usize;
            let (target, flanker) = (&digits.targets()[pair].0, digits.flanker(pair));
            let canvas = Canvas::black(1920).with_glyphs(placement(row), target, flanker);
            let crops = scales.crops(canvas.unwrap());
            let sum = |crop: &[u8]| crop.iter().map(|&value| u32::from(value)).sum::<u32>();
            let sums = Vec::from_iter(crops.chunks(60 * 60).map(sum));
            assert_eq!(json!(sums), row["sum_per_scale"], "{name}: {row}");
            assert_eq!(md5(&crops), row["md5"], "{name}: {row}");
        }
    }
}
