//! Objects in their scenes: the samples from which CRTNet names an object by its crop and its context.
//!
//! An [`ObjectSet`] is a COCO file and its images, checked once. Its [`Samples`] are a Burn
//! dataset that reads pixels only when asked, so memory does not grow with the set.

mod classes;
mod dataset;
mod open;
mod tensor;

use std::path::PathBuf;
use std::sync::Arc;

use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, Frame, RgbImage, Size};

pub use dataset::{Query, Sample, Samples};
pub(crate) use tensor::{DEVIATION, MEAN, push_normalised};
pub use tensor::{SampleBatch, SampleBatcher, normalise, to_tensor};

use crate::coco::{BBox, Id, SizeClass, Stimulus};
use crate::{Error, Problem};

/// The side to which crops and scenes are resized for encoders trained on ImageNet.
pub const DEFAULT_SIDE: u32 = 224;

/// How an [`ObjectSet`] is opened.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ObjectOptions {
    /// A model's classes, to which categories are matched by name.
    /// Without them, a category's class is its position in the file.
    pub classes: Option<Vec<String>>,
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// Leave out, and count, unusable images and annotations instead of failing.
    pub skip_bad: bool,
    /// For the annotation file and every image.
    pub limits: Limits,
}

/// One annotation, as a sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// The annotation's id.
    pub id: Id,
    /// Its position in [`ObjectSet::classes`].
    pub label: usize,
    /// Its position in [`ObjectSet::images`].
    pub image: usize,
    /// In pixels.
    pub bbox: BBox,
    /// `[x, y, width, height]` as fractions of the image.
    pub relative_box: [f32; 4],
    /// The annotation's area, in square pixels.
    pub area: f64,
    /// The class of that area.
    pub size_class: SizeClass,
    /// Whether the box is around many objects of its class.
    pub is_crowd: bool,
}

/// An image with at least one object.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SceneImage {
    /// Its id in the annotation file.
    pub id: Id,
    /// Where it was found.
    pub path: PathBuf,
    /// The frame that its boxes are in.
    pub frame: Frame,
    /// Its size in that frame.
    pub size: Size,
    /// Its part in an experiment.
    pub stimulus: Stimulus,
    /// Positions in [`ObjectSet::objects`], in file order.
    pub objects: Vec<usize>,
}

/// What [`ObjectOptions::skip_bad`] left out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Images that are missing, damaged or unlike their record.
    pub images: usize,
    /// Annotations that are at fault, or are in those images.
    pub objects: usize,
    /// Each fault.
    pub reasons: Vec<Problem>,
}

/// Objects whose images exist and decode, and whose crops are not empty. Cloning is cheap.
#[derive(Debug, Clone)]
pub struct ObjectSet(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    classes: Vec<String>,
    objects: Vec<Object>,
    images: Vec<SceneImage>,
    warnings: Vec<Problem>,
    skipped: Skipped,
    limits: Limits,
}

impl ObjectSet {
    /// The name of each label.
    pub fn classes(&self) -> &[String] {
        &self.0.classes
    }

    /// In file order.
    pub fn objects(&self) -> &[Object] {
        &self.0.objects
    }

    /// In the order of their first objects.
    pub fn images(&self) -> &[SceneImage] {
        &self.0.images
    }

    /// What had to be assumed, for the user to see.
    pub fn warnings(&self) -> &[Problem] {
        &self.0.warnings
    }

    /// What was left out.
    pub fn skipped(&self) -> &Skipped {
        &self.0.skipped
    }

    /// The number of objects of each class.
    pub fn class_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.classes().len()];
        self.objects()
            .iter()
            .for_each(|object| counts[object.label] += 1);
        counts
    }

    /// The objects for which `keep(position, object)` holds, with the same classes.
    pub fn subset(&self, mut keep: impl FnMut(usize, &Object) -> bool) -> Self {
        let all = self.objects().iter().enumerate();
        let mut objects: Vec<_> = all
            .filter(|&(at, object)| keep(at, object))
            .map(|(_, object)| object.clone())
            .collect();
        let images = group_by_image(&mut objects, |image| self.images()[image].clone());
        Self(Arc::new(Contents {
            classes: self.0.classes.clone(),
            objects,
            images,
            warnings: self.0.warnings.clone(),
            skipped: self.0.skipped.clone(),
            limits: self.0.limits,
        }))
    }

    /// Decodes one of [`images`](Self::images) at full size, in the frame of its boxes.
    pub fn read_image(&self, position: usize) -> Result<RgbImage, Error> {
        let SceneImage {
            path, frame, size, ..
        } = &self.images()[position];
        let pixels = image::read(path, *frame, &self.0.limits)?;
        if Size::of(&pixels) != *size {
            return Err(Error::unusable(
                path,
                "the image has changed since it was checked",
            ));
        }
        Ok(pixels)
    }
}

/// Lists the images that `objects` use, and renumbers the objects' images to match.
fn group_by_image(
    objects: &mut [Object],
    describe: impl Fn(usize) -> SceneImage,
) -> Vec<SceneImage> {
    let mut renumbered = std::collections::HashMap::new();
    let mut images = Vec::new();
    for (position, object) in objects.iter_mut().enumerate() {
        object.image = *renumbered.entry(object.image).or_insert_with(|| {
            images.push(SceneImage {
                objects: Vec::new(),
                ..describe(object.image)
            });
            images.len() - 1
        });
        images[object.image].objects.push(position);
    }
    images
}

/// Refuses a box from which no crop can be taken.
fn check_crop(bbox: BBox, image: Size, limits: &Limits) -> Result<(), String> {
    bbox.check(Some(image))?;
    let window = bbox.window();
    if window.inside(image).is_none() {
        let in_fractions = <[f64; 4]>::from(bbox)
            .iter()
            .all(|value| (0.0..=1.0).contains(value));
        let hint = if in_fractions {
            "; boxes are in pixels, not fractions"
        } else {
            ""
        };
        return Err(format!(
            "its box {bbox} gives an empty crop: it spans no pixel of the image{hint}"
        ));
    }
    let limit = limits.check_pixels(window.size);
    limit.map_err(|over| format!("its box {bbox} is too large to crop: {over}"))
}
