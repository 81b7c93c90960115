//! Which categories each image has, and how much of it they cover.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::image::Size;

use super::task_name;
use crate::Error;
use crate::coco::{Category, Coco, Id};

/// COCO-Stuff's category for all pixels that belong to things.
const OTHER: (i64, &str) = (183, "other");
const FIRST_STUFF: i64 = 92;

/// A set of files, as one bit for each.
type Files = u64;

/// An image, with the area of each of its categories.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LabelledImage {
    /// Its id.
    pub id: Id,
    /// As its annotation file gives it.
    pub file_name: String,
    /// As recorded there.
    pub size: Size,
    listed_in: Files,
    /// Each category that is present, with its pixels. Most of the 171 are absent.
    pixels: Vec<(usize, f64)>,
}

impl LabelledImage {
    /// Whether it has an annotation of a column's category, however small.
    pub fn has(&self, column: usize) -> bool {
        self.pixels.iter().any(|&(own, _)| own == column)
    }

    /// The sum of those annotations' stored areas, as a fraction of the image. It can pass 1.
    pub fn area(&self, column: usize) -> f64 {
        let found = self.pixels.iter().find(|&&(own, _)| own == column);
        found.map_or(0.0, |(_, pixels)| pixels / self.size.pixels() as f64)
    }
}

#[derive(Debug, Clone)]
struct Column {
    category: Category,
    declared_in: Files,
}

/// The pooled annotations of some COCO files. Columns are categories in the order of their ids.
#[derive(Debug, Clone, Default)]
pub struct Labels {
    origin: PathBuf,
    columns: Vec<Column>,
    /// In the order of their ids.
    images: Vec<LabelledImage>,
    warnings: Vec<String>,
}

impl Labels {
    /// Reads the files one after another, and keeps only the areas of each.
    pub fn read(files: &[PathBuf], limits: &Limits) -> Result<Self, Error> {
        let mut pool = Pool::default();
        for (number, path) in (0..).zip(files) {
            let too_many = || Error::unusable(path, "at most 64 annotation files can be pooled");
            let file = Files::checked_shl(1, number).ok_or_else(too_many)?;
            if let Some(same) = files[..number as usize]
                .iter()
                .find(|earlier| ctx_io::paths::is_same_file(earlier, path))
            {
                let reason = format!("it is named twice, also as {}", same.display());
                return Err(Error::unusable(path, reason));
            }
            pool.add(&Coco::read(path, limits)?, path, file)?;
        }
        Ok(pool.finish(files.first().cloned().unwrap_or_default()))
    }

    /// The images, in the order of their ids.
    pub fn images(&self) -> &[LabelledImage] {
        &self.images
    }

    /// The place of an image in [`images`](Self::images).
    pub fn position(&self, id: &Id) -> Option<usize> {
        self.images.binary_search_by(|image| image.id.cmp(id)).ok()
    }

    /// The name of each column, with `_` for a space.
    pub fn names(&self) -> Vec<&str> {
        Vec::from_iter(self.columns.iter().map(|column| &*column.category.name))
    }

    /// Whether a file that has a column's category lists the image. If none does, the category is
    /// unknown there, and not absent: stuff is often annotated for only some images.
    pub fn is_known(&self, image: &LabelledImage, column: usize) -> bool {
        image.listed_in & self.columns[column].declared_in != 0
    }

    /// What had to be assumed in reading. Each names its file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The column of a category.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        let (name, names) = (task_name(name), self.names());
        let mut named = (0..names.len()).filter(|&column| names[column] == name);
        // Roboflow gives an unused parent the name of a category.
        let is_used = |&column: &usize| self.images.iter().any(|image| image.has(column));
        let found = named.clone().find(is_used).or_else(|| named.next());
        found.ok_or_else(|| {
            let lowered = name.to_lowercase();
            let is_like = |known: &&str| known.to_lowercase().contains(&lowered);
            let like = Vec::from_iter(names.iter().copied().filter(is_like));
            let listed = if like.is_empty() { &names } else { &like };
            let shown = listed[..listed.len().min(8)].join(", ");
            self.error(format!(
                "neither it nor the files pooled with it have a category `{name}`; they have {shown}{}",
                if listed.len() > 8 { " and more" } else { "" }
            ))
        })
    }

    /// The columns for `all`, a category, a supercategory, or categories with commas between them.
    pub fn columns(&self, labels: &str) -> Result<Vec<usize>, Error> {
        let (name, all) = (task_name(labels), 0..self.columns.len());
        if name.is_empty() || name == "all" {
            return Ok(all.collect());
        }
        if let Ok(column) = self.column(&name) {
            return Ok(vec![column]);
        }
        let parent = |column: usize| self.columns[column].category.supercategory.as_deref();
        let members =
            Vec::from_iter(all.filter(|&it| parent(it).map(task_name) == Some(name.clone())));
        if !members.is_empty() {
            return Ok(members);
        }
        labels.split(',').map(|name| self.column(name)).collect()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = &Id> {
        self.images.iter().map(|image| &image.id)
    }

    pub(super) fn error(&self, reason: impl Into<String>) -> Error {
        Error::unusable(&self.origin, reason)
    }
}

