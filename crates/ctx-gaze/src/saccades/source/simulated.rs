//! Fixations from models that look at the picture.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ctx_io::image::{RgbImage, Size, resize_bilinear};
use twox_hash::XxHash3_128;

use super::Viewed;
use crate::error::require_within;
use crate::gravity::{self, Attention, Frame, State};
use crate::predict::{Predictor, Stimulus, Stop, Trial};
use crate::{Error, Point};

/// The sides of a picture as gravity sees it: the least it takes, and its authors' frames.
const GRAVITY_SIDES: [f64; 2] = [11.0, 200.0];

type Scanpaths = Arc<[Vec<Point>]>;

#[derive(Debug)]
pub(super) enum Model {
    Predictor(Box<Predictor>),
    Gravity(gravity::Settings),
}

#[derive(Debug)]
pub(super) struct Simulated {
    model: Model,
    observers: usize,
    seed: u64,
    /// By the picture's hash, and the number of fixations.
    known: Mutex<HashMap<(u128, usize), Scanpaths>>,
}

impl Simulated {
    pub(super) fn new(model: Model, observers: usize, seed: u64) -> Result<Self, Error> {
        require_within("--observers", observers, 1..=1000)?;
        Ok(Self {
            model,
            observers,
            seed,
            known: Mutex::default(),
        })
    }

    /// They depend on the pixels and the seed alone, not on the name or on what was seen before.
    pub(super) fn scanpaths(&self, image: Viewed<'_>, count: usize) -> Result<Scanpaths, Error> {
        let seed = self.seed ^ u64::from(image.picture.width()) << 32;
        let hash = XxHash3_128::oneshot_with_seed(seed, image.picture);
        // Not held while the model runs: a thread that waits for rayon may come here again.
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(scanpaths) = known().get(&(hash, count)) {
            return Ok(Arc::clone(scanpaths));
        }
        let seeds = (0..self.observers as u64).map(|observer| hash as u64 ^ observer);
        let scanpaths = match &self.model {
            Model::Predictor(predictor) => predicted(predictor, image, count, seeds)?,
            Model::Gravity(settings) => attracted(*settings, image.picture, count, seeds)?,
        };
        known().insert((hash, count), Arc::clone(&scanpaths));
        Ok(scanpaths)
    }
}

fn predicted(
    predictor: &Predictor,
    Viewed { id, picture }: Viewed<'_>,
    count: usize,
    seeds: impl Iterator<Item = u64>,
) -> Result<Scanpaths, Error> {
    let view = predictor.view(&Stimulus::in_memory(id, Size::of(picture)), picture)?;
    let observe = |seed| {
        let mut trial = Trial::new(&view.scene, &predictor.policy, view.start, seed);
        trial.run(count, &Stop::default())?;
        let cells = trial.fixations()[1..].iter();
        Ok(cells.map(|&cell| view.scene.grid().centre(cell)).collect())
    };
    seeds.map(observe).collect()
}

fn attracted(
    mut settings: gravity::Settings,
    picture: &RgbImage,
    count: usize,
    seeds: impl Iterator<Item = u64>,
) -> Result<Scanpaths, Error> {
    let (original, [least, most]) = (Size::of(picture), GRAVITY_SIDES);
    let scale = (most / f64::from(original.width.max(original.height))).min(1.0);
    let side = |side: u32| (f64::from(side) * scale).round().max(least) as u32;
    let size = Size::new(side(original.width), side(original.height));
    let grey = gravity::brightness(&resize_bilinear(picture, size));
    settings.static_image = true;
    let period = ((settings.fps / 3.0) as usize).max(1);
    let observe = |seed| {
        let mut attention = Attention::new(settings, size, State::random(size, seed))?;
        attention.step(Frame::new(&grey))?;
        let fixate = |_| {
            (0..period).try_for_each(|_| attention.step(Frame::new(&grey)).map(drop))?;
            let Point { x, y } = attention.state().position;
            Ok(Point::new(x + 0.5, y + 0.5).rescaled(size, original))
        };
        (0..count).map(fixate).collect()
    };
    seeds.map(observe).collect()
}
