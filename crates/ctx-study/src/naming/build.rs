//! From a COCO file to a naming study.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_data::Progress;
use ctx_data::coco::Id;
use ctx_data::objects::{Object, ObjectOptions, ObjectSet};
use ctx_data::ocd::{Condition, PX_PER_DEGREE, degrees};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde_json::json;

use super::lists::{Item, blocks, latin_square};
use super::{Design, Display, Trial};
use crate::site::Site;
use crate::{Built, Error, SiteOptions, Task};

/// How long a catch trial's image lasts at least.
const CATCH_MS: u32 = 1000;
/// Hours of naming. Dealing a list takes time with the square of its length.
const LONGEST_LIST: usize = 2000;

/// The design of a naming study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// Trials in a list, before the catch trials.
    pub trials: usize,
    /// Large objects, shown for a second, that are added to every list.
    pub catch_trials: usize,
    /// The most lists, which is rounded up to whole Latin squares.
    pub lists: Option<usize>,
    /// Only these conditions; all if it is empty.
    pub conditions: Vec<String>,
    /// How long the cross, the cue and the image last.
    pub ms: [u32; 3],
    /// Shows each picture until it is named.
    pub is_untimed: bool,
    /// The images' pixels in a degree.
    pub px_per_degree: f64,
    /// The viewing distance, where it is fixed. Otherwise it is measured by the blind spot.
    pub distance_cm: Option<f64>,
    /// Fixes the lists.
    pub seed: u64,
    /// How the objects are read.
    pub objects: ObjectOptions,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            trials: 28,
            catch_trials: 3,
            lists: None,
            conditions: Vec::new(),
            ms: [500, 1000, 200],
            is_untimed: false,
            px_per_degree: PX_PER_DEGREE,
            distance_cm: None,
            seed: 0,
            objects: ObjectOptions::default(),
        }
    }
}

impl Options {
    fn check(&self) -> Result<(), Error> {
        let reason = if !(1..=LONGEST_LIST).contains(&self.trials)
            || self.catch_trials > LONGEST_LIST
        {
            format!("a list has 1 to {LONGEST_LIST} --trials, and at most as many --catch-trials")
        } else if !(0.01..=10_000.0).contains(&self.px_per_degree) {
            "--px-per-degree must be from 0.01 to 10000".into()
        } else {
            return Ok(());
        };
        Err(Error::Design(reason))
    }
}

/// Builds the study in `outdir`.
pub fn build(
    annotations: &Path,
    imagedir: &Path,
    outdir: &Path,
    (options, site): (&Options, &SiteOptions),
    progress: Progress<'_>,
) -> Result<Built, Error> {
    options.check()?;
    let site = Site::prepare(outdir, site)?;
    let set = ObjectSet::open(annotations, imagedir, &options.objects, progress)?;
    let mut warnings = Vec::from_iter(
        set.warnings()
            .iter()
            .chain(&set.skipped().reasons)
            .map(ToString::to_string),
    );
    let crowds = set.objects().iter().filter(|it| it.is_crowd).count();
    warnings.extend((crowds > 0).then(|| format!("{crowds} crowds are left out")));
    let mut items = items(&set, options)?;
    let catches = take_catches(&mut items, &set, options.catch_trials)?;
    let (available, mut random) = (items.len(), ChaCha8Rng::seed_from_u64(options.seed));
    let size = options.trials.min(available);
    warnings
        .extend((size < options.trials).then(|| {
            format!("there are only {available} objects, so a list has that many trials")
        }));
    let mut blocks = blocks(items, size, &mut random);
    blocks.shuffle(&mut random);
    let square = blocks
        .iter()
        .flatten()
        .map(|item| item.versions.len())
        .max()
        .unwrap_or(1);
    blocks.truncate(
        options
            .lists
            .map_or(usize::MAX, |most| most.max(1).div_ceil(square)),
    );
    let unused = available - blocks.len() * size;
    warnings.extend((unused > 0).then(|| format!("{unused} of the {available} objects are in no list; lists are of one length, and do not repeat a class if they can help it")));

    let mut lists = Vec::new();
    for main in blocks.iter().flat_map(|block| latin_square(block)) {
        let main = main.into_iter().map(|(item, object)| (item, object, false));
        let mut list =
            Vec::from_iter(main.chain(catches.iter().map(|item| (item, item.versions[0].1, true))));
        list.shuffle(&mut random);
        lists.push(list);
    }
    let used = BTreeSet::from_iter(
        lists
            .iter()
            .flatten()
            .map(|&(_, object, _)| set.objects()[object].image),
    );
    let done = AtomicUsize::new(0);
    let publish = |&image: &usize| {
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, used.len());
        Ok((image, site.add_picture(&set.read_image(image)?)?))
    };
    let addresses: BTreeMap<usize, String> =
        used.par_iter().map(publish).collect::<Result<_, Error>>()?;
    let trial = |(item, at, is_catch): (&Item, usize, bool)| {
        let (object, [cross, cue, image]) = (&set.objects()[at], options.ms);
        let size = set.images()[object.image].size;
        Trial {
            annotation: object.id.clone(),
            item: item.id.clone(),
            class: set.classes()[object.label].clone(),
            condition: item
                .versions
                .iter()
                .find(|it| it.1 == at)
                .map(|it| it.0.clone())
                .unwrap_or_default(),
            degrees: degrees(object.bbox, options.px_per_degree),
            is_catch,
            display: Display {
                image: addresses[&object.image].clone(),
                degrees: [size.width, size.height]
                    .map(|side| f64::from(side) / options.px_per_degree),
                r#box: object.relative_box,
                ms: (!options.is_untimed).then_some([
                    cross,
                    cue,
                    if is_catch { image.max(CATCH_MS) } else { image },
                ]),
            },
        }
    };
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let design = Design {
        annotations: absolute(annotations),
        imagedir: absolute(imagedir),
        px_per_degree: options.px_per_degree,
        is_untimed: options.is_untimed,
        lists: lists
            .into_iter()
            .map(|list| list.into_iter().map(trial).collect())
            .collect(),
    };
    let settings = json!({ "kind": "naming", "isUntimed": options.is_untimed, "distanceCm": options.distance_cm });
    let mut built = site.finish(Task::Naming(design), settings)?;
    built.warnings.append(&mut warnings);
    Ok(built)
}

