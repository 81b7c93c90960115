//! Searching with a GentleBoost model, and judging candidate features. The data is the goldens'.

use std::path::Path;

use anyhow::Result;
use criterion::{Criterion, Throughput};
use ctx_boost::{
    BinnedChiSquare, BoostDetector, Cost, Detector, Examples, Label, Scene, Smoothing, WindowList,
    grey, random_negatives,
};
use ctx_io::Limits;
use ctx_io::image::{Frame, GrayImage};

const EXAMPLES: usize = 8000;

pub fn time(criterion: &mut Criterion) -> Result<()> {
    let goldens = Path::new(env!("CARGO_MANIFEST_DIR")).join("../data/golden/boost");
    let limits = Limits::default();
    let tile = grey::read(goldens.join("scene.pgm"), Frame::Upright, &limits)?;
    let scene = GrayImage::from_fn(640, 480, |x, y| tile[(x % tile.width(), y % tile.height())]);
    let mut detector = BoostDetector::open(goldens.join("cascade_rounds2.txt"), &limits)?;

    let mut timings = criterion.benchmark_group("gentleboost");
    timings.throughput(Throughput::Elements(scene.len() as u64));
    for list in [WindowList::Fast, WindowList::Pyramid, WindowList::Smooth] {
        let mut search = detector.search();
        search.list = list;
        detector.set_search(search)?;
        timings.bench_function(format!("search 640x480, {list:?}"), |bencher| {
            bencher.iter(|| detector.detect(&scene));
        });
    }

    let (base, scenes) = (detector.model.base(), [Scene::of_image(scene, Vec::new())]);
    let patches = random_negatives(&scenes, EXAMPLES, base, &detector.search(), 0)?;
    let labels = [Label::Positive, Label::Negative].into_iter().cycle();
    let examples = Examples::new(base, patches.iter().zip(labels))?;
    let features = detector
        .model
        .steps()
        .iter()
        .map(|step| step.regressor.feature().clone());
    let features = Vec::from_iter(features);
    let judge = BinnedChiSquare.judge(&examples, Smoothing::default());
    timings.throughput(Throughput::Elements(features.len() as u64));
    timings.bench_function("judge candidates", |bencher| {
        bencher.iter(|| judge(&features))
    });
    Ok(())
}
