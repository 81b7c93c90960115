//! Features on tensors, against the code in double precision.

use ctx_compute::DeviceSpec;
use ctx_regions::Error;
use ctx_regions::features::{
    Contrast, Luminance, MapFeature, Predictor, Scene, SobelEdges, Statistic,
};
use ctx_regions::images::ImageInfo;
use ctx_regions::regions::{Grid, Region, RegionSource, Shape};
use ctx_testkit::Tolerance;

use crate::Bench;

/// Cells of several areas, a disc that overlaps them, one pixel, and nothing.
struct Assorted;

impl RegionSource for Assorted {
    fn describe(&self) -> String {
        "assorted shapes".into()
    }

    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
        let mut regions = Grid::new(4, 3).uneven(true).regions(image)?;
        let disc = |x: u32, y: u32| x.abs_diff(20).pow(2) + y.abs_diff(12).pow(2) < 90;
        regions.insert(
            2,
            Region::new("none", Shape::rectangle(image.size, 0..0, 0..0)),
        );
        regions.push(Region::new("disc", Shape::from_fn(image.size, disc)));
        regions.push(Region::new("dot", Shape::rectangle(image.size, 5..6, 7..8)));
        Ok(regions)
    }
}

fn check(spec: DeviceSpec) {
    let device = spec.open().unwrap();
    let bench = Bench::new(&[("a", 37, 26)]);
    let (images, regions) = (bench.open("images"), bench.regions(&Assorted).unwrap());
    let scene = || Scene::new(&images, &regions, "a").unwrap();
    let of_grey = [
        Predictor::new(Luminance),
        Predictor::new(Contrast),
        Predictor::new(SobelEdges),
    ];
    let of_colours = Statistic::ALL
        .iter()
        .map(|&s| Predictor::new(MapFeature(s)).labelled(s.name()));
    let tolerance = Tolerance {
        atol: 1e-6,
        rtol: 1e-5,
    };
    for feature in of_grey.into_iter().chain(of_colours) {
        let mut got = feature.values(&scene().on(Some(&device))).unwrap();
        let mut want = feature.values(&scene()).unwrap();
        assert!(got.remove(2).is_nan() && want.remove(2).is_nan());
        assert!(want.iter().any(|&value| value != want[0]), "{feature:?}");
        tolerance.check_f64(feature.label(), &got, &want);
    }
}

#[test]
fn features_on_tensors() {
    check(DeviceSpec::Cpu);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn features_on_wgpu() {
    check(DeviceSpec::Wgpu(None));
}