/// Categories are numbered as they are met, until all are known.
#[derive(Default)]
struct Pool {
    columns: BTreeMap<Id, (usize, Column)>,
    images: BTreeMap<Id, LabelledImage>,
    /// The files that have more than COCO-Stuff's categories.
    things: Files,
    warnings: Vec<String>,
}

impl Pool {
    fn add(&mut self, coco: &Coco, path: &Path, file: Files) -> Result<(), Error> {
        if coco.categories().is_empty() {
            return Err(Error::unusable(
                path,
                "it has no categories; are these captions?",
            ));
        }
        let is_other = |it: &Category| it.id == OTHER.0.into() && it.name == OTHER.1;
        let is_stuff = coco.categories().iter().any(is_other)
            && coco
                .categories()
                .iter()
                .all(|it| it.id >= FIRST_STUFF.into());
        self.things |= if is_stuff { 0 } else { file };
        // The earlier files that have any of these categories.
        let mut rivals: Files = 0;
        for category in coco.categories().iter().filter(|it| !is_other(it)) {
            rivals |= self.add_category(category, path, file)?;
        }
        for image in coco.images() {
            let fault = |what: &str| Error::unusable(path, format!("image {} {what}", image.id));
            let size = image.size;
            let size =
                size.ok_or_else(|| fault("has no `width` and `height` to divide areas by"))?;
            let kept = self.images.entry(image.id.clone());
            let kept = kept.or_insert_with(|| LabelledImage {
                id: image.id.clone(),
                file_name: image.file_name.clone(),
                size,
                listed_in: 0,
                pixels: Vec::new(),
            });
            if kept.listed_in & rivals != 0 || kept.size != size {
                return Err(fault(
                    "has the id of an image in an earlier file; pooled files need distinct ids",
                ));
            }
            kept.listed_in |= file;
            for annotation in coco.annotations_of(&image.id) {
                let Some(&(met, _)) = self.columns.get(&annotation.category_id) else {
                    continue;
                };
                match kept.pixels.iter_mut().find(|(own, _)| *own == met) {
                    Some((_, pixels)) => *pixels += annotation.area,
                    None => kept.pixels.push((met, annotation.area)),
                }
            }
        }
        self.warnings.extend(coco.named_warnings());
        Ok(())
    }

    /// Gives the earlier files that have the category.
    fn add_category(&mut self, new: &Category, path: &Path, file: Files) -> Result<Files, Error> {
        let mut category = new.clone();
        category.name = task_name(&new.name);
        let (met, name, declared_in) = (self.columns.len(), category.name.clone(), 0);
        let entry = self.columns.entry(new.id.clone());
        let (_, kept) = entry.or_insert((
            met,
            Column {
                category,
                declared_in,
            },
        ));
        if kept.category.name != name {
            let (id, earlier) = (&new.id, &kept.category.name);
            let reason =
                format!("category {id} is `{name}` here, but `{earlier}` in an earlier file");
            return Err(Error::unusable(path, reason));
        }
        let earlier = kept.declared_in;
        kept.declared_in |= file;
        Ok(earlier)
    }

    fn finish(mut self, origin: PathBuf) -> Labels {
        let mut column_of = vec![0; self.columns.len()];
        for (column, (met, _)) in self.columns.values().enumerate() {
            column_of[*met] = column;
        }
        // As in the reference, the images are those of the instances files.
        let is_kept =
            |image: &LabelledImage| self.things == 0 || image.listed_in & self.things != 0;
        let (mut images, others): (Vec<_>, Vec<_>) = self.images.into_values().partition(is_kept);
        for (column, _) in images.iter_mut().flat_map(|image| &mut image.pixels) {
            *column = column_of[*column];
        }
        let others = BTreeSet::from_iter(others.into_iter().map(|image| image.id));
        if let Some(first) = others.first() {
            self.warnings.push(format!(
                "{} images, such as {first}, are only in a stuff file, and are left out",
                others.len()
            ));
        }
        Labels {
            origin,
            columns: Vec::from_iter(self.columns.into_values().map(|(_, column)| column)),
            images,
            warnings: self.warnings,
        }
    }
}
