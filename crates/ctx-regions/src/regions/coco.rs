//! Regions from COCO annotations, or from a detector's output.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use ctx_data::coco::{Annotation, Coco, Id, Image, read_detections};
use ctx_data::mask::Mask;
use ctx_io::Limits;
use ctx_io::image::Size;

use super::{Region, RegionSource, Shape};
use crate::Error;
use crate::images::ImageInfo;
use crate::names::{named, some_of};

named! {
    /// Which of an object's outlines becomes its region.
    #[derive(Default)]
    pub enum Outline {
        /// Its polygons or run lengths, and its box if it has neither.
        #[default]
        Mask = "mask",
        /// Its box.
        Box = "box",
    }
}

/// A region per object, in file order, labelled `<category>_<annotation id>`.
///
/// An image is matched by its file name, then by that without the extension, then by its id.
#[derive(Debug, Clone)]
pub struct CocoRegions {
    path: PathBuf,
    objects: HashMap<Id, Vec<Annotation>>,
    categories: HashMap<Id, String>,
    /// The images that go by each file name, with and without its extension.
    names: HashMap<String, Vec<Image>>,
    outline: Outline,
    warnings: Vec<String>,
}

impl CocoRegions {
    /// Reads an annotation file.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let coco = Coco::read(&path, limits)?;
        let objects = coco.annotations().iter().cloned();
        Ok(Self::new(path.as_ref(), objects, Some(&coco)))
    }

    /// Reads a results file, which is a bare list of detections. An annotation file can give the
    /// names of its images and categories.
    pub fn read_detections(
        path: impl AsRef<Path>,
        names: Option<&Coco>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let objects = read_detections(&path, limits)?.into_iter();
        Ok(Self::new(path.as_ref(), objects, names))
    }

    fn new(path: &Path, objects: impl Iterator<Item = Annotation>, coco: Option<&Coco>) -> Self {
        let categories = coco.into_iter().flat_map(Coco::categories);
        let warnings = coco.into_iter().flat_map(Coco::warnings);
        let mut regions = Self {
            path: path.to_owned(),
            objects: HashMap::new(),
            categories: categories.map(|c| (c.id.clone(), c.name.clone())).collect(),
            names: HashMap::new(),
            outline: Outline::default(),
            warnings: warnings.map(ToString::to_string).collect(),
        };
        for object in objects {
            let of_image = regions.objects.entry(object.image_id.clone());
            of_image.or_default().push(object);
        }
        for image in coco.into_iter().flat_map(Coco::images) {
            let name = image.file_name.rsplit(['/', '\\']).next().unwrap_or("");
            let stem = name.rsplit_once('.').map(|(stem, _)| stem);
            for key in [name].into_iter().chain(stem) {
                let namesakes = regions.names.entry(key.to_owned());
                namesakes.or_default().push(image.clone());
            }
        }
        regions
    }

    /// Chooses between masks and boxes.
    #[must_use]
    pub fn outline(self, outline: Outline) -> Self {
        Self { outline, ..self }
    }

    /// Keeps the detections that score at least this. Every object must have a score.
    pub fn scoring(mut self, least: f64) -> Result<Self, Error> {
        let unscored = self
            .objects
            .values()
            .flatten()
            .filter(|o| o.score.is_none());
        if let Some(id) = unscored.map(|object| &object.id).min() {
            let reason = format!("annotation {id} has no `score`; leave out --min-score");
            return Err(Error::unusable(&self.path, reason));
        }
        for objects in self.objects.values_mut() {
            objects.retain(|object| object.score >= Some(least));
        }
        Ok(self)
    }

    /// Keeps the objects of these categories alone.
    pub fn only(mut self, categories: &[String]) -> Result<Self, Error> {
        let name = |object: &Annotation| category_name(&self.categories, object);
        let known: BTreeSet<String> = self.objects.values().flatten().map(name).collect();
        if let Some(unknown) = categories.iter().find(|name| !known.contains(*name)) {
            let reason = format!("no object is a `{unknown}`; there are {}", some_of(&known));
            return Err(Error::unusable(&self.path, reason));
        }
        for objects in self.objects.values_mut() {
            objects.retain(|object| categories.contains(&name(object)));
        }
        Ok(self)
    }

    /// What had to be assumed in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The id that the file gives an image.
    fn id_of(&self, image: &ImageInfo) -> Result<Id, Error> {
        let parts = [image.path.file_name(), image.path.file_stem()];
        let keys = parts.into_iter().flatten().filter_map(|part| part.to_str());
        let mut keys = keys.chain([image.id.as_str()]);
        let namesakes = keys.find_map(|key| self.names.get(key));
        let reason = match namesakes.map(Vec::as_slice) {
            None => return Ok(self.plain_id(&image.id)),
            Some([only]) => match only.size.filter(|&recorded| recorded != image.size) {
                None => return Ok(only.id.clone()),
                Some(recorded) => size_mismatch(image, recorded),
            },
            Some(several) => format!(
                "image `{}` could be any of {}",
                image.id,
                some_of(several.iter().map(|image| &image.file_name))
            ),
        };
        Err(Error::unusable(&self.path, reason))
    }

    /// COCO's own files are named by their id with leading zeros, and results have no names.
    fn plain_id(&self, imageid: &str) -> Id {
        let as_text = Id::from(imageid);
        match imageid.parse::<i64>() {
            Ok(number) if self.names.is_empty() && !self.objects.contains_key(&as_text) => {
                number.into()
            }
            _ => as_text,
        }
    }

    fn mask(&self, object: &Annotation, size: Size) -> Result<Mask, String> {
        let segmentation = match self.outline {
            Outline::Mask => object.segmentation().map_err(|problem| problem.message)?,
            Outline::Box => None,
        };
        let mask = match segmentation {
            Some(segmentation) => segmentation.to_mask(size),
            None => Mask::from_box(size, object.bbox),
        };
        mask.map_err(|cause| cause.to_string())
    }
}

impl RegionSource for CocoRegions {
    fn describe(&self) -> String {
        format!("the objects in {}", self.path.display())
    }

    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
        let region = |object: &Annotation| {
            let mask = self.mask(object, image.size).map_err(|reason| {
                Error::unusable(&self.path, format!("annotation {}: {reason}", object.id))
            })?;
            let label = format!("{}_{}", category_name(&self.categories, object), object.id);
            Ok(Region::new(label, Shape::from_mask(&mask)))
        };
        let objects = self.objects.get(&self.id_of(image)?);
        objects.into_iter().flatten().map(region).collect()
    }
}

fn category_name(names: &HashMap<Id, String>, object: &Annotation) -> String {
    let name = names.get(&object.category_id).cloned();
    name.unwrap_or_else(|| object.category_id.to_string())
}

fn size_mismatch(image: &ImageInfo, recorded: Size) -> String {
    let is_turned = recorded == Size::new(image.size.height, image.size.width);
    let advice = if is_turned {
        "choose the frame that they were drawn in with --exif apply or --exif ignore"
    } else {
        "if the image was resized, its annotations must be too"
    };
    let (path, size) = (image.path.display(), image.size);
    format!("{path} is {size} pixels, but its annotations record {recorded}; {advice}")
}
