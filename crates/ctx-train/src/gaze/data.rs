//! The images of a run, each with people's scanpaths on it.

use std::collections::HashMap;
use std::path::Path;

use ctx_data::fixations::{ColumnNames, Displayed, Eyes, FixationTable, ReadOptions};
use ctx_gaze::predict::fit::Calibration;
use ctx_gaze::predict::{Grid, Stimulus};
use ctx_gaze::{Point, PxPerDegree, Scanpath, Task};
use ctx_io::Limits;
use ctx_io::image::{Entry, ImageList, ListOptions, RgbImage};
use rayon::prelude::*;

use super::settings::Settings;
use crate::config::flag;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

pub(super) type ScanpathsByImage = HashMap<String, Vec<Vec<Point>>>;

/// One image that people looked at.
#[derive(Debug, Clone)]
pub(super) struct Viewed {
    pub(super) stimulus: Stimulus,
    pub(super) grid: Grid,
    pub(super) scanpaths: Vec<Vec<Point>>,
    /// Those on the image that its map is to explain.
    pub(super) fixations: Vec<Point>,
    /// Of its pixels, and its target's.
    pub(super) print: Fingerprint,
}

pub(super) struct Data {
    pub(super) task: Task,
    pub(super) train: Vec<Viewed>,
    pub(super) validation: Vec<Viewed>,
    /// What was left out or assumed.
    pub(super) notes: Vec<String>,
}

/// An image's pixels, and in a search its target's.
pub(super) fn pictures(
    stimulus: &Stimulus,
    task: Task,
) -> Result<(RgbImage, Option<RgbImage>), Error> {
    let picture = stimulus.picture()?;
    let target = (task == Task::Search).then(|| stimulus.target_picture(&picture));
    Ok((picture, target.transpose()?))
}

/// The results that are good. A bad one is the error, unless it is to be skipped and noted.
pub(super) fn usable<T>(
    results: impl IntoIterator<Item = Result<T, Error>>,
    skip_bad: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<T>, Error> {
    let mut good = Vec::new();
    for result in results {
        match result {
            Ok(item) => good.push(item),
            Err(error @ Error::Gaze(ctx_gaze::Error::Settings(_))) => return Err(error),
            Err(error) if skip_bad => notes.push(format!("left out: {error}")),
            Err(error) => {
                return Err(Error::Loading(format!(
                    "{error}; --skip-bad leaves such images out"
                )));
            }
        }
    }
    Ok(good)
}

pub(super) fn read_table(
    path: &Path,
    columns: &Option<ColumnNames>,
    eyes: Option<Eyes>,
    limits: Limits,
) -> Result<FixationTable, Error> {
    let mut reading = ReadOptions::default();
    reading.columns = columns.clone().unwrap_or_default();
    (reading.eyes, reading.limits) = (eyes, limits);
    Ok(FixationTable::read(path, &reading)?)
}

/// The scanpaths of a table by image, and warnings: its own, and about how they fit `stimuli`.
pub(super) fn scanpaths_by_image(
    table: &FixationTable,
    stimuli: &[Stimulus],
    is_subset: bool,
) -> Result<(ScanpathsByImage, Vec<String>), Error> {
    let sizes: HashMap<_, _> = stimuli
        .iter()
        .map(|stimulus| (stimulus.id.as_str(), stimulus.size))
        .collect();
    let unknown = table.check_image_ids(stimuli.iter().map(|stimulus| stimulus.id.as_str()))?;
    let misplaced = table.check_positions(|id| sizes.get(id).copied());
    let mut by_image: HashMap<_, Vec<_>> = HashMap::new();
    for Scanpath { image, points, .. } in Scanpath::all_of(table)? {
        by_image.entry(image).or_default().push(points);
    }
    let doubtful = stimuli.iter().filter(|stimulus| stimulus.is_doubtful);
    let turned = Displayed::doubt(doubtful.map(|stimulus| stimulus.id.as_str()));
    let warnings = [unknown.filter(|_| !is_subset), misplaced, turned];
    let warnings = (table.warnings().iter().cloned()).chain(warnings.into_iter().flatten());
    Ok((by_image, warnings.collect()))
}

/// Refuses a set of images of which `--skip-bad` has left none.
pub(super) fn ensure_some(stimuli: &[Stimulus], notes: &[String]) -> Result<(), Error> {
    if stimuli.is_empty() {
        let why = notes.last().map_or("", String::as_str);
        return Err(Error::Loading(format!(
            "no image can be used; the last was {why}"
        )));
    }
    Ok(())
}

/// The value of a setting that has no default.
fn required<'a, T>(key: &str, value: &'a Option<T>) -> Result<&'a T, Error> {
    let missing = || {
        Error::settings(format!(
            "{} is required, as a flag or in --config",
            flag(key)
        ))
    };
    value.as_ref().ok_or_else(missing)
}

