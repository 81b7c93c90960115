//! Criterion timings of region features, and of the table of a large study.

mod harness;

use anyhow::Result;
use criterion::Criterion;
use ctx_data::fixations::{Fixation, FixationTable};
use ctx_io::image::{self, Rgb, RgbImage};
use ctx_regions::FixationModel;
use ctx_regions::features::{CentralBias, Contrast, Luminance, Predictor, Scene, SobelEdges};
use ctx_regions::fixations::Fixations;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{Grid, RegionSet};

const SUBJECTS: u32 = 100;
const IMAGES: u32 = 150;
const FIXATIONS_PER_TRIAL: u32 = 20;

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    let folder = tempfile::tempdir()?;
    let picture = RgbImage::from_fn(800, 600, |x, y| Rgb([x, y, x ^ y].map(|level| level as u8)));
    let png = image::encode_png(&picture)?;
    for id in 0..IMAGES {
        std::fs::write(folder.path().join(format!("{id}.png")), &png)?;
    }
    let images = ImageSet::open(folder.path(), &Default::default())?;
    let regions = RegionSet::new(&Grid::new(8, 6), &images, &Default::default())?;
    time_features(&mut criterion, &Scene::new(&images, &regions, "0")?);
    time_table(&mut criterion, &images, &regions)?;
    criterion.final_summary();
    Ok(())
}

fn time_features(criterion: &mut Criterion, scene: &Scene<'_>) {
    let mut group = criterion.benchmark_group("48 cells of 800x600");
    for feature in [
        Predictor::new(Luminance),
        Predictor::new(Contrast),
        Predictor::new(SobelEdges),
    ] {
        group.bench_function(feature.label(), |bencher| {
            bencher.iter(|| feature.values(scene).expect("the image decodes"));
        });
    }
}

fn time_table(criterion: &mut Criterion, images: &ImageSet, regions: &RegionSet) -> Result<()> {
    let fixation = |index: u32| {
        let (trial, fixid) = (index / FIXATIONS_PER_TRIAL, index % FIXATIONS_PER_TRIAL);
        let (subject, image) = ((trial / IMAGES).to_string(), (trial % IMAGES).to_string());
        let place = index.wrapping_mul(0x9E37_79B9) >> 8;
        let [x, y] = [place % 800, place / 800 % 600].map(f64::from);
        Fixation::new(subject, image, fixid.into(), x, y)
    };
    let rows = FixationTable::from_iter((0..SUBJECTS * IMAGES * FIXATIONS_PER_TRIAL).map(fixation));
    let fixations = Fixations::new(rows, &Default::default())?;
    let mut model = FixationModel::default();
    model.features = vec![Predictor::new(CentralBias::default())];
    let build = || model.table(images, regions, &fixations, &|_, _| {});
    let (table, file) = (build()?, tempfile::Builder::new().suffix(".gz").tempfile()?);

    let mut group = criterion.benchmark_group(format!("table of {} rows", table.rows()));
    group.bench_function("build", |bencher| bencher.iter(build));
    group.bench_function("write gzipped", |bencher| {
        bencher.iter(|| {
            table
                .write(&file, Default::default())
                .expect("it can be written")
        });
    });
    Ok(())
}
