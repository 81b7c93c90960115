//! Everything that can be checked before any training time is spent.

use std::path::Path;
use std::sync::Arc;

use super::classes::match_by_name;
use super::{
    Contents, Object, ObjectOptions, ObjectSet, SceneImage, Skipped, check_crop, group_by_image,
};
use crate::coco::{Coco, ImageFile, Salvaged, inspect_images};
use crate::{Error, Problem, Progress};

impl ObjectSet {
    /// Reads a COCO file, and finds and decodes in parallel every image that has an annotation.
    ///
    /// It fails, naming each, on a class that [`ObjectOptions::classes`] lacks; and, unless told to
    /// skip them, on a missing or damaged image, a size unlike its record, or an empty crop.
    pub fn open(
        annotations: impl AsRef<Path>,
        imagedir: impl AsRef<Path>,
        options: &ObjectOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let path = annotations.as_ref();
        let Salvaged {
            coco,
            errors,
            listed,
        } = Salvaged::read(path, &options.limits)?;
        let (classes, labels) = assign_classes(&coco, options.classes.as_deref())
            .map_err(|unknown| Error::problems(path, unknown))?;
        let mut verdict = Verdict {
            errors,
            warnings: [coco.warnings(), &coco.categories_sharing_a_name()].concat(),
            bad_images: listed.images - coco.images().len(),
        };
        let files = verdict.check_images(&coco, imagedir.as_ref(), options, progress)?;
        let mut objects = verdict.check_objects(&coco, &files, &labels, options);
        verdict.conclude(path, &coco, options.skip_bad, objects.is_empty())?;

        let images = group_by_image(&mut objects, |image| {
            let file = files[image]
                .as_ref()
                .expect("objects are kept only with their image");
            SceneImage {
                id: coco.images()[image].id.clone(),
                path: file.path.clone(),
                frame: file.frame,
                size: file.size,
                stimulus: coco.images()[image].stimulus.clone(),
                objects: Vec::new(),
            }
        });
        let skipped = Skipped {
            images: verdict.bad_images,
            objects: listed.annotations - coco.captions().len() - objects.len(),
            reasons: verdict.errors,
        };
        let (warnings, limits) = (verdict.warnings, options.limits);
        Ok(Self(Arc::new(Contents {
            classes,
            objects,
            images,
            warnings,
            skipped,
            limits,
        })))
    }
}

/// The class names, and each annotation's label.
fn assign_classes(
    coco: &Coco,
    given: Option<&[String]>,
) -> Result<(Vec<String>, Vec<usize>), Vec<Problem>> {
    let categories = coco.links().iter().map(|link| link.category);
    let Some(classes) = given else {
        let names = coco
            .categories()
            .iter()
            .map(|category| category.name.clone());
        return Ok((names.collect(), categories.collect()));
    };
    let matches = match_by_name(coco.categories(), classes);
    let mut labels = Vec::new();
    let mut unknown = std::collections::BTreeMap::new();
    for category in categories {
        match &matches[category] {
            Ok(label) => labels.push(*label),
            Err(problem) => _ = unknown.insert(category, problem),
        }
    }
    if !unknown.is_empty() {
        return Err(unknown.into_values().cloned().collect());
    }
    Ok((classes.to_vec(), labels))
}

/// What the checks have found so far.
struct Verdict {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
    bad_images: usize,
}

impl Verdict {
    /// The file of each of `coco`'s images, if it has annotations and is sound.
    fn check_images(
        &mut self,
        coco: &Coco,
        folder: &Path,
        options: &ObjectOptions,
        progress: Progress<'_>,
    ) -> Result<Vec<Option<ImageFile>>, Error> {
        let (positions, annotated): (Vec<_>, Vec<_>) = (coco.images().iter().enumerate())
            .filter(|(_, image)| coco.annotations_of(&image.id).next().is_some())
            .unzip();
        let outcomes = inspect_images(coco, &annotated, folder, options.exif, progress)?;
        let mut files: Vec<_> = coco.images().iter().map(|_| None).collect();
        for (position, outcome) in positions.into_iter().zip(outcomes) {
            match outcome {
                Ok(file) => {
                    self.warnings.extend_from_slice(&file.warnings);
                    files[position] = Some(file);
                }
                Err(problem) => {
                    self.errors.push(problem);
                    self.bad_images += 1;
                }
            }
        }
        Ok(files)
    }

    /// The annotations that can be cropped. Their `image` is a position in `files`.
    fn check_objects(
        &mut self,
        coco: &Coco,
        files: &[Option<ImageFile>],
        labels: &[usize],
        options: &ObjectOptions,
    ) -> Vec<Object> {
        let mut objects = Vec::new();
        for ((annotation, link), &label) in coco.annotations().iter().zip(coco.links()).zip(labels)
        {
            let Some(file) = &files[link.image] else {
                continue;
            };
            match check_crop(annotation.bbox, file.size, &options.limits) {
                Ok(()) => objects.push(Object {
                    id: annotation.id.clone(),
                    label,
                    image: link.image,
                    bbox: annotation.bbox,
                    relative_box: annotation.bbox.relative_to(file.size),
                    area: annotation.area,
                    size_class: annotation.size_class(),
                    is_crowd: annotation.is_crowd,
                }),
                Err(mut reason) => {
                    // A failed run shows no warnings, and one about the frame is the likely cause.
                    for warning in &file.warnings {
                        reason += &format!(" ({})", warning.message);
                    }
                    self.errors.push(annotation.subject().error(reason));
                }
            }
        }
        objects
    }

    fn conclude(
        &self,
        path: &Path,
        coco: &Coco,
        skip_bad: bool,
        none_left: bool,
    ) -> Result<(), Error> {
        let problems = || self.errors.clone();
        match (self.errors.is_empty(), none_left) {
            (true, false) => Ok(()),
            (false, false) if skip_bad => Ok(()),
            (false, false) => Err(Error::BadObjects {
                path: path.to_owned(),
                problems: problems(),
            }),
            (false, true) => Err(Error::problems(path, problems())),
            (true, true) if coco.captions().is_empty() => {
                Err(Error::unusable(path, "it has no annotations"))
            }
            (true, true) => Err(Error::unusable(
                path,
                "it has captions, but no objects with boxes",
            )),
        }
    }
}
