//! Criterion timings of the metrics of gaze, and of the analysis of return fixations.

mod harness;
#[path = "src/groups/gaze/multimatch/paths.rs"]
mod paths;

use std::hint::black_box;

use anyhow::Result;
use burn::tensor::Device;
use ctx_gaze::gravity::{Attention, Frame, State};
use ctx_gaze::metrics::{MultiMatch, Saccades, ScanMatch, auc, empirical_map};
use ctx_gaze::predict::{Cell, Grid, Levels, Policy, Scene, Stop, Trial, typical_prior};
use ctx_gaze::returns::{Options, analyse};
use ctx_gaze::{Preset, PxPerDegree, Stimuli};
use ctx_io::Map;
use ctx_io::image::Size;

use self::paths::{SCREEN, scanpaths};

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    let (scanpaths, options) = (scanpaths(3000), Options::new(PxPerDegree::new(24.0)?));
    let fixations = Vec::from_iter(scanpaths[..15].iter().flat_map(|path| path.points.clone()));
    let map = empirical_map(&fixations, SCREEN, 24.0);
    let [a, b] = [&scanpaths[0], &scanpaths[1]];
    let [u, v] = [a, b].map(|path| Saccades::of(path).expect("it is long enough"));

    let mut group = criterion.benchmark_group("gaze");
    group.bench_function("MultiMatch", |bencher| {
        bencher.iter(|| MultiMatch::of(black_box(&u), &v, SCREEN));
    });
    group.bench_function("ScanMatch", |bencher| {
        bencher.iter(|| ScanMatch::for_image(SCREEN).score(black_box(&a.points), &b.points));
    });
    group.bench_function(format!("empirical map {SCREEN}"), |bencher| {
        bencher.iter(|| empirical_map(black_box(&fixations), SCREEN, 24.0));
    });
    group.bench_function(format!("AUC {SCREEN}"), |bencher| {
        bencher.iter(|| auc(black_box(&map), &fixations));
    });
    group.bench_function("analyse the returns of 3000 scanpaths", |bencher| {
        bencher.iter(|| analyse(&scanpaths, &Stimuli::default(), &options, &|_, _| {}));
    });
    let (preset, grid) = (Preset::NaturalSaliency, Grid::new(SCREEN, options.scale));
    let scene = Scene::new(grid, &typical_prior(grid), &Device::flex())
        .with_saliency(&Levels::stretched(map));
    let policy = Policy::published(preset.model().expect("photographs have a model"));
    group.bench_function("14 saccades of the four-map loop", |bencher| {
        bencher.iter(|| Trial::new(&scene, &policy, Cell::START, 0).run(14, &Stop::never()));
    });
    for side in [200, 1000] {
        let size = Size::square(side);
        let ink = |x: u32, y: u32| x % (side / 5) < 20 && y % (side / 4) < 20 && (x + y) % 7 < 3;
        let grey = Map::from_fn(size, |x, y| f64::from(ink(x, y)));
        let flow = Map::from_fn(size, |x, y| f64::from(ink(x, y) && x < 20 && y < 20));
        let frame = Frame::new(&grey).with_flow(&flow, &flow);
        let mut attention = Attention::new(Default::default(), size, State::random(size, 0))?;
        group.bench_function(
            format!("a frame of gravitational attention {size}"),
            |bencher| {
                bencher.iter(|| attention.step(black_box(frame.with_virtual_mass(&grey))));
            },
        );
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
