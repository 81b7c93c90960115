//! The patches and backgrounds of a run, at the window's size.

use std::path::Path;

use ctx_boost::{Examples, GentleBoost, Label, Resizing, Scene, augment, random_negatives};
use ctx_io::Limits;
use ctx_io::image::{GrayImage, Size, Window};
use rayon::prelude::*;

use super::Settings;
use super::sources::{Pictures, Reader};
use crate::fingerprint::Fingerprint;
use crate::{Error, Observer};

/// Pictures with a longer side are photographs, and do not decide the window's size.
const LARGEST_SHARED_SIDE: u32 = 64;
/// What training keeps of each pixel of an example: itself, twice, and its integral.
const BYTES_PER_PIXEL: u64 = 6;

/// How much a run trains on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Positives as they were given.
    pub positives: usize,
    /// The same with their mirror images and distorted copies.
    pub augmented_positives: usize,
    /// Negatives at any one time.
    pub negatives: usize,
    /// Images that negatives are mined from.
    pub backgrounds: usize,
}

pub(super) struct Data {
    pub size: Size,
    /// Before any are added by mirroring or jitter.
    pub positives: Vec<GrayImage>,
    pub negatives: Vec<GrayImage>,
    pub backgrounds: Vec<Scene>,
    pub test: Option<Examples>,
    /// Of all that training depends on.
    pub print: Fingerprint,
    pub notes: Vec<String>,
}

impl Data {
    /// `size` is that of a model which is to be continued, or the one that the settings give.
    pub fn open(
        settings: &Settings,
        size: Option<Size>,
        limits: Limits,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let mut reader = Reader {
            settings,
            limits,
            observer,
            notes: Vec::new(),
            print: Fingerprint::default(),
        };
        let source = settings.positives.as_deref().unwrap_or(Path::new(""));
        let mut positives = reader.positives(source)?;
        let negatives = match (&settings.negatives, &mut positives) {
            (Some(source), _) => Some(negatives_in(reader.pictures(source)?)),
            (None, Pictures::Patches(_, negatives)) => {
                negatives.take().map(|all| Pictures::Patches(all, None))
            }
            (None, _) => None,
        };
        let backgrounds = match (&settings.backgrounds, &positives) {
            (Some(source), _) => reader.images(source)?,
            (None, Pictures::Labelled(scenes)) => scenes.clone(),
            (None, _) => Vec::new(),
        };
        let shared = [Some(&positives), negatives.as_ref()]
            .into_iter()
            .flatten()
            .filter_map(shared_size);
        let size = size
            .or(shared.min_by_key(|size| size.pixels()))
            .unwrap_or(GentleBoost::USUAL_BASE);
        let positives = patches(&mut reader, source, positives, size)?;
        if positives.is_empty() {
            return Err(Error::content(
                source,
                format!("it gives no positives for a window of {size}"),
            ));
        }
        let negatives = negatives.map(|all| patches(&mut reader, source, all, size));
        let negatives = negatives.transpose()?.unwrap_or_default();
        let all = positives.iter().chain(&negatives);
        let counted = reader.print.and(format!("{size} {}", positives.len()));
        let print = all.fold(counted, |print, patch| print.and(patch.as_raw()));
        let mut data = Self {
            size,
            positives,
            negatives,
            backgrounds,
            test: None,
            print,
            notes: Vec::new(),
        };
        data.draw_negatives(&mut reader)?;
        data.test = test(&mut reader, size)?;
        data.notes = reader.notes;
        Ok(data)
    }

    fn augmented_positives(&self, settings: &Settings) -> usize {
        let copies =
            (1 + usize::from(settings.mirror)).saturating_mul(settings.jitter.saturating_add(1));
        self.positives.len().saturating_mul(copies)
    }

