//! Matched sets of the six conditions, composited from photographs with masks.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, RgbImage, Size, Window};
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::Condition;
use super::composite::{Cutout, GREY, covering};
use super::cooccurrence::Cooccurrence;
use crate::coco::{self, Annotation, Coco, Id, Image, ImageFile, Salvaged, Segmentation};
use crate::{Error, Problem, Progress, Subject};

const JPEG_QUALITY: u8 = 95;
/// The least lift, as a share of the image's height.
const LEAST_LIFT: f64 = 1.0 / 6.0;

/// Which objects [`generate`] takes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// A COCO file to count co-occurrences in, in place of the one that is composited.
    pub counts: Option<PathBuf>,
    /// Only these categories; all if it is empty.
    pub categories: Vec<String>,
    /// The most objects of one category, drawn at random.
    pub per_class: Option<usize>,
    /// The least width and height of an object, in pixels.
    pub min_side: u32,
    /// Fixes the objects, scenes and factors that are drawn.
    pub seed: u64,
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out images and annotations that are at fault.
    pub skip_bad: bool,
    /// For each file.
    pub limits: Limits,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        Self {
            counts: None,
            categories: Vec::new(),
            per_class: None,
            min_side: 16,
            seed: 0,
            exif: ExifPolicy::default(),
            skip_bad: false,
            limits: Limits::default(),
        }
    }
}

/// What [`generate`] wrote.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Generated {
    /// The COCO file: six images for each object, one after another.
    pub annotations: PathBuf,
    /// Its image folder.
    pub imagedir: PathBuf,
    /// The objects.
    pub objects: usize,
    /// How many annotations were not used, by reason.
    pub left_out: BTreeMap<&'static str, usize>,
    /// What `skip_bad` left out, and doubts about the rest.
    pub problems: Vec<Problem>,
}

/// Where one object goes in each condition.
struct Plan<'a> {
    annotation: &'a Annotation,
    scene: usize,
    host: usize,
    window: Window,
    lifted_top: u32,
    factor: u32,
}

struct Source<'a> {
    coco: &'a Coco,
    files: BTreeMap<usize, ImageFile>,
    options: &'a GenerateOptions,
}

/// Writes `annotations.json` and `images` in `outdir`. An object is used only if all six conditions
/// can be made of it.
pub fn generate(
    annotations: &Path,
    imagedir: &Path,
    outdir: &Path,
    options: &GenerateOptions,
    progress: Progress<'_>,
) -> Result<Generated, Error> {
    let mut generated = Generated {
        annotations: outdir.join("annotations.json"),
        imagedir: outdir.join("images"),
        ..Generated::default()
    };
    if generated.annotations.exists() {
        return Err(Error::unusable(
            outdir,
            "it has an annotations.json; choose another --outdir",
        ));
    }
    let Salvaged { coco, errors, .. } = Salvaged::read(annotations, &options.limits)?;
    generated.problems = [&errors, coco.warnings()].concat();
    if let Some(name) = options
        .categories
        .iter()
        .find(|it| coco.categories_named(it).next().is_none())
    {
        return Err(Error::unusable(
            annotations,
            format!("it has no category `{name}`"),
        ));
    }
    let images = Vec::from_iter(coco.images());
    let mut files = BTreeMap::new();
    for (at, file) in coco::inspect_images(&coco, &images, imagedir, options.exif, &|_, _| {})?
        .into_iter()
        .enumerate()
    {
        match file {
            Ok(file) => {
                generated.problems.extend_from_slice(&file.warnings);
                files.insert(at, file);
            }
            Err(problem) => generated.problems.push(problem),
        }
    }
    check_is_apart(&generated.imagedir, files.values())?;
    let source = Source {
        coco: &coco,
        files,
        options,
    };
    let plans = source.plans(&mut generated)?;
    if !options.skip_bad && generated.problems.iter().any(Problem::is_error) {
        generated.problems.retain(Problem::is_error);
        let (path, problems) = (annotations.to_owned(), generated.problems);
        return Err(Error::BadObjects { path, problems });
    }
    if plans.is_empty() {
        let reasons = generated
            .left_out
            .iter()
            .map(|(reason, count)| format!("{count} {reason}"));
        let reason = format!(
            "no object can be used: {}",
            Vec::from_iter(reasons).join("; ")
        );
        return Err(Error::unusable(annotations, reason));
    }

    let done = AtomicUsize::new(0);
    let make = |(item, plan)| {
        let made = source.write_set(item, plan, &generated.imagedir);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, plans.len());
        made
    };
    let sets: Vec<_> = plans
        .par_iter()
        .enumerate()
        .map(make)
        .collect::<Result<_, Error>>()?;
    generated.objects = plans.len();
    let mut records = coco.clone().into_records();
    (records.images, records.annotations) = sets.into_iter().flatten().unzip();
    records.captions.clear();
    Coco::new(records)?.write(&generated.annotations)?;
    Ok(generated)
}

