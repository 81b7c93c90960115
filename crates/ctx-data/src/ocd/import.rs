//! From the published folders to one COCO file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::image::{self, Frame, Rgb, Size};
use ctx_io::{Limits, ids, paths, table};
use rayon::prelude::*;

use super::composite::GREY;
use super::published::{FOLDERS, HUMAN_CLASSES, Target, object_id, read_accepted};
use super::{Condition, PX_PER_DEGREE, degrees};
use crate::coco::{Annotation, Category, Coco, Image, Records};
use crate::{Error, Problem, Progress, Subject};

/// The width of the white box around an object without context.
const BOX_WIDTH: f64 = 2.0;

/// What [`import`] takes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The authors' lists of accepted images. A folder that has one keeps only those.
    pub accepted: Vec<PathBuf>,
    /// Keeps only the 16 classes that people were tested on, under COCO's names.
    pub coco_classes: bool,
    /// Leaves out images whose file or metadata cannot be used.
    pub skip_bad: bool,
    /// For each file.
    pub limits: Limits,
}

/// What [`import`] wrote.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Imported {
    /// The images of each condition that has any.
    pub conditions: BTreeMap<Condition, usize>,
    /// The number of classes.
    pub classes: usize,
    /// The table of images, beside the COCO file.
    pub table: PathBuf,
    /// Images that are not on their folder's accepted list.
    pub not_accepted: usize,
    /// Images of the classes that were not asked for.
    pub other_classes: usize,
    /// Images that could not be used.
    pub skipped: Vec<Problem>,
    /// What was passed over or assumed.
    pub warnings: Vec<String>,
}

struct Render {
    /// What follows `stimulus_` in its folder's name.
    suffix: &'static str,
    condition: Condition,
    /// `apartment_N/NAME`.
    name: String,
}

struct Entry {
    file_name: String,
    condition: Condition,
    apartment: String,
    size: Size,
    target: std::sync::Arc<Target>,
}

/// Reads the `stimulus_*` and `jason_*` folders in `root`, and writes the COCO file `out`, whose
/// image folder is `root`. Pictures without context are made from the masks, in a folder beside `out`.
pub fn import(
    root: &Path,
    out: &Path,
    options: &ImportOptions,
    progress: Progress<'_>,
) -> Result<Imported, Error> {
    let mut imported = Imported::default();
    let renders = find_renders(root, options, &mut imported)?;
    let stem = out.file_stem().unwrap_or_default().to_string_lossy();
    imported.table = out.with_file_name(format!("{stem}_images.csv"));
    if (options.accepted.iter()).any(|list| paths::is_same_file(list, &imported.table)) {
        let reason = "the table of images would overwrite it; choose another --out";
        return Err(Error::unusable(&imported.table, reason));
    }
    let made = out.with_file_name(format!("{stem}_no_context"));
    let made = std::path::absolute(made).map_err(Error::reading(out))?;
    let done = AtomicUsize::new(0);
    let read = |render: &Render| {
        let outcome = render.read(root, &made, options);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, renders.len());
        outcome.map_err(|error| Subject::Image(render.file_name().as_str().into()).error(error))
    };
    let mut entries = Vec::new();
    for outcome in renders.par_iter().map(read).collect::<Vec<_>>() {
        match outcome {
            Ok(own) if own.is_empty() => imported.other_classes += 1,
            Ok(own) => entries.extend(own),
            Err(problem) => imported.skipped.push(problem),
        }
    }
    if !imported.skipped.is_empty() && !options.skip_bad {
        let (path, problems) = (root.to_owned(), imported.skipped);
        return Err(Error::BadObjects { path, problems });
    }
    if entries.is_empty() {
        let mut reasons = vec!["none of its images is left to import".to_owned()];
        reasons.extend(imported.warnings);
        return Err(Error::unusable(root, reasons.join("\n  ")));
    }
    entries.sort_by_key(|entry| entry.condition);
    entries
        .iter()
        .for_each(|it| *imported.conditions.entry(it.condition).or_default() += 1);
    let count = |condition| imported.conditions.get(&condition).copied().unwrap_or(0);
    let unmasked = count(Condition::Normal) - count(Condition::NoContext);
    if unmasked > 0 {
        imported.warnings.push(format!(
            "{unmasked} normal images have no mask in stimulus_2_seg or stimulus_2_ori_seg, and so \
             no picture without context"
        ));
    }
    let records = records(&entries);
    imported.classes = records.categories.len();
    Coco::new(records)?.write(out)?;
    write_table(&imported.table, &entries)?;
    Ok(imported)
}

