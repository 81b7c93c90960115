//! What the goldens do not reach: the reference's faults, other kinds of region, tensors and R.

mod devices;
mod images;
mod script;
mod sources;
mod tables;

use std::fmt::Debug;
use std::path::PathBuf;

use ctx_data::fixations::ReadOptions;
use ctx_io::image::{self, Rgb, RgbImage};
use ctx_regions::fixations::Fixations;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{RegionSet, RegionSource};
use ctx_regions::{Cells, Error, FixationModel, PredictorTable};
use tempfile::TempDir;

/// A folder with noisy pictures in `images/`.
struct Bench(TempDir);

impl Bench {
    fn new(pictures: &[(&str, u32, u32)]) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        for &(id, width, height) in pictures {
            let mut noise = ctx_testkit::noise(id, (3 * width * height) as usize).into_iter();
            let mut level = || (noise.next().unwrap().abs() * 255.0) as u8;
            let picture = RgbImage::from_fn(width, height, |_, _| Rgb([level(), level(), level()]));
            image::write_png(bench.path(&format!("images/{id}.png")), &picture).unwrap();
        }
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        ctx_io::atomic::write(self.path(name), content).unwrap();
        self.path(name)
    }

    fn open(&self, folder: &str) -> ImageSet {
        ImageSet::open(self.path(folder), &Default::default()).unwrap()
    }

    fn regions(&self, source: &dyn RegionSource) -> Result<RegionSet, Error> {
        RegionSet::new(source, &self.open("images"), &Default::default())
    }

    fn fixations(&self, text: &str) -> Fixations {
        let path = self.write("fixations.csv", text);
        Fixations::read(path, &ReadOptions::default(), &Default::default()).unwrap()
    }

    fn table(
        &self,
        model: &FixationModel,
        source: &dyn RegionSource,
        fixations: &str,
    ) -> Result<PredictorTable, Error> {
        let (images, regions) = (self.open("images"), self.regions(source)?);
        model.table(&images, &regions, &self.fixations(fixations), &|_, _| {})
    }
}

/// A column as text, with spaces between its cells.
#[track_caller]
fn cells(table: &PredictorTable, name: &str) -> String {
    match table.column(name).unwrap() {
        Cells::Labels(labels) => labels.join(" "),
        Cells::Numbers(numbers) => Vec::from_iter(numbers.iter().map(f64::to_string)).join(" "),
    }
}

#[track_caller]
fn assert_fails<T: Debug>(outcome: Result<T, Error>, words: &[&str]) {
    assert_says(&[outcome.unwrap_err().to_string()], words);
}

#[track_caller]
fn assert_says(messages: &[String], words: &[&str]) {
    let says_all = |message: &String| words.iter().all(|word| message.contains(word));
    assert!(messages.iter().any(says_all), "{words:?} in {messages:?}");
}
