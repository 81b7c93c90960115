mod inputs;
mod predictors;

use std::path::Path;

use ctx_io::Map;
use ctx_io::image::Size;
use ctx_regions::features::{Scene, SobelEdges};
use ctx_regions::fixations::{FixationMap, HeatMap};
use ctx_regions::regions::{Grid, Pixel};
use ctx_testkit::{Case, Tolerance, read_json};
use safetensors::{Dtype, SafeTensors};
use serde_json::{Value, json};

use inputs::{file, list, parse, parse_or, size};

fn cases(kind: &str) -> Vec<Case> {
    ctx_testkit::cases("gridfix", kind)
}

fn tolerance(case: &Case) -> Tolerance {
    Tolerance {
        atol: parse(&case.entry["tolerance"]["abs"]),
        rtol: 0.0,
    }
}

fn check_json(case: &Case, got: &Value, expected: &Path) {
    tolerance(case).check_json(&case.name, got, &read_json(expected));
}

/// Compares each tensor in a file with the values that `got` gives for its name.
fn check_tensors(case: &Case, expected: &Path, got: impl Fn(&str) -> Vec<f64>) {
    let bytes = std::fs::read(expected).unwrap();
    for (name, tensor) in SafeTensors::deserialize(&bytes).unwrap().tensors() {
        let (data, mut got) = (tensor.data(), got(&name));
        let (narrow, wide) = (data.as_chunks().0.iter(), data.as_chunks().0.iter());
        let want: Vec<f64> = match tensor.dtype() {
            Dtype::F32 => narrow
                .map(|&bytes| f32::from_le_bytes(bytes).into())
                .collect(),
            Dtype::F64 => wide.map(|&bytes| f64::from_le_bytes(bytes)).collect(),
            Dtype::I64 => wide
                .map(|&bytes| i64::from_le_bytes(bytes) as f64)
                .collect(),
            other => panic!("{name} is of type {other}"),
        };
        if tensor.dtype() == Dtype::F32 {
            // The reference's numbers were rounded like this when they were stored.
            got.iter_mut()
                .for_each(|value| *value = (*value as f32).into());
        }
        tolerance(case).check_f64(&format!("{} {name}", case.name), &got, &want);
    }
}

/// As NumPy gives it: with the channels last, unless there is only one.
fn shape(channels: &[Map]) -> Vec<usize> {
    let size = channels[0].size();
    let depth = Some(channels.len()).filter(|&count| count > 1);
    let sides = [size.height, size.width].map(|side| side as usize);
    sides.into_iter().chain(depth).collect()
}

fn interleaved(channels: &[Map]) -> Vec<f64> {
    let pixels = 0..channels[0].values().len();
    (pixels.flat_map(|at| channels.iter().map(move |c| c.values()[at]))).collect()
}

#[test]
fn imageset() {
    for case in cases("imageset") {
        let set = inputs::images(&case, &case.entry["params"]);
        let images = set.images().iter().map(|image| {
            let channels = set.read(&image.id).unwrap().channels();
            let values = interleaved(&channels);
            let pixel = |at| match &channels[..] {
                [grey] => json!(grey[at]),
                colours => colours.iter().map(|channel| channel[at]).collect(),
            };
            json!({
                "id": image.id, "shape": shape(&channels),
                "min": values.iter().copied().reduce(f64::min),
                "max": values.iter().copied().reduce(f64::max),
                "mean": values.iter().sum::<f64>() / values.len() as f64,
                "row3_col7": pixel((7, 3)), "row7_col3": pixel((3, 7)),
            })
        });
        let Size { width, height } = set.images()[0].size;
        let got = json!({"size": [width, height], "images": Value::from_iter(images)});
        check_json(&case, &got, &case.path("expected"));
    }
}

#[test]
fn transforms() {
    for case in cases("transforms") {
        let params = &case.entry["params"];
        let images = inputs::images(&case, &params["images"]);
        let raster = images.read(&parse::<String>(&params["imageid"])).unwrap();
        let (bias, size) = (inputs::central(&params["central"]), raster.size());
        let central = |x: u32, y: u32| {
            let (column, row) = (x.into(), y.into());
            bias.at(Pixel { column, row }, size)
        };
        check_tensors(&case, &case.path("expected"), |name| match name {
            "image" => interleaved(&raster.channels()),
            "grey" => raster.grey().into_values(),
            "edges" => SobelEdges::edges(&raster.grey()).into_values(),
            "central" => Map::from_fn(size, central).into_values(),
            other => panic!("unknown transform `{other}`"),
        });
    }
}

#[test]
fn default_grid() {
    for case in cases("default_grid") {
        let suggest = |entry: &Value| {
            let image = size(&entry["size"]);
            let grid = Grid::suggested(image);
            let (gridsize, divides) = ([grid.columns(), grid.rows()], grid.cells(image).is_ok());
            json!({"size": entry["size"], "gridsize": gridsize, "divides": divides})
        };
        let expected = case.path("expected");
        let got = list(&read_json(&expected)).iter().map(suggest).collect();
        check_json(&case, &got, &expected);
    }
}

