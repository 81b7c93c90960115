//! Whole images as a network takes them.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use burn::data::dataset::{Dataset, DatasetError};
use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, Frame, RgbImage, Size};
use ctx_io::paths::Located;
use rayon::prelude::*;

use super::{Examples, LabelledImage, Labels, Sources};
use crate::objects::{DEVIATION, MEAN};
use crate::{Error, Problem, Progress, Subject};

/// How images are read and resized.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct PixelOptions {
    /// The side of the square that each is stretched to.
    pub side: u32,
    /// Applies ImageNet's means and deviations, which the reference does not.
    pub normalise: bool,
    /// Smooths when shrinking, which the reference's version of torchvision is believed not to.
    pub antialias: bool,
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out images that are missing or damaged.
    pub skip_bad: bool,
    /// For each image.
    pub limits: Limits,
}

impl Default for PixelOptions {
    fn default() -> Self {
        Self {
            side: 321,
            normalise: false,
            antialias: false,
            exif: ExifPolicy::default(),
            skip_bad: false,
            limits: Limits::default(),
        }
    }
}

/// A dataset of images as `[3, side, side]`, each decoded when it is asked for.
#[derive(Debug, Clone)]
pub struct Pixels {
    files: Vec<(PathBuf, Frame)>,
    options: PixelOptions,
    problems: Vec<Problem>,
}

impl Pixels {
    /// Finds and decodes each image once. Those that are skipped are taken out of `examples`.
    pub fn open(
        labels: &Labels,
        examples: &mut Examples,
        sources: &Sources,
        options: PixelOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let (done, total) = (AtomicUsize::new(0), examples.images.len());
        let inspect_one = |&at: &usize| {
            let outcome = inspect(&labels.images()[at], sources, &options);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            outcome
        };
        let inspected: Vec<_> = examples.images.par_iter().map(inspect_one).collect();
        let (mut files, mut rows, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for (row, outcome) in inspected.into_iter().enumerate() {
            let image = &labels.images()[examples.images[row]];
            let subject = || Subject::Image(image.id.clone());
            match outcome {
                Ok((Located { path, moved, .. }, choice)) => {
                    let moved =
                        moved.then(|| format!("it stands in for the missing {}", image.file_name));
                    let notes = moved
                        .into_iter()
                        .chain(choice.doubt.map(|it| it.to_string()));
                    let shown = path.display();
                    problems
                        .extend(notes.map(|note| subject().warning(format!("{shown}: {note}"))));
                    files.push((path, choice.frame));
                    rows.push(row);
                }
                Err(error) => problems.push(subject().error(error)),
            }
        }
        if rows.len() < total && !options.skip_bad {
            problems.retain(Problem::is_error);
            let path = sources.imagedirs.last().cloned().unwrap_or_default();
            return Err(Error::BadObjects { path, problems });
        }
        examples.keep(&rows);
        Ok(Self {
            files,
            options,
            problems,
        })
    }

    /// Images that were skipped, which are errors, and doubts about the others.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Each row's file, and the frame that it is read in.
    pub fn files(&self) -> &[(PathBuf, Frame)] {
        &self.files
    }

    fn load(&self, row: usize) -> Result<Vec<f32>, Error> {
        let (path, frame) = &self.files[row];
        let PixelOptions {
            side, normalise, ..
        } = self.options;
        let mut image = image::read(path, *frame, &self.options.limits)?;
        if self.options.antialias {
            image = image::resize_bilinear(&image, Size::square(side));
        }
        let mut values = stretched(&image, side);
        if normalise {
            for (channel, plane) in values.chunks_mut((side * side) as usize).enumerate() {
                let (mean, deviation) = (MEAN[channel], DEVIATION[channel]);
                plane
                    .iter_mut()
                    .for_each(|value| *value = (*value - mean) / deviation);
            }
        }
        Ok(values)
    }
}

fn inspect(
    image: &LabelledImage,
    sources: &Sources,
    options: &PixelOptions,
) -> Result<(Located, image::FrameChoice), ctx_io::Error> {
    let located = sources.locate(&image.file_name)?;
    let header = image::probe(&located.path, &options.limits)?;
    let choice = header.annotated_frame(Some(image.size), options.exif)?;
    image::read(&located.path, Frame::Stored, &options.limits)?;
    Ok((located, choice))
}

/// Values from 0 to 1, interpolated as PyTorch does without antialiasing: in floats, from the four
/// pixels around each centre.
fn stretched(image: &RgbImage, side: u32) -> Vec<f32> {
    let neighbours = |length: u32| {
        let scale = length as f32 / side as f32;
        Vec::from_iter((0..side).map(|output| {
            let source = ((output as f32 + 0.5) * scale - 0.5).max(0.0);
            let before = (source as u32).min(length - 1);
            (before, (before + 1).min(length - 1), source - before as f32)
        }))
    };
    let (columns, rows) = (neighbours(image.width()), neighbours(image.height()));
    let mut values = Vec::with_capacity(3 * columns.len() * rows.len());
    let between = |from: f32, to: f32, share: f32| from + (to - from) * share;
    for channel in 0..3 {
        let level = |x, y| f32::from(image[(x, y)][channel]);
        for &(top, bottom, down) in &rows {
            values.extend(columns.iter().map(|&(left, right, across)| {
                let [upper, lower] =
                    [top, bottom].map(|y| between(level(left, y), level(right, y), across));
                between(upper, lower, down) / 255.0
            }));
        }
    }
    values
}

impl Dataset<Vec<f32>> for Pixels {
    fn get(&self, row: usize) -> Result<Vec<f32>, DatasetError> {
        self.load(row).map_err(DatasetError::new)
    }

    fn get_many(&self, rows: Vec<usize>) -> Result<Vec<Vec<f32>>, DatasetError> {
        rows.into_par_iter().map(|row| self.get(row)).collect()
    }

    fn len(&self) -> usize {
        self.files.len()
    }
}