/// A set that is made from an earlier one must not be written over that one's pictures.
fn check_is_apart<'a>(
    imagedir: &Path,
    sources: impl Iterator<Item = &'a ImageFile>,
) -> Result<(), Error> {
    let existing = |condition: Condition| imagedir.join(condition.name()).canonicalize().ok();
    let folders = Vec::from_iter(Condition::ALL.into_iter().filter_map(existing));
    for ImageFile { path, .. } in sources.filter(|_| !folders.is_empty()) {
        if path
            .canonicalize()
            .is_ok_and(|path| folders.iter().any(|it| path.starts_with(it)))
        {
            let reason = "the new pictures would overwrite it; choose another --outdir";
            return Err(Error::unusable(path, reason));
        }
    }
    Ok(())
}

impl<'a> Source<'a> {
    fn plans(&self, generated: &mut Generated) -> Result<Vec<Plan<'a>>, Error> {
        let (coco, options) = (self.coco, self.options);
        let counts = match &options.counts {
            Some(path) => {
                let other = Coco::read(path, &options.limits)?;
                let warnings = other.named_warnings().map(|it| Subject::File.warning(it));
                generated.problems.extend(warnings);
                Cooccurrence::count(&other)
            }
            None => Cooccurrence::count(coco),
        };
        let scenes = Vec::from_iter(self.files.keys().copied());
        let (mut random, mut hosts) = (ChaCha8Rng::seed_from_u64(options.seed), HashMap::new());
        let mut by_class = BTreeMap::<&Id, Vec<Plan>>::new();
        for (annotation, link) in coco.annotations().iter().zip(coco.links()) {
            let name = &coco.categories()[link.category].name;
            let Some(file) = self.files.get(&link.image) else {
                continue;
            };
            if !options.categories.is_empty() && !options.categories.contains(name) {
                continue;
            }
            let window = match annotation.mask(Some(file.size), &options.limits) {
                Ok(mask) => mask
                    .filter(|mask| mask.area() > 0)
                    .map(|mask| mask.bbox().window()),
                Err(problem) => {
                    generated.problems.push(problem);
                    continue;
                }
            };
            let hosts = hosts
                .entry(name)
                .or_insert_with(|| {
                    generated.problems.extend((!counts.has(name)).then(|| {
                        Subject::File.warning(format!(
                            "--counts has no `{name}`, so nothing tells which scenes are unlikely for it"
                        ))
                    }));
                    counts.unlikely_scenes(name, coco, &scenes)
                });
            let placed = window.ok_or("have no mask").and_then(|window| {
                let (lifted_top, most) = place(annotation, window, file.size, options.min_side)?;
                Ok(Plan {
                    annotation,
                    scene: link.image,
                    host: *hosts
                        .choose(&mut random)
                        .ok_or("are of a category that every scene has")?,
                    window,
                    lifted_top,
                    factor: random.random_range(2..=most),
                })
            });
            match placed {
                Ok(plan) => by_class
                    .entry(&annotation.category_id)
                    .or_default()
                    .push(plan),
                Err(reason) => *generated.left_out.entry(reason).or_default() += 1,
            }
        }
        for plans in by_class.values_mut() {
            if let Some(most) = options.per_class.filter(|&most| most < plans.len()) {
                *generated
                    .left_out
                    .entry("are beyond --per-class")
                    .or_default() += plans.len() - most;
                plans.shuffle(&mut random);
                plans.truncate(most);
            }
        }
        Ok(by_class.into_values().flatten().collect())
    }

    fn read(&self, scene: usize) -> Result<RgbImage, Error> {
        let file = &self.files[&scene];
        Ok(image::read(&file.path, file.frame, &self.options.limits)?)
    }

    fn write_set(
        &self,
        item: usize,
        plan: &Plan,
        imagedir: &Path,
    ) -> Result<Vec<(Image, Annotation)>, Error> {
        let (
            mut scene,
            Window {
                left,
                top,
                size: own,
            },
        ) = (self.read(plan.scene)?, plan.window);
        let (size, corner) = (Size::of(&scene), [left as u32, top as u32]);
        let mask = plan
            .annotation
            .mask(Some(size), &self.options.limits)
            .ok()
            .flatten();
        let object = Cutout::of(
            &scene,
            &mask.expect("the plan was made from it"),
            plan.window,
        );
        let (large, host) = (
            object.enlarged(plan.factor),
            covering(&self.read(plan.host)?, size),
        );
        object.clear(&mut scene, corner);
        // It grows upwards from where it stands, and is pushed back into the picture if need be.
        let [width, height] = [own.width, own.height].map(|side| side * plan.factor);
        let large_corner = [
            (corner[0] + own.width / 2)
                .saturating_sub(width / 2)
                .min(size.width - width),
            (corner[1] + own.height).saturating_sub(height),
        ];
        let write = |condition: Condition| {
            let mut picture = match condition {
                Condition::NoContext => RgbImage::from_pixel(size.width, size.height, GREY),
                _ if condition.is_elsewhere() => host.clone(),
                _ => scene.clone(),
            };
            let (object, corner) = match condition {
                Condition::Size => (&large, large_corner),
                _ if condition.is_lifted() => (&object, [corner[0], plan.lifted_top]),
                _ => (&object, corner),
            };
            object.paste(&mut picture, corner);
            let file_name = format!("{}/{:06}.jpg", condition.name(), item + 1);
            image::write_jpeg(imagedir.join(&file_name), &picture, JPEG_QUALITY)?;

            let id = (item * Condition::ALL.len() + condition as usize + 1) as i64;
            let mut image = Image::new(id, file_name, size);
            let source = plan.annotation.image_id.clone();
            image.stimulus = condition.stimulus((item as i64 + 1).into(), source);
            let mask = object.mask(size, corner);
            let annotation =
                Annotation::new(id, id, plan.annotation.category_id.clone(), mask.bbox());
            Ok((
                image,
                annotation.with_segmentation(&Segmentation::Runs(mask)),
            ))
        };
        Condition::ALL.into_iter().map(write).collect()
    }
}

/// The top of the object when it floats, and the largest factor that leaves it within its image.
fn place(
    annotation: &Annotation,
    window: Window,
    image: Size,
    min_side: u32,
) -> Result<(u32, u32), &'static str> {
    let (left, top, Size { width, height }) = (window.left as u32, window.top as u32, window.size);
    let most = (image.width / width).min(image.height / height).min(4);
    let lift = height.max((f64::from(image.height) * LEAST_LIFT) as u32);
    // As in the renders, an object that is high up already is lowered.
    let lowered = Some(top + lift).filter(|top| top + height <= image.height);
    if annotation.is_crowd {
        Err("are crowds")
    } else if width.min(height) < min_side {
        Err("are smaller than --min-side")
    } else if left == 0 || top == 0 || left + width >= image.width || top + height >= image.height {
        Err("are cut off by the image's edge")
    } else {
        let moved = top.checked_sub(lift).or(lowered).filter(|_| most >= 2);
        Ok((moved.ok_or("are too large to be doubled or lifted")?, most))
    }
}
