//! Running a detector over many image files.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::Limits;
use ctx_io::image::{self, Frame, Size};
use rayon::prelude::*;

use crate::integral::size_of;
use crate::{Detection, Detector, grey};

/// The pixels that are open at once, however many threads there are. A larger image goes alone.
const PIXELS_AT_ONCE: u64 = 16_000_000;

/// How [`detect_files`] reads its images.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FileOptions {
    /// Which way up an image with an EXIF orientation is searched.
    pub frame: Frame,
    /// Goes on after an image that cannot be read.
    pub skip_bad: bool,
    /// Bounds each image.
    pub limits: Limits,
}

impl Default for FileOptions {
    fn default() -> Self {
        Self {
            frame: Frame::Upright,
            skip_bad: false,
            limits: Limits::default(),
        }
    }
}

/// What was found in one image.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Searched {
    /// The image's size, in the frame of the detections.
    pub size: Size,
    /// Best first.
    pub detections: Vec<Detection>,
}

/// Searches the files on all threads, and gives each one's result or why it was skipped.
///
/// Without `skip_bad` a bad file is the error. All headers are read first, so most show at once.
/// `progress` is told how many files are done, and how many there are.
pub fn detect_files(
    detector: &dyn Detector,
    files: &[&Path],
    options: &FileOptions,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Vec<Result<Searched, ctx_io::Error>>, ctx_io::Error> {
    let FileOptions { frame, limits, .. } = options;
    let mut pixels = Vec::new();
    for file in files {
        pixels.push(match image::probe(file, limits) {
            Ok(header) => header.size(*frame).pixels(),
            Err(_) if options.skip_bad => 0,
            Err(error) => return Err(error),
        });
    }
    let done = AtomicUsize::new(0);
    let search = |file: &&Path| {
        let searched = grey::read(file, *frame, limits).map(|image| Searched {
            size: size_of(&image),
            detections: detector.detect(&image),
        });
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, files.len());
        searched
    };
    let mut results = Vec::with_capacity(files.len());
    while results.len() < files.len() {
        let start = results.len();
        let batch = &files[start..][..fitting(&pixels[start..])];
        for result in Vec::from_par_iter(batch.par_iter().map(search)) {
            results.push(if options.skip_bad {
                result
            } else {
                Ok(result?)
            });
        }
    }
    Ok(results)
}

/// How many of the first images may be open at once.
fn fitting(pixels: &[u64]) -> usize {
    let mut total = 0;
    let fit = pixels.iter().take_while(|&&more| {
        total += more;
        total <= PIXELS_AT_ONCE
    });
    fit.count().max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_photograph_is_searched_alone() {
        assert_eq!(fitting(&[24_000_000, 1, 1]), 1);
        assert_eq!(fitting(&[1, 1, 24_000_000]), 2);
    }
}
