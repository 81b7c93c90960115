//! NMPT's and OpenCV's files.

use std::path::Path;

use ctx_boost::opencv::{CascadeDetector, ScanOptions};
use ctx_boost::{AnyModel, Detector, nmpt};
use ctx_io::image::{GrayImage, Luma};

use crate::limits;

pub fn nmpt(bytes: &[u8], file: &Path) {
    _ = nmpt::PatchFile::read(file, &limits());
    _ = nmpt::read_labels(file, &limits());
    model(bytes, file);
}

pub fn model(_: &[u8], file: &Path) {
    let image = GrayImage::from_fn(36, 33, |x, y| Luma([(x * x * 7 + y * 31) as u8]));
    let found = match AnyModel::open(file, &limits()) {
        Ok(AnyModel::GentleBoost(detector)) => detector.detect(&image),
        Ok(AnyModel::OpenCv(cascade)) => CascadeDetector::new(cascade, ScanOptions::default())
            .map_or(Vec::new(), |detector| detector.detect(&image)),
        _ => return,
    };
    assert!(found.iter().all(|it| it.score.is_finite()), "{found:?}");
}
