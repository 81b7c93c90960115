//! Image sets, and maps that go with them.

use ctx_io::image::Size;
use ctx_io::{Limits, Map};
use ctx_regions::FixationModel;
use ctx_regions::features::{Luminance, MapFeature, Predictor};
use ctx_regions::fixations::{FixationMap, HeatMap};
use ctx_regions::images::{ImageOptions, ImageSet};
use ctx_regions::regions::{Grid, PatchOptions, RegionOptions, RegionSet};

use crate::{Bench, assert_fails, assert_says, cells};

const LOOKS: &str = "imageid,fixid,x,y\na,1,2,2\nb,1,2,2\n";

fn model_of(feature: Predictor) -> FixationModel {
    let mut model = FixationModel::default();
    model.features = vec![feature];
    model
}

#[test]
fn sixteen_bits_are_kept_and_white_is_one() {
    let bench = Bench::new(&[]);
    bench.write("deep/a.pgm", b"P5\n3 1\n65535\n\x00\x00\x00\x01\xFF\xFF");
    let grey = bench.open("deep").read("a").unwrap().grey();
    assert_eq!(grey.values(), [0.0, 1.0 / 65535.0, 1.0]);
}

#[test]
fn a_grey_jpeg_has_one_channel() {
    let path = ctx_testkit::from_workspace("crates/ctx-io/tests/files/images/grey.jpg");
    let set = ImageSet::open(path, &Default::default()).unwrap();
    assert_eq!(set.read("grey").unwrap().channel_count(), 1);
}

#[test]
fn sizes_may_differ_unless_one_is_required() {
    let bench = Bench::new(&[("a", 8, 6), ("b", 4, 6)]);
    assert_says(bench.open("images").warnings(), &["8x6", "4x6"]);
    let looks = "imageid,fixid,x,y\na,1,4,2\nb,1,4,2\n";
    let table = bench.table(&FixationModel::default(), &Grid::new(2, 1), looks);
    assert_eq!(cells(&table.unwrap(), "dvFix"), "1 0 0 1");

    let mut options = ImageOptions::default();
    options.size = Some(Size::new(8, 6));
    assert_fails(
        ImageSet::open(bench.path("images"), &options),
        &["b.png", "4x6"],
    );
}

#[test]
fn a_repeated_id_is_refused() {
    let bench = Bench::new(&[("a", 8, 6), ("b", 8, 6)]);
    let mut options = ImageOptions::default();
    options.imageids = vec!["b".into()];
    assert_fails(
        ImageSet::open(bench.path("images"), &options),
        &["a.png", "b.png"],
    );
}

#[test]
fn an_unreadable_image_matters_only_if_it_was_looked_at() {
    let bench = Bench::new(&[("a", 40, 30), ("b", 40, 30)]);
    let whole = std::fs::read(bench.path("images/b.png")).unwrap();
    for damaged in [&b"nothing like a picture"[..], &whole[..whole.len() / 2]] {
        bench.write("images/b.png", damaged);
        let (mut model, grid) = (model_of(Predictor::new(Luminance)), Grid::new(2, 1));
        assert!(
            bench
                .table(&model, &grid, "imageid,fixid,x,y\na,1,2,2\n")
                .is_ok()
        );
        assert_fails(bench.table(&model, &grid, LOOKS), &["b.png"]);
        model.skip_bad = true;
        let table = bench.table(&model, &grid, LOOKS).unwrap();
        assert_eq!(cells(&table, "imageid"), "a a");
        assert_says(table.warnings(), &["left out"]);
    }
}

#[test]
fn maps_must_exist_and_fit_unless_they_are_stretched() {
    let bench = Bench::new(&[("a", 8, 6), ("b", 8, 6)]);
    let table = |options: &ImageOptions| {
        let maps = ImageSet::open(bench.path("maps"), options).unwrap();
        let model = model_of(Predictor::new(MapFeature::default()).of_images(maps));
        bench.table(&model, &Grid::new(2, 1), LOOKS)
    };
    let mut options = ImageOptions::default();
    let ramp = Map::from_fn(Size::new(8, 6), |x, _| x.into());
    ramp.write_npy(bench.path("maps/a.npy")).unwrap();
    assert_fails(table(&options), &["maps", "`b`"]);

    let coarse = Map::from_fn(Size::square(1), |_, _| 7.0);
    coarse.write_npy(bench.path("maps/b.npy")).unwrap();
    assert_fails(table(&options), &["b.npy", "1x1", "--resize-maps"]);
    options.stretch = true;
    let table = table(&options).unwrap();
    assert_eq!(table.feature_values("fMapFe", "a").unwrap(), [1.5, 5.5]);
    let stretched = table.feature_values("fMapFe", "b").unwrap();
    assert!(stretched.iter().all(|value| (value - 7.0).abs() < 1e-12));
}

#[test]
fn patches_keep_their_pixels_and_stay_in_their_folder() {
    let bench = Bench::new(&[("a", 8, 6)]);
    let images = bench.open("images");
    let mut labels = RegionOptions::default();
    labels.labels = vec!["/../x".into(), "/../X".into()];
    let regions = RegionSet::new(&Grid::new(2, 1), &images, &labels).unwrap();
    let export = |options| regions.export_patches(&images, bench.path("out"), options, &|_, _| {});
    let paths = export(PatchOptions::default()).unwrap();
    assert_eq!(
        paths,
        ["out/a__.._x.png", "out/a__.._X_2.png"].map(|name| bench.path(name))
    );

    let read = |path| ctx_io::image::read(path, ctx_io::image::Frame::Stored, &Limits::default());
    let whole = read(bench.path("images/a.png")).unwrap();
    let right = read(paths[1].clone()).unwrap();
    assert_eq!(right.dimensions(), (4, 6));
    assert!(
        right
            .enumerate_pixels()
            .all(|(x, y, pixel)| *pixel == whole[(x + 4, y)])
    );

    let mut uncropped = PatchOptions::default();
    uncropped.crop = false;
    let right = read(export(uncropped).unwrap().remove(1)).unwrap();
    assert_eq!((right[(3, 0)].0, right[(4, 0)]), ([0; 3], whole[(4, 0)]));
}

#[test]
fn a_heat_map_is_cut_at_its_threshold() {
    let fixations = Bench::new(&[]).fixations("imageid,fixid,x,y\na,1,3,1\n");
    let mut heat = HeatMap::default();
    (heat.kernel, heat.sigma) = (Size::square(5), [1.25; 2]);
    heat.threshold = Some(0.5);
    let map = fixations.map(FixationMap::Heat(heat), Size::new(5, 1), None);
    let beside = (-0.5_f64).exp();
    assert_eq!(map.unwrap().values(), [0.0, beside, 1.0, beside, 0.0]);
    let timeless = fixations.map(FixationMap::Duration, Size::new(5, 1), None);
    assert_fails(timeless, &["--fixdur"]);
}
