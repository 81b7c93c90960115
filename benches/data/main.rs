//! Criterion timings of what every training sample and every annotation file goes through.

#[path = "../src/groups/gaze/import/asc.rs"]
mod asc;
#[path = "../src/groups/coco/file.rs"]
mod file;
#[path = "../harness.rs"]
mod harness;

use std::hint::black_box;

use anyhow::Result;
use criterion::{Criterion, Throughput};
use ctx_data::coco::Coco;
use ctx_data::fixations::detect::{Method, Settings};
use ctx_data::fixations::{Eyes, FixationTable, import};
use ctx_data::objects::{DEFAULT_SIDE, normalise};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, Rgb, RgbImage, Size};

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    time_images(&mut criterion)?;
    time_coco(&mut criterion)?;
    time_fixations(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

/// Gradients under grain, which compress about as a photograph does.
fn photograph(size: Size) -> RgbImage {
    RgbImage::from_fn(size.width, size.height, |x, y| {
        let grain = (x * 977 + y).wrapping_mul(0x9E37_79B9) >> 28;
        Rgb([x / 3, y / 3, (x + y) / 5].map(|level| (level + grain) as u8))
    })
}

fn time_images(criterion: &mut Criterion) -> Result<()> {
    let (scene, crop) = (
        photograph(Size::new(640, 480)),
        photograph(Size::new(50, 70)),
    );
    let input = Size::square(DEFAULT_SIDE);
    let resized = image::resize_bicubic(&scene, input);
    let jpeg = tempfile::NamedTempFile::new()?;
    std::fs::write(&jpeg, image::encode_jpeg(&scene, 90)?)?;

    let mut group = criterion.benchmark_group("image");
    group.bench_function("decode JPEG 640x480", |bencher| {
        bencher.iter(|| image::read(&jpeg, Frame::Stored, &Limits::default()).expect("it decodes"));
    });
    for source in [&scene, &crop] {
        group.bench_function(
            format!("resize {} to {input}", Size::of(source)),
            |bencher| {
                bencher.iter(|| image::resize_bicubic(black_box(source), input));
            },
        );
    }
    group.bench_function(format!("normalise {input}"), |bencher| {
        bencher.iter(|| normalise([black_box(&resized)]));
    });
    Ok(())
}

fn time_coco(criterion: &mut Criterion) -> Result<()> {
    let (text, saved) = (file::instances(2000), tempfile::NamedTempFile::new()?);
    std::fs::write(&saved, &text)?;
    let coco = Coco::read(&saved, &Limits::default())?;

    let mut group = criterion.benchmark_group("coco");
    group.throughput(Throughput::Bytes(text.len() as u64));
    group.bench_function("load and index", |bencher| {
        bencher.iter(|| Coco::read(&saved, &Limits::default()).expect("it loaded before"));
    });
    let annotations = &coco.annotations()[..1000];
    group.throughput(Throughput::Elements(annotations.len() as u64));
    group.bench_function("parse and fill masks", |bencher| {
        bencher.iter(|| Vec::from_iter(annotations.iter().map(|annotation| coco.mask(annotation))));
    });
    Ok(())
}

fn time_fixations(criterion: &mut Criterion) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (recording, saved) = (
        [folder.path().join("s01.asc")],
        folder.path().join("fixations.csv"),
    );
    asc::write(&recording[0], 20_000_000)?;
    let mut options = import::Options::default();
    options.read.eyes = Some(Eyes::Both);
    import::import(&recording, &options, &|_, _| {})?
        .table
        .write(&saved)?;

    let mut group = criterion.benchmark_group("fixations");
    group.throughput(Throughput::Bytes(saved.metadata()?.len()));
    group.bench_function("read a table", |bencher| {
        bencher.iter(|| FixationTable::read(&saved, &options.read).expect("it was just written"));
    });
    group.throughput(Throughput::Bytes(recording[0].metadata()?.len()));
    for (name, method) in [
        ("import ASC events", None),
        ("detect by velocity", Some(Method::Velocity)),
        ("detect by dispersion", Some(Method::Dispersion)),
    ] {
        options.detection = method.map(|method| Settings::new(method, 35.0));
        group.bench_function(name, |bencher| {
            bencher.iter(|| import::import(&recording, &options, &|_, _| {}).expect("it is sound"));
        });
    }
    Ok(())
}
