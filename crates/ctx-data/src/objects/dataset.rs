//! From files to the pixels that a model sees.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::{Dataset, DatasetError};
use ctx_io::image::{self, RgbImage, Size, crop, resize_bicubic};
use rayon::prelude::*;

use super::{ObjectOptions, ObjectSet, check_crop};
use crate::Error;
use crate::coco::BBox;

/// An object and its scene, each resized to a square whatever its shape.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sample {
    /// The object's position in [`ObjectSet::objects`].
    pub index: usize,
    /// The whole image, with the object still in it. Objects of one image share it.
    pub context: Arc<RgbImage>,
    /// What is in the box; black where that is outside the image.
    pub target: RgbImage,
    /// `[x, y, width, height]` as fractions of the image.
    pub relative_box: [f32; 4],
    /// The object's class.
    pub label: usize,
}

/// A dataset with a [`Sample`] for each object. `get_many` decodes in parallel, each image once.
#[derive(Debug, Clone)]
pub struct Samples {
    set: ObjectSet,
    side: u32,
}

impl ObjectSet {
    /// The objects one by one, at `side` by `side` pixels.
    pub fn samples(&self, side: u32) -> Samples {
        Samples {
            set: self.clone(),
            side,
        }
    }

    /// The samples at some positions of [`objects`](Self::objects), in the order asked for.
    ///
    /// Images are decoded in parallel and once each, and samples of one image share their context.
    pub fn load(&self, objects: &[usize], side: u32) -> Result<Vec<Sample>, Error> {
        let mut slots_by_image = BTreeMap::<_, Vec<_>>::new();
        for (slot, &object) in objects.iter().enumerate() {
            slots_by_image
                .entry(self.objects()[object].image)
                .or_default()
                .push(slot);
        }
        let load_image = |(&image, slots): (&usize, &Vec<usize>)| {
            self.load_scene(
                image,
                &Vec::from_iter(slots.iter().map(|&slot| objects[slot])),
                side,
            )
        };
        let scenes: Vec<Vec<Sample>> = slots_by_image
            .par_iter()
            .map(load_image)
            .collect::<Result<_, _>>()?;
        let slots = slots_by_image.into_values().flatten();
        let mut placed: Vec<_> = slots.zip(scenes.into_iter().flatten()).collect();
        placed.sort_unstable_by_key(|&(slot, _)| slot);
        Ok(placed.into_iter().map(|(_, sample)| sample).collect())
    }

    fn load_scene(&self, image: usize, objects: &[usize], side: u32) -> Result<Vec<Sample>, Error> {
        let pixels = self.read_image(image)?;
        let context = Arc::new(resize_bicubic(&pixels, Size::square(side)));
        let sample = |&index: &usize| {
            let object = &self.objects()[index];
            Sample {
                index,
                context: Arc::clone(&context),
                target: target(&pixels, object.bbox, side),
                relative_box: object.relative_box,
                label: object.label,
            }
        };
        Ok(objects.iter().map(sample).collect())
    }
}

fn target(image: &RgbImage, bbox: BBox, side: u32) -> RgbImage {
    resize_bicubic(&crop(image, bbox.window()), Size::square(side))
}

impl Dataset<Sample> for Samples {
    fn get(&self, index: usize) -> Result<Sample, DatasetError> {
        Ok(self.get_many(vec![index])?.remove(0))
    }

    fn get_many(&self, indexes: Vec<usize>) -> Result<Vec<Sample>, DatasetError> {
        self.set
            .load(&indexes, self.side)
            .map_err(DatasetError::new)
    }

    fn len(&self) -> usize {
        self.set.objects().len()
    }
}

/// A box in an image that has no annotations, prepared as a [`Sample`] is.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Query {
    /// The image at full size, in the frame of the box.
    pub image: RgbImage,
    /// The resized image.
    pub context: RgbImage,
    /// The resized crop.
    pub target: RgbImage,
    /// `[x, y, width, height]` as fractions of the image.
    pub relative_box: [f32; 4],
}

impl Query {
    /// Reads an image, upright unless `options` say to ignore its orientation tag.
    pub fn open(
        path: impl AsRef<Path>,
        bbox: BBox,
        side: u32,
        options: &ObjectOptions,
    ) -> Result<Self, Error> {
        let (path, frame) = (path.as_ref(), options.exif.unannotated_frame());
        let image = image::read(path, frame, &options.limits)?;
        let size = Size::of(&image);
        if let Err(mut reason) = check_crop(bbox, size, &options.limits) {
            let other = image::probe(path, &options.limits)?.size(frame.other());
            if check_crop(bbox, other, &options.limits).is_ok() {
                let flag = frame.other().flag();
                reason += &format!("; it fits only the other EXIF orientation, which {flag} gives");
            }
            return Err(Error::unusable(path, reason));
        }
        Ok(Self {
            context: resize_bicubic(&image, Size::square(side)),
            target: target(&image, bbox, side),
            relative_box: bbox.relative_to(size),
            image,
        })
    }
}