    /// Brings the negatives up to their number with random windows of the backgrounds.
    fn draw_negatives(&mut self, reader: &mut Reader<'_>) -> Result<(), Error> {
        let (settings, given) = (reader.settings, self.negatives.len());
        let positives = self.augmented_positives(settings);
        let wanted = settings
            .num_negatives
            .unwrap_or(if given == 0 { positives } else { given });
        check_room(
            positives.saturating_add(wanted.max(given)),
            self.size,
            &reader.limits,
        )?;
        if wanted > given {
            let search = settings.options()?.mining.search;
            let drawn = random_negatives(
                &self.backgrounds,
                wanted - given,
                self.size,
                &search,
                settings.seed,
            )?;
            self.negatives.extend(drawn);
        }
        let (found, size) = (self.negatives.len(), self.size);
        match settings
            .backgrounds
            .as_ref()
            .or(settings.positives.as_ref())
        {
            _ if found == 0 && self.backgrounds.is_empty() => Err(Error::settings(
                "give --negatives, or --backgrounds to cut them from",
            )),
            Some(source) if found == 0 => Err(Error::content(
                source,
                format!(
                    "its images have no room for a {size} window without an object; give larger --backgrounds, or --negatives"
                ),
            )),
            Some(source) if found < wanted => {
                reader.note(
                    source,
                    format_args!(
                        "there are only {found} different negatives, of the {wanted} wanted"
                    ),
                );
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub fn counts(&self, settings: &Settings) -> Counts {
        Counts {
            positives: self.positives.len(),
            augmented_positives: self.augmented_positives(settings),
            negatives: self.negatives.len(),
            backgrounds: self.backgrounds.len(),
        }
    }

    /// What training starts on.
    pub fn augmented(&self, settings: &Settings) -> Result<Examples, Error> {
        let positives = augment(
            self.positives.clone(),
            settings.mirror,
            settings.jitter,
            settings.seed,
        );
        examples(self.size, &positives, &self.negatives)
    }

    /// The test patches or, without any, the first training patches.
    pub fn measured_on(&self) -> Result<Examples, Error> {
        (self.test.clone())
            .map_or_else(|| examples(self.size, &self.positives, &self.negatives), Ok)
    }
}

fn check_room(examples: usize, size: Size, limits: &Limits) -> Result<(), Error> {
    if (examples as u64).saturating_mul(size.pixels() * BYTES_PER_PIXEL) <= limits.max_bytes {
        return Ok(());
    }
    Err(Error::mismatch(format!(
        "{examples} examples of {size} need more than {} bytes; lower --size, --jitter or --num-negatives, or raise --max-bytes",
        limits.max_bytes
    )))
}

fn examples(
    size: Size,
    positives: &[GrayImage],
    negatives: &[GrayImage],
) -> Result<Examples, Error> {
    let positives = positives.iter().map(|patch| (patch, Label::Positive));
    let negatives = negatives.iter().map(|patch| (patch, Label::Negative));
    Ok(Examples::new(size, positives.chain(negatives))?)
}

fn test(reader: &mut Reader<'_>, size: Size) -> Result<Option<Examples>, Error> {
    let settings = reader.settings;
    let (Some(positives), Some(negatives)) = (&settings.test_positives, &settings.test_negatives)
    else {
        return Ok(None);
    };
    let mut read = |source: &Path, choose: fn(Pictures) -> Pictures| {
        let pictures = choose(reader.pictures(source)?);
        let found = patches(reader, source, pictures, size)?;
        if found.is_empty() {
            Err(Error::content(source, "it holds no patches of this class"))
        } else {
            Ok(found)
        }
    };
    examples(
        size,
        &read(positives, |all| all)?,
        &read(negatives, negatives_in)?,
    )
    .map(Some)
}

/// Of a data set only its negatives, and of any other source everything.
fn negatives_in(pictures: Pictures) -> Pictures {
    match pictures {
        Pictures::Patches(_, Some(negatives)) => Pictures::Patches(negatives, None),
        all => all,
    }
}

/// The size that all pictures have, if they have one and could be patches.
fn shared_size(pictures: &Pictures) -> Option<Size> {
    let sizes: Vec<_> = match pictures {
        Pictures::Patches(all, _) => all
            .iter()
            .map(|it| Size::new(it.width(), it.height()))
            .collect(),
        Pictures::Images(all) => all.iter().map(Scene::size).collect(),
        Pictures::Labelled(_) => return None,
    };
    let first = *sizes.first()?;
    let is_patch = [first.width, first.height]
        .iter()
        .all(|side| (2..=LARGEST_SHARED_SIDE).contains(side));
    (is_patch && sizes.iter().all(|&size| size == first)).then_some(first)
}

fn patches(
    reader: &mut Reader<'_>,
    source: &Path,
    pictures: Pictures,
    size: Size,
) -> Result<Vec<GrayImage>, Error> {
    let count = match &pictures {
        Pictures::Patches(all, _) => all.len(),
        Pictures::Images(all) => all.len(),
        Pictures::Labelled(scenes) => scenes.iter().map(|scene| scene.objects().len()).sum(),
    };
    check_room(count, size, &reader.limits)?;
    let resizing = if reader.settings.parity {
        Resizing::Nearest
    } else {
        Resizing::Area
    };
    match pictures {
        Pictures::Patches(all, _) => {
            Ok(all.par_iter().map(|it| resizing.apply(it, size)).collect())
        }
        Pictures::Images(all) => all
            .par_iter()
            .map(|it| Ok(resizing.apply(&it.image()?, size)))
            .collect(),
        Pictures::Labelled(scenes) => objects(reader, source, &scenes, size),
    }
}

/// The search window nearest to each object that is large enough to fill a fair part of one.
fn objects(
    reader: &mut Reader<'_>,
    source: &Path,
    scenes: &[Scene],
    size: Size,
) -> Result<Vec<GrayImage>, Error> {
    let search = reader.settings.detection(size);
    let cut = |scene: &Scene| {
        let is_usable = |object: &Window| {
            4 * object.size.pixels() >= size.pixels() && object.inside(scene.size()).is_some()
        };
        let usable = Vec::from_iter(scene.objects().iter().copied().filter(is_usable));
        if usable.is_empty() {
            Ok(Vec::new())
        } else {
            Scene::of_image(scene.image()?, usable).positives(size, &search)
        }
    };
    let cut: Vec<_> = scenes.par_iter().map(cut).collect::<Result<_, _>>()?;
    let (patches, boxes) = (
        cut.concat(),
        scenes.iter().map(|it| it.objects().len()).sum::<usize>(),
    );
    if patches.len() < boxes {
        let lost = boxes - patches.len();
        reader.note(source, format_args!(
            "{lost} of {boxes} boxes are left out: they are under a quarter of the {size} window (see --size), or no window fits them in their image"
        ));
    }
    Ok(patches)
}