/// The objects that are no crowds, with the versions of each brought together.
fn items(set: &ObjectSet, options: &Options) -> Result<Vec<Item>, Error> {
    let (mut items, mut seen) = (BTreeMap::<(bool, Id), Item>::new(), BTreeSet::new());
    for (at, object) in set
        .objects()
        .iter()
        .enumerate()
        .filter(|(_, it)| !it.is_crowd)
    {
        let image = &set.images()[object.image];
        let stimulus = image.stimulus.clone();
        let condition = stimulus
            .condition
            .unwrap_or(Condition::Normal.name().into());
        seen.insert(condition.clone());
        if options.conditions.is_empty() || options.conditions.contains(&condition) {
            // By its place, since a file may repeat an annotation's id.
            let key = stimulus
                .item
                .clone()
                .map_or((false, (at as i64).into()), |item| (true, item));
            let new = || Item {
                id: stimulus.item.unwrap_or(object.id.clone()),
                class: object.label,
                scene: stimulus.source_image.unwrap_or(image.id.clone()),
                versions: Vec::new(),
            };
            items
                .entry(key)
                .or_insert_with(new)
                .versions
                .push((condition, at));
        }
    }
    if let Some(unknown) = options.conditions.iter().find(|it| !seen.contains(*it)) {
        let known = Vec::from_iter(seen).join(", ");
        return Err(Error::Design(format!(
            "no image is in the condition `{unknown}`; there are {known}"
        )));
    }
    // Normal first: it is the version that a catch trial shows.
    let order = |(condition, _): &(String, usize)| {
        (condition != Condition::Normal.name(), condition.clone())
    };
    items
        .values_mut()
        .for_each(|item| item.versions.sort_by_key(order));
    Ok(items.into_values().collect())
}

/// Takes out the largest objects, in their normal context and of different classes where it can.
fn take_catches(items: &mut Vec<Item>, set: &ObjectSet, count: usize) -> Result<Vec<Item>, Error> {
    if items.len() <= count {
        let reason = format!(
            "{} objects are too few for {count} catch trials and a list; lower --catch-trials",
            items.len()
        );
        return Err(Error::Design(reason));
    }
    let (mut catches, mut classes, mut scenes) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for _ in 0..count {
        let ease = |item: &Item| {
            let (condition, at) = &item.versions[0];
            let Object {
                relative_box: [.., width, height],
                area,
                ..
            } = set.objects()[*at];
            let is_new = !classes.contains(&item.class) && !scenes.contains(&item.scene);
            // A box around most of the picture, such as a table's, holds many things to name.
            (
                condition == Condition::Normal.name(),
                is_new,
                width * height < 0.5,
                area as u64,
            )
        };
        let easiest = (0..items.len())
            .max_by_key(|&at| ease(&items[at]))
            .unwrap_or(0);
        let item = items.remove(easiest);
        classes.insert(item.class);
        scenes.insert(item.scene.clone());
        catches.push(item);
    }
    Ok(catches)
}
