//! Sensors, sampling and kNN layers.

use std::collections::BTreeSet;

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_io::image::Size;
use ctx_models::retina::{
    Distance, Fixation, KernelCells, KernelSide, KnnConvConfig, KnnPool, Neighbours, RetinaConfig,
    Sensor, SensorConfig,
};
use ctx_models::{Mode, Random};
use ctx_testkit::{Case, Tolerance, cases, read_json};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::golden::Golden;
use crate::support::values;

/// The value of a key, if it is given.
fn given<T: DeserializeOwned>(params: &Value, key: &str) -> Option<T> {
    serde_json::from_value(params[key].clone()).unwrap()
}

fn sensor_config(params: &Value, resolution: &str) -> SensorConfig {
    let mut config = SensorConfig::new(given(params, resolution).unwrap());
    config.style = given(params, "style").unwrap_or(config.style);
    config.fov = given(params, "fov").unwrap_or(config.fov);
    config.cmf_a = given(params, "cmf_a").unwrap_or(config.cmf_a);
    config.auto_match_cart_resources =
        given(params, "auto_match_cart_resources").unwrap_or(true) && resolution == "resolution";
    config
}

/// The sensor whose number of rings is under this key.
fn sensor(params: &Value, rings: &str) -> Sensor {
    sensor_config(params, rings).init().unwrap()
}

impl Golden<'_> {
    /// Compares the values at whose index `counts` holds, within the tolerance of this name.
    fn compare(&self, key: &str, got: &[f32], tolerance: &str, counts: impl Fn(usize) -> bool) {
        let (want, what) = (self.values(key), format!("{}: {key}", self.case.name));
        assert_eq!(got.len(), want.len(), "{what}");
        let kept = (0..got.len()).filter(|&at| counts(at));
        let (got, want): (Vec<_>, Vec<_>) = kept.map(|at| (got[at], want[at])).unzip();
        assert!(!got.is_empty(), "{what}: nothing is stable");
        let atol = given(&self.case.entry["tolerance"], tolerance).unwrap();
        Tolerance { atol, rtol: 0.0 }.check(&what, &got, &want);
    }

    fn compare_neighbours(&self, found: &Neighbours, is_stable: impl Fn(usize) -> bool) {
        let want = self.values("knn_indices");
        assert_eq!(want.len(), found.outputs() * found.k());
        let rows = want.chunks(found.k()).enumerate();
        for (output, want) in rows.filter(|&(output, _)| is_stable(output)) {
            let got = BTreeSet::from_iter(found.of(output).map(|(index, _)| index));
            let want = BTreeSet::from_iter(want.iter().map(|&index| index as usize));
            assert_eq!(got, want, "{}: output {output}", self.case.name);
        }
    }
}

#[test]
fn ring_counts() {
    for case in cases("retina", "ring_counts") {
        for row in read_json(&case.path("file")).as_array().unwrap() {
            let sensor = sensor_config(row, "resolution").init().unwrap();
            let counts = sensor.ring_counts();
            let got = json!([counts.len(), sensor.points(), counts]);
            assert_eq!(got, json!([row["rings"], row["points"], row["per_ring"]]));
        }
    }
}

#[test]
fn coords() {
    for case in cases("retina", "coords") {
        let (golden, sensor) = (Golden::open(&case), sensor(&case.entry["params"], "rings"));
        let compare = |key: &str, got: &[f64], width: usize, tolerance| {
            if key == "cartesian" || golden.file.contains(key) {
                let axes = golden.file.get(key).unwrap().shape()[1];
                let got = got.chunks(width).flat_map(|point| &point[..axes]);
                let got = Vec::from_iter(got.map(|&value| value as f32));
                golden.compare(key, &got, tolerance, |_| true);
            }
        };
        let (flat, raised) = (sensor.padding_cartesian(), sensor.padding_cortical());
        compare("cartesian", sensor.cartesian().as_flattened(), 2, "abs");
        compare("polar", sensor.polar().as_flattened(), 2, "abs");
        compare("pad_cartesian", flat.as_flattened(), 2, "abs");
        compare(
            "cortical",
            sensor.cortical().as_flattened(),
            3,
            "cortical_abs",
        );
        compare("pad_cortical", raised.as_flattened(), 3, "cortical_abs");
    }
}