impl Data {
    /// Reads the table, and decodes every image once to check it.
    pub(super) fn open(
        settings: &Settings,
        limits: Limits,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let images = required("images", &settings.images)?;
        let fixations = required("fixations", &settings.fixations)?;
        let scale = *required("px_per_degree", &settings.px_per_degree)?;
        let mut notes = Vec::new();
        let list = open_list(
            images,
            &settings.split,
            settings.skip_bad,
            limits,
            &mut notes,
        )?;
        let open = |entry: &Entry| Ok(Stimulus::new(entry, settings.exif, limits)?);
        let stimuli = usable(
            list.entries().iter().map(open),
            settings.skip_bad,
            &mut notes,
        )?;
        ensure_some(&stimuli, &notes)?;
        let table = read_table(fixations, &settings.columns, settings.eye, limits)?;
        let (mut scanpaths, warnings) =
            scanpaths_by_image(&table, &stimuli, settings.split.is_some())?;
        notes.extend(warnings);

        let has_targets = || {
            stimuli
                .iter()
                .any(|stimulus| stimulus.task() != Task::FreeViewing)
        };
        let task = if settings.search.unwrap_or_else(has_targets) {
            Task::Search
        } else {
            Task::FreeViewing
        };
        let with_scanpaths =
            |stimulus: Stimulus| (scanpaths.remove(&stimulus.id).unwrap_or_default(), stimulus);
        let paired: Vec<_> = stimuli.into_iter().map(with_scanpaths).collect();
        let viewed = paired
            .into_par_iter()
            .map(|(scanpaths, stimulus)| Viewed::new(stimulus, scanpaths, scale, task));
        let mut viewed = usable(viewed.collect::<Vec<_>>(), settings.skip_bad, &mut notes)?;
        notes.extend(keep_fixated(&mut viewed));
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        if viewed.is_empty() {
            return Err(Error::content(
                fixations,
                "none of its fixations lies on one of the images",
            ));
        }

        // By id, so that the order of the list does not decide which are held out.
        let seed = Fingerprint::default().and(settings.seed.to_le_bytes());
        viewed.sort_by_cached_key(|image| seed.and(&image.stimulus.id).seed());
        let train = viewed.split_off((settings.validation * viewed.len() as f64) as usize);
        Ok(Self {
            task,
            train,
            validation: viewed,
            notes,
        })
    }

    /// Of all that training sees.
    pub(super) fn print(&self) -> Fingerprint {
        self.train
            .iter()
            .fold(Fingerprint::default(), |print, image| {
                let bytes = |points: &Vec<Point>| {
                    Vec::from_iter(
                        points
                            .iter()
                            .flat_map(|at| [at.x, at.y])
                            .flat_map(f64::to_le_bytes),
                    )
                };
                image
                    .scanpaths
                    .iter()
                    .map(bytes)
                    .fold(print.and_print(image.print), Fingerprint::and)
            })
    }

    /// The saccades that a simulated trial gets, unless the settings say.
    pub(super) fn usual_steps(&self) -> usize {
        let scanpaths = self.train.iter().flat_map(|image| &image.scanpaths);
        let mut saccades = Vec::from_iter(scanpaths.map(|points| points.len().saturating_sub(1)));
        saccades.sort_unstable();
        let percentile = if self.task == Task::Search { 95 } else { 50 };
        let steps = saccades.get(saccades.len() * percentile / 100).copied();
        steps.unwrap_or(1).clamp(1, *Calibration::STEPS.end())
    }
}

impl Viewed {
    fn new(
        stimulus: Stimulus,
        scanpaths: Vec<Vec<Point>>,
        scale: PxPerDegree,
        task: Task,
    ) -> Result<Self, Error> {
        let (picture, target) = pictures(&stimulus, task)?;
        stimulus.check_masks()?;
        let print = [Some(picture), target].iter().flatten().fold(
            Fingerprint::default(),
            |print, picture| {
                print
                    .and(picture.width().to_le_bytes())
                    .and(picture.as_raw())
            },
        );
        // A search begins where the experimenter says.
        let chosen = scanpaths
            .iter()
            .flat_map(|points| points.iter().skip((task == Task::Search).into()));
        Ok(Self {
            grid: Grid::new(stimulus.size, scale),
            fixations: chosen
                .copied()
                .filter(|point| point.is_inside(stimulus.size))
                .collect(),
            stimulus,
            scanpaths,
            print,
        })
    }
}

/// The images of a folder or a list. With `skip_bad`, missing ones are noted and left out.
pub(super) fn open_list(
    images: &Path,
    split: &Option<String>,
    skip_bad: bool,
    limits: Limits,
    notes: &mut Vec<String>,
) -> Result<ImageList, Error> {
    let mut options = ListOptions::default();
    (options.split, options.skip_missing, options.limits) = (split.clone(), skip_bad, limits);
    let list = ImageList::open(images, &options)?;
    notes.extend_from_slice(list.warnings());
    Ok(list)
}

/// Drops the images that have no fixation to learn from, and says what is not learned from.
fn keep_fixated(images: &mut Vec<Viewed>) -> Vec<String> {
    let off_image = |image: &Viewed| {
        let points = image.scanpaths.iter().flatten();
        points
            .filter(|point| !point.is_inside(image.stimulus.size))
            .count()
    };
    let (strays, before) = (images.iter().map(off_image).sum(), images.len());
    images.retain(|image| !image.fixations.is_empty());
    let omissions = [
        (
            before - images.len(),
            "images have no fixation on them, and are left out",
        ),
        (
            strays,
            "fixations lie off their image; they are remembered, at its edge, but not predicted",
        ),
    ];
    let omissions = omissions.into_iter().filter(|&(count, _)| count > 0);
    omissions
        .map(|(count, what)| format!("{count} {what}"))
        .collect()
}