fn names_in(folder: &Path) -> Result<BTreeSet<String>, Error> {
    let entries = fs::read_dir(folder)
        .map_err(Error::reading(folder))?
        .flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    Ok(names
        .filter(|name| !ctx_io::paths::is_clutter(name.as_ref()))
        .collect())
}

fn find_renders(
    root: &Path,
    options: &ImportOptions,
    imported: &mut Imported,
) -> Result<Vec<Render>, Error> {
    let accepted = read_accepted(&options.accepted, &options.limits, &mut imported.warnings)?;
    let mut renders = Vec::new();
    for folder in names_in(root)?
        .iter()
        .filter(|it| it.starts_with("stimulus") && root.join(it).is_dir())
    {
        let known = FOLDERS
            .iter()
            .find(|(suffix, _)| *folder == format!("stimulus_{suffix}"));
        let Some(&(suffix, condition)) = known else {
            if !folder.ends_with("_seg") {
                imported.warnings.push(format!(
                    "{folder} belongs to no condition, and is passed over"
                ));
            }
            continue;
        };
        let list = accepted.get(folder);
        if list.is_none() && !accepted.is_empty() {
            imported.warnings.push(format!(
                "no accepted list is for {folder}, so all of it is kept"
            ));
        }
        let mut names = BTreeSet::new();
        for apartment in names_in(&root.join(folder))? {
            let inner = root.join(folder).join(&apartment);
            if inner.is_dir() {
                names.extend(
                    names_in(&inner)?
                        .iter()
                        .map(|file| format!("{apartment}/{file}")),
                );
            }
        }
        let absent = Vec::from_iter(list.iter().flat_map(|list| list.difference(&names)));
        if let Some(first) = absent.first() {
            let (ours, theirs) = (
                absent.iter().map(|it| it.as_str()),
                names.iter().map(String::as_str),
            );
            let hint = ids::near_match(ours, theirs).map_or(String::new(), |it| format!("; {it}"));
            imported.warnings.push(format!(
                "{folder} lacks {} of its accepted images, such as {first}{hint}",
                absent.len()
            ));
        }
        for name in names {
            match list.is_none_or(|list| list.contains(&name)) {
                true => renders.push(Render {
                    suffix,
                    condition,
                    name,
                }),
                false => imported.not_accepted += 1,
            }
        }
    }
    if renders.is_empty() && imported.not_accepted == 0 {
        let reason = "it has no images in folders such as stimulus_2/apartment_0 or stimulus_gravity/apartment_0";
        return Err(Error::unusable(root, reason));
    }
    Ok(renders)
}

impl Render {
    fn file_name(&self) -> String {
        format!("stimulus_{}/{}", self.suffix, self.name)
    }