fn check_sample(case: &Case, device: &Device) {
    let (golden, params) = (Golden::open(case), &case.entry["params"]);
    let mut config = RetinaConfig::new(1);
    config.sensor = sensor_config(params, "resolution");
    config.sampler = given(params, "sampler").unwrap_or_default();
    config.no_color_val = given(params, "no_color_val").unwrap_or_default();
    config.sigma = given(params, "sigma");
    config.pooling.res_mult = given(params, "res_mult").unwrap_or(config.pooling.res_mult);
    config.pooling.cmf_a_mult = given(params, "cmf_a_mult").unwrap_or(config.pooling.cmf_a_mult);
    let transform = config.init().unwrap();
    let (sensor, points) = (transform.sensor(), transform.sensor().points());
    let rings = sensor.ring_counts().len();
    assert_eq!(given(params, "rings").unwrap_or(rings), rings);

    let pairs = |key| golden.values(key).as_chunks::<2>().0.to_vec().into_iter();
    let fixations = pairs("fixation").map(|[y, x]| Fixation::new(y.into(), x.into()));
    let sizes = pairs("fixation_size").map(|[h, w]| Size::new(w as u32, h as u32));
    let (fixations, sizes) = (Vec::from_iter(fixations), Vec::from_iter(sizes));
    let mode = match given(params, "training") {
        Some(true) => Mode::Train,
        _ => Mode::Eval,
    };
    let images = golden.tensor::<4>("image", device) / 255.0;
    let samples = transform.forward(images, &fixations, &sizes, mode).unwrap();
    let (shape, got) = match transform.as_grid(samples.clone()) {
        Some(grid) => (grid.dims().to_vec(), values(grid)),
        None => (samples.dims().to_vec(), values(samples)),
    };
    assert_eq!(shape, golden.file.get("output").unwrap().shape());
    let stable = golden.values("stable");
    let is_stable = |at: usize| stable[at / (shape[1] * points) * points + at % points] == 1.0;
    golden.compare("output", &got, "abs", is_stable);

    if let Some(k) = given(params, "k") {
        let fine = config.pooling.fine(sensor).unwrap();
        let found = Neighbours::find(&fine, sensor, k, Distance::Cortical).unwrap();
        golden.compare_neighbours(&found, |output| stable[output] == 1.0);
    }
}

fn check_knn(case: &Case, device: &Device) {
    let (golden, params) = (Golden::open(case), &case.entry["params"]);
    let [input, output] = ["rings_in", "rings_out"].map(|rings| sensor(params, rings));
    let [k, side] = ["k", "kernel_side"].map(|key| given(params, key).unwrap());
    let distance = match given(params, "sample_cortex") {
        Some(false) => Distance::Visual,
        _ => Distance::Cortical,
    };
    let found = Neighbours::find(&input, &output, k, distance).unwrap();
    let mask = |key| {
        let stable = golden.values(key);
        move |at: usize| stable[at % stable.len()] == 1.0
    };
    golden.compare_neighbours(&found, mask("stable_neighbours"));

    let samples = golden.tensor::<3>("input", device);
    for (key, pool) in [
        ("max_pool", KnnPool::max(&found)),
        ("avg_pool", KnnPool::mean(&found)),
    ] {
        let got = values(pool.unwrap().forward(samples.clone()));
        golden.compare(key, &got, "abs", mask("stable_neighbours"));
    }

    let outputs = golden.file.get("weight").unwrap().shape()[0];
    let mut config = KnnConvConfig::new([samples.dims()[1], outputs], k);
    config.bias = golden.file.contains("bias");
    let convolve = |cells: KernelCells| {
        let layer = config.init_on(&cells, &mut Random::new(0), device).unwrap();
        let layer = golden.file.load_into(layer).unwrap().module;
        values(layer.forward(samples.clone()))
    };
    let own = KernelCells::new(&found, KernelSide::Given(side)).unwrap();
    golden.compare("conv", &convolve(own), "abs", mask("stable"));
    let stored = (golden.values("knn_indices").into_iter()).zip(golden.values("cell"));
    let stored = Vec::from_iter(stored.map(|(index, cell)| [index as u32, cell as u32]));
    let stored = KernelCells::from_table(input.points(), found.k(), side, stored).unwrap();
    golden.compare("conv", &convolve(stored), "abs", |_| true);
}

fn run(kind: &str, check: fn(&Case, &Device), device: DeviceSpec) {
    let device = device.open().unwrap();
    (cases("retina", kind).iter()).for_each(|case| check(case, &device));
}

#[test]
fn sample() {
    run("sample", check_sample, DeviceSpec::Cpu);
}

#[test]
fn knn() {
    run("knn", check_knn, DeviceSpec::Cpu);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn goldens_on_wgpu() {
    run("sample", check_sample, DeviceSpec::Wgpu(None));
    run("knn", check_knn, DeviceSpec::Wgpu(None));
}

#[test]
#[ignore = "needs the feature ctx-compute/cuda and an NVIDIA card"]
fn goldens_on_cuda() {
    run("sample", check_sample, DeviceSpec::Cuda(0));
    run("knn", check_knn, DeviceSpec::Cuda(0));
}