#[test]
fn regions() {
    for case in cases("regions") {
        let (params, expected) = (&case.entry["params"], &case.entry["expected"]);
        let images = inputs::images(&case, &params["images"]);
        let set = inputs::regions(&case, &params["regions"], &images);
        if let Some(name) = expected.get("info") {
            let written = tempfile::NamedTempFile::new().unwrap();
            set.write_info(&written).unwrap();
            predictors::check_table(&case, written.path(), &file(&case, name));
        }
        let summary = expected
            .get("summary")
            .map(|name| read_json(&file(&case, name)));
        let keys = summary
            .iter()
            .flat_map(|all| all.as_object().unwrap().keys());
        let mut shown = keys.filter_map(|key| key.strip_prefix("patch_sums_image_"));
        let shown = shown.next().unwrap_or(&images.images()[0].id);
        let layout = set.get(shown).unwrap();
        if let Some(summary) = &summary {
            let channels = images.read(shown).unwrap().channels();
            let patches = layout
                .foreground()
                .iter()
                .map(|region| Vec::from_iter(channels.iter().map(|c| region.shape.patch(c, true))));
            let mut got = json!({
                "n_regions": set.count(), "coverage_all": set.coverage(),
                format!("patch_shapes_image_{shown}"): Vec::from_iter(patches.clone().map(|p| shape(&p))),
                format!("patch_sums_image_{shown}"): Vec::from_iter(patches.map(|p| interleaved(&p).iter().sum::<f64>())),
            });
            for image in images.images() {
                let Some(layout) = set.get(&image.id) else {
                    continue;
                };
                got["coverage"][&image.id] = json!(layout.coverage());
                let union: f64 = layout.mask().values().iter().sum();
                got["union_pixels"][&image.id] = json!(union as u64);
            }
            tolerance(&case).check_json(&case.name, &got, summary);
        }
        if let Some(name) = expected.get("maps") {
            check_tensors(&case, &file(&case, name), |name| match name {
                "count_map" => layout.count_map().into_values(),
                "region_map" => layout.region_map().into_values(),
                other => panic!("unknown map `{other}`"),
            });
        }
    }
}

#[test]
fn pixels() {
    for case in cases("pixels") {
        let fixations = inputs::fixations(&case, &case.entry["params"]);
        let pixels = fixations
            .table()
            .rows()
            .iter()
            .map(|row| fixations.pixel(row));
        let (columns, rows): (Vec<_>, Vec<_>) = pixels.map(|at| (at.column, at.row)).unzip();
        let got = json!({"col": columns, "row": rows});
        check_json(&case, &got, &case.path("expected"));
    }
}

fn heat_map(params: &Value) -> HeatMap {
    let mut heat = HeatMap::default();
    let width = parse_or(&params["size_x"], heat.kernel.width);
    heat.kernel = Size::new(width, parse_or(&params["size_y"], width));
    let sigma = parse_or(&params["sigma_x"], heat.sigma[0]);
    heat.sigma = [sigma, parse_or(&params["sigma_y"], sigma)];
    heat.by_duration = parse_or(&params["dur"], false);
    heat.normalize = parse_or(&params["normalize"], false);
    heat.threshold = parse(&params["threshold"]);
    heat
}

#[test]
fn fixation_maps() {
    for case in cases("fixation_maps") {
        let params = &case.entry["params"];
        let fixations = inputs::fixations(&case, &params["fixations"]);
        check_tensors(&case, &case.path("expected"), |name| {
            let kind = match name {
                "location" => FixationMap::Location,
                "count" => FixationMap::Count,
                "duration" => FixationMap::Duration,
                _ => FixationMap::Heat(heat_map(&params[name])),
            };
            let map = fixations.map(kind, size(&params["size"]), params["imageid"].as_str());
            map.unwrap().into_values()
        });
    }
}

#[test]
fn features() {
    for case in cases("features") {
        let params = &case.entry["params"];
        let images = inputs::images(&case, &params["images"]);
        let regions = inputs::regions(&case, &params["regions"], &images);
        for entry in list(&read_json(&case.path("expected"))) {
            let feature = inputs::feature(&case, &entry["feature"]);
            for (imageid, want) in entry["values"].as_object().unwrap() {
                let scene = Scene::new(&images, &regions, imageid).unwrap();
                let got = feature.values(&scene).unwrap();
                let what = format!("{} {} of {imageid}", case.name, entry["feature"]);
                // JSON has null for a missing value, and may write a whole one without its point.
                let want = json!(parse::<Vec<Option<f64>>>(want));
                tolerance(&case).check_json(&what, &json!(got), &want);
            }
        }
    }
}
