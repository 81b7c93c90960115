//! Dual-Intention and Stock-Fashion: stacks of normalised frames in NumPy files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ctx_io::image::{Rgb, RgbImage, Size};
use ctx_io::{Limits, array};

use super::set::Content;
use super::{Data, Set};
use crate::classes::FolderOptions;
use crate::{Error, Progress, Split};

/// MNIST's mean and standard deviation.
const MEAN: f32 = 0.1307;
const DEVIATION: f32 = 0.3081;
/// A label beyond this is a mistake, and would size the network.
const MOST_CLASSES: usize = 1000;

pub(super) fn normalised(level: u8) -> f32 {
    (f32::from(level) / 255.0 - MEAN) / DEVIATION
}

pub(super) fn picture(pixels: &[f32], [channels, height, width]: [usize; 3]) -> RgbImage {
    RgbImage::from_fn(width as u32, height as u32, |x, y| {
        Rgb([0, 1, 2].map(|colour| {
            let channel = if channels == 3 { colour } else { 0 };
            let value = pixels[(channel * height + y as usize) * width + x as usize];
            ((value * DEVIATION + MEAN) * 255.0).round() as u8
        }))
    })
}

/// The published names of a split's samples and of its labels.
pub(super) fn file_names(split: Split) -> [String; 2] {
    ["samples", "targets"].map(|content| format!("{}_{content}.npy.gz", split.name()))
}

/// Each file as published or, if it is only there so, unpacked.
fn files(folder: &Path, split: Split) -> [PathBuf; 2] {
    file_names(split).map(|name| {
        let (packed, unpacked) = (folder.join(&name), folder.join(name).with_extension(""));
        if unpacked.exists() && !packed.exists() {
            unpacked
        } else {
            packed
        }
    })
}

pub(super) fn is_in(folder: &Path, split: Split) -> bool {
    files(folder, split).iter().any(|file| file.exists())
}

pub(super) fn open(
    folder: &Path,
    only: Option<Split>,
    options: &FolderOptions,
    progress: Progress<'_>,
) -> Result<Data, Error> {
    let is_there = |&split: &Split| split != Split::Test || is_in(folder, split);
    let splits = only.map_or_else(
        || Vec::from_iter(Split::ALL.into_iter().filter(is_there)),
        |it| vec![it],
    );
    let given = options.classes.as_ref().map(Vec::len).or(options.first);
    let (mut sets, mut highest) = (Vec::<Set>::new(), 0);
    for &split in &splits {
        progress(sets.len(), splits.len());
        let files = files(folder, split);
        let frames = Frames::read(&files, given, &options.limits)?;
        if let Some(first) = sets.first().filter(|first| first.shape() != frames.shape) {
            let (here, there, name) = (frames.shape, first.shape(), first.name());
            let reason =
                format!("its frames have the shape {here:?}, but those of {name} {there:?}");
            return Err(Error::unusable(&files[0], reason));
        }
        highest = frames.labels.iter().copied().fold(highest, usize::max);
        sets.push(Set::new(split.name(), split, Content::Frames(frames)));
    }
    progress(sets.len(), splits.len());
    let numbered = || Vec::from_iter((0..given.unwrap_or(highest + 1)).map(|it| it.to_string()));
    let classes = options.classes.clone().unwrap_or_else(numbered);
    let training = sets.iter().find(|set| set.split() == Split::Training);
    let notes = Vec::from_iter(training.and_then(|set| untaught(folder, set, classes.len())));
    Ok(Data {
        classes,
        sets,
        notes,
    })
}

/// A warning, if some classes have no training sample, as when labels are counted from 1.
fn untaught(folder: &Path, training: &Set, classes: usize) -> Option<String> {
    let taught = BTreeSet::from_iter((0..training.samples()).map(|index| training.label(index)));
    let first = (0..classes).find(|class| !taught.contains(class))?;
    Some(format!(
        "{}: {} of {classes} classes, such as {first}, have no training sample; labels are \
         counted from 0",
        folder.display(),
        classes - taught.len()
    ))
}

