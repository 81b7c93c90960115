//! Regions from COCO annotations, or from a detector's output.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use ctx_data::coco::{Annotation, Coco, Id, Image, read_detections};
use ctx_data::mask::Mask;
use ctx_io::image::Size;
use ctx_io::{Limits, ids};

use super::{Canvas, Region, RegionSource, Shape};
use crate::Error;
use crate::images::{ImageInfo, ImageSet};
use crate::names::{mismatch, named, some_of};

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
/// An image is matched by its file name, or else by that without the extension. Results, which
/// have no names, are matched by the image's id.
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
            warnings: (warnings.map(|warning| format!("{}: {warning}", path.display()))).collect(),
        };
        for object in objects {
            let of_image = regions.objects.entry(object.image_id.clone());
            of_image.or_default().push(object);
        }
        for image in coco.into_iter().flat_map(Coco::images) {
            let path = ids::composed(&image.file_name);
            let name = path.rsplit(['/', '\\']).next().unwrap_or("");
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

    /// The entries that have an image's name. Of several, those whose folders are its own too.
    fn namesakes(&self, image: &ImageInfo) -> Vec<&Image> {
        let [name, stem] = image.file_names();
        let found = [&name, &stem, &image.id]
            .into_iter()
            .find_map(|key| self.names.get(key));
        let all = Vec::from_iter(found.into_iter().flatten());
        let mut own = all.clone();
        own.retain(|entry| image.path.ends_with(entry.file_name.replace('\\', "/")));
        // `day/a.png` ends in `a.png` too, and the longest ending is the one that is meant.
        let longest = own.iter().map(|entry| entry.file_name.len()).max();
        own.retain(|entry| Some(entry.file_name.len()) == longest);
        if own.is_empty() { all } else { own }
    }

    /// The id that the file gives an image, if it has the image.
    fn id_of(&self, image: &ImageInfo) -> Result<Option<Id>, Error> {
        if self.names.is_empty() {
            // COCO's own files are named by their id with leading zeros.
            let ids = [
                Some(Id::from(&*image.id)),
                image.id.parse::<i64>().ok().map(Id::from),
            ];
            return Ok(ids
                .into_iter()
                .flatten()
                .find(|id| self.objects.contains_key(id)));
        }
        let reason = match self.namesakes(image)[..] {
            [] => return Ok(None),
            [only] => match only.size.filter(|&recorded| !image.fits(recorded)) {
                None => return Ok(Some(only.id.clone())),
                Some(recorded) => size_mismatch(image, recorded),
            },
            ref several => format!(
                "image `{}` could be any of {}",
                image.id,
                some_of(several.iter().map(|image| &image.file_name))
            ),
        };
        Err(Error::unusable(&self.path, reason))
    }

    fn mask(&self, object: &Annotation, size: Size) -> Result<Mask, String> {
        let segmentation = match self.outline {
            Outline::Mask => object.segmentation().map_err(|problem| problem.message)?,
            Outline::Box => None,
        };
        let mask = match segmentation {
            Some(segmentation) => segmentation.to_mask(size),
            // A box of negative size would be filled as its mirror image.
            None if object.bbox.width <= 0.0 || object.bbox.height <= 0.0 => {
                Mask::from_counts(size, &[size.pixels()])
            }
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
        let objects = self.id_of(image)?.and_then(|id| self.objects.get(&id));
        objects.into_iter().flatten().map(region).collect()
    }

    fn canvas(&self, image: &ImageInfo) -> Canvas {
        match self.namesakes(image)[..] {
            [only] => only.size.map_or(Canvas::Unknown, Canvas::Of),
            _ if matches!(self.id_of(image), Ok(Some(_))) => Canvas::Unknown,
            _ => Canvas::Any,
        }
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn mismatch(&self, images: &ImageSet) -> Option<String> {
        let mut known =
            Vec::from_iter(self.names.keys().map(|name| ids::of_file_name(name).into()));
        if known.is_empty() {
            known.extend(self.objects.keys().map(ToString::to_string));
        }
        known.sort_unstable();
        let all = images.images();
        let unknown = all.iter().filter(|it| matches!(self.id_of(it), Ok(None)));
        let unknown = Vec::from_iter(unknown.map(|image| image.id.as_str()));
        let known = Vec::from_iter(known.iter().map(String::as_str));
        mismatch(&self.path, &unknown, all.len(), &known)
    }
}

fn category_name(names: &HashMap<Id, String>, object: &Annotation) -> String {
    let name = names.get(&object.category_id).cloned();
    name.unwrap_or_else(|| object.category_id.to_string())
}

fn size_mismatch(image: &ImageInfo, recorded: Size) -> String {
    let advice = match image.other_frame() {
        Some((size, flag)) if size == recorded => format!("that is the frame which {flag} gives"),
        _ => "if the image was resized or turned, its annotations must be too".into(),
    };
    let (path, size) = (image.path.display(), image.size);
    format!("{path} is {size} pixels, but its annotations record {recorded}; {advice}")
}
