//! The glyphs and scenes of one split, which are drawn onto a canvas only when they are needed.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::{Dataset, DatasetError};
use ctx_data::Split;
use ctx_data::crowding::{Backgrounds, Canvas, Digits, FlankerSet, Placement};
use ctx_io::Limits;
use ctx_models::Random;

use super::{Place, Settings};
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// The random streams from here on place the examples; the training steps have those below.
const FIRST_SHIFT_STREAM: u64 = 1 << 63;

#[derive(Debug)]
pub(super) struct Material {
    digits: Digits,
    backgrounds: Option<Backgrounds>,
    is_flanked: bool,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl Material {
    /// The first `samples` targets, with flankers if they are wanted.
    pub fn open(
        settings: &Settings,
        (split, samples): (Split, Option<usize>),
        is_flanked: bool,
        limits: &Limits,
        observer: Observer<'_>,
    ) -> Result<Arc<Self>, Error> {
        let folder = settings.mnist.as_deref();
        let folder = folder.ok_or_else(|| Error::settings("give MNIST's folder with --mnist"))?;
        let options = settings.picture_options(limits);
        let backgrounds = scenes(settings)?.map(|it| Backgrounds::open(it, split, &options));
        let backgrounds = backgrounds.transpose()?;
        let mut notes = Vec::from_iter(backgrounds.iter().flat_map(Backgrounds::notes).cloned());

        let held_out = settings.validation_size;
        let mut digits = Digits::open(folder, split, settings.parity, held_out, limits)?;
        digits.truncate(samples.unwrap_or(usize::MAX));
        let set = settings.flanker_dset;
        let usual = match set {
            FlankerSet::NotMnist => Some(folder.join("notmnist")),
            FlankerSet::Omniglot => Some(folder.join("omniglot")),
            _ => None,
        };
        if is_flanked && let Some(other) = settings.flanker_dir.clone().or(usual) {
            notes.extend(digits.flank_with(set, &other, &options)?);
        }
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        if is_flanked && !digits.targets().is_empty() && digits.flanker(0).is_none() {
            return Err(Error::content(
                folder,
                "there are no glyphs to flank the targets",
            ));
        }
        Ok(Arc::new(Self {
            digits,
            backgrounds,
            is_flanked,
            notes,
        }))
    }

    pub fn len(&self) -> usize {
        self.digits.targets().len()
    }

    /// Stands for every glyph that is drawn, and the names of the scenes.
    pub fn print(&self) -> Fingerprint {
        let mut print = Fingerprint::default();
        for (index, (glyph, class)) in self.digits.targets().iter().enumerate() {
            print = print.and(glyph.as_raw()).and([*class as u8]);
            if let Some(flanker) = self.digits.flanker(index).filter(|_| self.is_flanked) {
                print = print.and(flanker.as_raw());
            }
        }
        let scenes = self.backgrounds.iter().flat_map(Backgrounds::paths);
        let names = scenes.filter_map(|path| path.file_name());
        names.fold(print, |print, name| print.and(name.as_encoded_bytes()))
    }
}

/// The notes of several splits, each once.
pub(super) fn notes_of(splits: &[&Material]) -> Vec<String> {
    let mut notes = Vec::new();
    for note in splits.iter().flat_map(|split| &split.notes) {
        if !notes.contains(note) {
            notes.push(note.clone());
        }
    }
    notes
}

fn scenes(settings: &Settings) -> Result<Option<&Path>, Error> {
    match (settings.place, settings.places.as_deref()) {
        (Some(Place::None), _) => Ok(None),
        (Some(Place::Random), None) => Err(Error::settings(
            "--place random needs a folder of scenes, given with --places",
        )),
        (_, places) => Ok(places),
    }
}

/// A target, and where it lies.
#[derive(Debug, Clone)]
pub(super) struct Example {
    material: Arc<Material>,
    index: usize,
    pub placement: Placement,
}

impl Example {
    pub fn class(&self) -> usize {
        self.material.digits.targets()[self.index].1
    }

    pub fn canvas(&self, side: u32) -> Result<Canvas, Error> {
        self.drawn_on(match &self.material.backgrounds {
            Some(scenes) => Canvas::of_picture(side, &scenes.read(self.index)?),
            None => Canvas::black(side),
        })
    }

    fn drawn_on(&self, canvas: Canvas) -> Result<Canvas, Error> {
        let digits = &self.material.digits;
        let (target, flanker) = (&digits.targets()[self.index].0, digits.flanker(self.index));
        Ok(canvas.with_glyphs(self.placement, target, flanker)?)
    }
}

/// Every target of some material, in one arrangement.
pub(super) struct Examples {
    pub material: Arc<Material>,
    pub placement: Placement,
    /// The range of places, and the seed, if each example is moved to a place of its own.
    pub shifts: Option<(RangeInclusive<f64>, u64)>,
}

impl Dataset<Example> for Examples {
    fn get(&self, index: usize) -> Result<Example, DatasetError> {
        let mut placement = self.placement;
        if let Some((range, seed)) = &self.shifts {
            let random = &mut Random::stream(*seed, FIRST_SHIFT_STREAM + index as u64);
            placement = placement.moved_to(draw(range, random));
        }
        let material = self.material.clone();
        Ok(Example {
            material,
            index,
            placement,
        })
    }

    fn len(&self) -> usize {
        self.material.len()
    }
}

/// A uniform draw.
pub(super) fn draw(range: &RangeInclusive<f64>, random: &mut Random) -> f64 {
    let share = (random.seed() >> 11) as f64 / (1_u64 << 53) as f64;
    range.start() + share * (range.end() - range.start())
}

/// The canvas of test target number `pair` with its flanker, placed as `settings` say. A
/// `backdrop` replaces their background.
pub fn preview(
    settings: &Settings,
    pair: usize,
    backdrop: Option<Canvas>,
    limits: &Limits,
    observer: Observer<'_>,
) -> Result<Canvas, Error> {
    let (placement, side) = (
        settings.placement(),
        settings.field().scales()?.field().field_size,
    );
    placement.check(side)?;
    let is_flanked = settings.flanker_type > 0;
    let material = Material::open(settings, (Split::Test, None), is_flanked, limits, observer)?;
    if pair >= material.len() {
        return Err(Error::mismatch(format!(
            "there are {} test targets, counted from 0, so there is no --pair {pair}",
            material.len()
        )));
    }
    let example = Example {
        material,
        index: pair,
        placement,
    };
    backdrop.map_or_else(|| example.canvas(side), |it| example.drawn_on(it))
}
