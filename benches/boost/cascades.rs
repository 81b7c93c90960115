//! Scanning with each kind of OpenCV cascade, and grouping. The cascades are the goldens' small ones.

use std::path::Path;

use anyhow::Result;
use criterion::{Criterion, Throughput};
use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
use ctx_boost::{Detector, grey, group};
use ctx_io::Limits;
use ctx_io::image::{Frame, GrayImage};

pub fn time(criterion: &mut Criterion) -> Result<()> {
    let goldens = Path::new(env!("CARGO_MANIFEST_DIR")).join("../data/golden/boost");
    let limits = Limits::default();
    let tile = grey::read(goldens.join("opencv_scene.pgm"), Frame::Upright, &limits)?;
    let scene = GrayImage::from_fn(640, 480, |x, y| tile[(x % tile.width(), y % tile.height())]);
    let mut options = ScanOptions::default();
    (options.scale_factor, options.min_neighbors) = (1.2, 0);

    let mut timings = criterion.benchmark_group("cascade");
    for kind in ["stump", "tree", "tilted", "lbp"] {
        let cascade = Cascade::read(goldens.join(format!("opencv_{kind}.xml")), &limits)?;
        let detector = CascadeDetector::new(cascade, options)?;
        timings.throughput(Throughput::Elements(scene.len() as u64));
        timings.bench_function(format!("scan 640x480, {kind}"), |bencher| {
            bencher.iter(|| detector.detect(&scene));
        });
        if kind == "stump" {
            let hits = detector.detect(&scene);
            timings.throughput(Throughput::Elements(hits.len() as u64));
            timings.bench_function("group", |bencher| bencher.iter(|| group(hits.clone(), 3)));
        }
    }
    Ok(())
}