/// One split.
#[derive(Debug)]
pub(super) struct Frames {
    pub shape: [usize; 3],
    pub labels: Vec<usize>,
    packed: Vec<Packed>,
}

impl Frames {
    fn read(
        [samples, targets]: &[PathBuf; 2],
        classes: Option<usize>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let labels = read_labels(targets, classes, limits)?;
        let (mut packed, mut count) = (Vec::new(), 0);
        let shape = array::read_slices(samples, limits, |frame| {
            count += 1;
            if count <= labels.len() {
                packed.push(Packed::new(frame));
            }
        })?;
        let refuse = |reason| Err(Error::unusable(samples, reason));
        let shape = match shape[..] {
            [_, height, width] if count > 0 => [1, height, width],
            [_, channels @ 1..=4, height, width] if count > 0 => [channels, height, width],
            _ => {
                return refuse(format!(
                    "its shape is {shape:?}, not [samples, 1 to 4 channels, height, width]"
                ));
            }
        };
        let size = Size::new(shape[2] as u32, shape[1] as u32);
        limits
            .check_pixels(size)
            .map_err(|it| it.in_file(samples))?;
        if count != labels.len() {
            let (targets, labels) = (targets.display(), labels.len());
            return refuse(format!(
                "it has {count} frames, but {targets} has {labels} labels"
            ));
        }
        if let Some(index) = packed.iter().position(|frame| !frame.is_finite()) {
            return refuse(format!("frame {index} has a value that is not finite"));
        }
        Ok(Self {
            shape,
            labels,
            packed,
        })
    }

    pub(super) fn pixels(&self, index: usize) -> Vec<f32> {
        self.packed[index].unpacked(self.shape.iter().product())
    }
}

fn read_labels(path: &Path, classes: Option<usize>, limits: &Limits) -> Result<Vec<usize>, Error> {
    let array = array::read(path, None, limits)?;
    // MATLAB has no arrays of one axis.
    let ([_] | [_, 1] | [1, _]) = array.shape() else {
        let reason = format!("its shape is {:?}, not one label per sample", array.shape());
        return Err(Error::unusable(path, reason));
    };
    let label = |(index, &value): (usize, &f64)| {
        let is_label = value.fract() == 0.0 && (0.0..MOST_CLASSES as f64).contains(&value);
        let fault = match classes {
            _ if !is_label => format!("not a whole number from 0 to {}", MOST_CLASSES - 1),
            Some(classes) if value as usize >= classes => {
                format!("but the model has {classes} classes (--num-classes), numbered from 0")
            }
            _ => return Ok(value as usize),
        };
        Err(Error::unusable(
            path,
            format!("the label of sample {index} is {value}, {fault}"),
        ))
    };
    array.values().iter().enumerate().map(label).collect()
}

/// A frame without its background, which is 99% of a published one: the 10K sets take 20 MB.
#[derive(Debug)]
struct Packed {
    background: f32,
    /// The start and the length of each run of other values.
    runs: Box<[[usize; 2]]>,
    values: Box<[f32]>,
}

impl Packed {
    fn new(frame: &[f64]) -> Self {
        let background = frame.first().copied().unwrap_or_default();
        let (mut runs, mut values, mut start) = (Vec::new(), Vec::new(), 0);
        for run in frame.chunk_by(|&one, &next| (one == background) == (next == background)) {
            if run[0] != background {
                runs.push([start, run.len()]);
                values.extend(run.iter().map(|&value| value as f32));
            }
            start += run.len();
        }
        Self {
            background: background as f32,
            runs: runs.into(),
            values: values.into(),
        }
    }

    fn is_finite(&self) -> bool {
        self.background.is_finite() && self.values.iter().all(|value| value.is_finite())
    }

    fn unpacked(&self, length: usize) -> Vec<f32> {
        let (mut frame, mut values) = (vec![self.background; length], &*self.values);
        for &[start, length] in &self.runs {
            let run;
            (run, values) = values.split_at(length);
            frame[start..][..length].copy_from_slice(run);
        }
        frame
    }
}