    /// Its entry, and that of its picture without context; none if its class is not wanted.
    fn read(&self, root: &Path, made: &Path, options: &ImportOptions) -> Result<Vec<Entry>, Error> {
        let (path, limits) = (root.join(self.file_name()), &options.limits);
        let (apartment, _) = self.name.split_once('/').unwrap_or_default();
        let stem = ids::of_file_name(&self.name);
        let misnamed = || {
            Error::unusable(
                &path,
                "it is not named as img_ID_prefab_NAME_TAG_modified_cam_N",
            )
        };
        let metadata = root.join(format!("jason_{}/{apartment}/{stem}.pkl", self.suffix));
        let mut target = Target::read(&metadata, object_id(stem).ok_or_else(misnamed)?, limits)?;
        if options.coco_classes {
            match HUMAN_CLASSES.iter().find(|(own, _)| *own == target.class) {
                Some((_, name)) => target.class = (*name).to_owned(),
                None => return Ok(Vec::new()),
            }
        }
        let size = image::probe(&path, limits)?.size(Frame::Stored);
        target
            .bbox
            .check(Some(size))
            .map_err(|reason| Error::unusable(&metadata, reason))?;
        let target = std::sync::Arc::new(target);
        let entry = |file_name, condition| Entry {
            file_name,
            condition,
            apartment: apartment.trim_start_matches("apartment_").to_owned(),
            size,
            target: target.clone(),
        };
        let mut entries = vec![entry(self.file_name(), self.condition)];
        let mask = root.join(format!("stimulus_{}_seg/{}", self.suffix, self.name));
        if self.condition == Condition::Normal && mask.is_file() {
            let alone = made.join(self.file_name()).with_extension("png");
            write_without_context(&path, &mask, &target, &alone, limits)?;
            entries.push(entry(alone.display().to_string(), Condition::NoContext));
        }
        Ok(entries)
    }
}

fn write_without_context(
    render: &Path,
    mask_path: &Path,
    target: &Target,
    out: &Path,
    limits: &Limits,
) -> Result<(), Error> {
    let mut picture = image::read(render, Frame::Stored, limits)?;
    let mask = image::read(mask_path, Frame::Stored, limits)?;
    if Size::of(&mask) != Size::of(&picture) {
        return Err(Error::unusable(
            mask_path,
            "the mask is not of its image's size",
        ));
    }
    let bbox = target.bbox;
    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        let (across, down) = (f64::from(x), f64::from(y));
        let outside = (bbox.x - across)
            .max(across - bbox.right())
            .max(bbox.y - down)
            .max(down - bbox.bottom());
        if outside.abs() <= BOX_WIDTH / 2.0 {
            *pixel = Rgb([255; 3]);
        } else if mask[(x, y)][0] < 128 {
            *pixel = GREY;
        }
    }
    Ok(image::write_png(out, &picture)?)
}

fn records(entries: &[Entry]) -> Records {
    let names = BTreeSet::from_iter(entries.iter().map(|entry| &entry.target.class));
    let classes = BTreeMap::from_iter(names.into_iter().zip(1..));
    let mut records = Records::default();
    (records.categories).extend(classes.iter().map(|(&name, &id)| Category::new(id, name)));
    for (id, entry) in (1..).zip(entries) {
        let mut image = Image::new(id, &entry.file_name, entry.size);
        image.stimulus.condition = Some(entry.condition.name().into());
        records.images.push(image);
        let class: i64 = classes[&entry.target.class];
        records
            .annotations
            .push(Annotation::new(id, id, class, entry.target.bbox));
    }
    records
}

/// The columns of the authors' flattened table, with a header, the condition and the size.
fn write_table(path: &Path, entries: &[Entry]) -> Result<(), Error> {
    let header =
        "annotation_id,condition,class,apartment,room,surface,image,left,top,right,bottom,degrees";
    let rows = (1..).zip(entries).map(|(id, entry): (usize, _)| {
        let Target {
            class,
            room,
            surface,
            bbox,
        } = &*entry.target;
        let texts = [class, &entry.apartment, room, surface, &entry.file_name];
        let numbers = [
            bbox.x,
            bbox.y,
            bbox.right(),
            bbox.bottom(),
            degrees(*bbox, PX_PER_DEGREE),
        ];
        [id.to_string(), entry.condition.name().into()]
            .into_iter()
            .chain(texts.map(|text| table::free_text(text).into_owned()))
            .chain(numbers.map(|number| number.to_string()))
    });
    Ok(table::write_csv(path, header.split(','), rows)?)
}
