//! Everything that is wrong with a COCO file and its images.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::image::{ExifPolicy, Size};
use rayon::prelude::*;

use super::{Annotation, Coco, Salvaged, Segmentation, inspect_images};
use crate::{Error, Problem, Progress};

/// What [`check`] looks at.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The folder of the images, if each is to be found and decoded.
    pub imagedir: Option<PathBuf>,
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// For the file and its images.
    pub limits: Limits,
}

/// What [`check`] found. Counts include the entries that are at fault.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Findings {
    /// Entries of `images`.
    pub images: usize,
    /// Entries of `categories`.
    pub categories: usize,
    /// Entries of `annotations`, captions included.
    pub annotations: usize,
    /// Annotations that have a box and no segmentation.
    pub box_only: usize,
    /// Errors, then warnings.
    pub problems: Vec<Problem>,
}

/// Checks every entry, box and mask of a file. It fails only if the file cannot be read at all.
pub fn check(
    path: impl AsRef<Path>,
    options: &CheckOptions,
    progress: Progress<'_>,
) -> Result<Findings, Error> {
    let Salvaged {
        coco,
        errors,
        listed,
    } = Salvaged::read(path.as_ref(), &options.limits)?;
    let mut problems = errors;
    problems.extend_from_slice(coco.warnings());
    problems.extend(coco.categories_sharing_a_name());

    let mut sizes: Vec<_> = coco.images().iter().map(|image| image.size).collect();
    if let Some(folder) = &options.imagedir {
        let images: Vec<_> = coco.images().iter().collect();
        let files = inspect_images(&coco, &images, folder, options.exif, progress)?;
        for (size, file) in sizes.iter_mut().zip(files) {
            match file {
                Ok(file) => {
                    *size = Some(file.size);
                    problems.extend(file.warnings);
                }
                Err(problem) => problems.push(problem),
            }
        }
    }
    let (box_only, faults): (Vec<bool>, Vec<Vec<Problem>>) = (coco.annotations().par_iter())
        .zip(coco.links())
        .map(|(annotation, link)| check_annotation(annotation, sizes[link.image], &options.limits))
        .unzip();
    problems.extend(faults.into_iter().flatten());
    problems.sort_by_key(|problem| std::cmp::Reverse(problem.severity));
    Ok(Findings {
        images: listed.images,
        categories: listed.categories,
        annotations: listed.annotations,
        box_only: box_only.into_iter().filter(|&only| only).count(),
        problems,
    })
}

/// Whether the annotation has only a box, and its problems.
fn check_annotation(
    annotation: &Annotation,
    image: Option<Size>,
    limits: &Limits,
) -> (bool, Vec<Problem>) {
    let error = |message| annotation.subject().error(message);
    let mut problems = Vec::from_iter(annotation.bbox.check(image).err().map(error));
    let mask = annotation.mask(image, limits);
    match &mask {
        Err(problem) => problems.push(problem.clone()),
        Ok(Some(mask)) if mask.area() == 0 && has_only_points_and_lines(annotation) => {
            let message = "no part of its `segmentation` has three points, so its mask is empty";
            problems.push(annotation.subject().warning(message));
        }
        Ok(_) => {}
    }
    (matches!(mask, Ok(None)), problems)
}

/// Usually a list of `[x, y]` pairs, where COCO wants one flat list.
fn has_only_points_and_lines(annotation: &Annotation) -> bool {
    matches!(
        annotation.segmentation(),
        Ok(Some(Segmentation::Polygons(parts))) if parts.iter().all(|part| part.len() < 6)
    )
}

impl Coco {
    /// A warning for each category that has annotations under the name of another that has too.
    ///
    /// Roboflow gives an unused parent the name of its class, which harms nothing.
    pub(crate) fn categories_sharing_a_name(&self) -> Vec<Problem> {
        let mut first_with_name = HashMap::new();
        let mut warnings = Vec::new();
        for (position, category) in self.categories().iter().enumerate() {
            if self
                .index
                .annotations_by_category
                .get(Some(&position))
                .is_empty()
            {
                continue;
            }
            let first = *first_with_name
                .entry(&category.name)
                .or_insert(&category.id);
            if *first != category.id {
                warnings.push(category.subject().warning(format!(
                    "category {first} is also named `{}`; they count as separate classes",
                    category.name
                )));
            }
        }
        warnings
    }
}
