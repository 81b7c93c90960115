//! Replacing rejected negatives by windows of backgrounds that the model still accepts.

use std::collections::{BTreeMap, HashSet};

use ctx_io::image::{GrayImage, Size, Window};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::distortion::Distortion;
use crate::integral::size_of;
use crate::random::{Purpose, stream};
use crate::scenes::centre_and_size;
use crate::{
    Cell, Error, Examples, GentleBoost, Hit, Label, MiningOptions, Scene, SearchOptions, Windows,
};

/// A prime, so that the cursor reaches every file, and neighbours in a list are far apart in time.
const CURSOR_STRIDE: usize = (1 << 19) - 1;

/// Where a mined patch was cut, from which it can be cut again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub scene: usize,
    /// The number of the visit whose distortion it had, or 0 for none.
    pub view: u64,
    pub cell: Cell,
}

/// A window that took the place of a negative.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mined {
    /// The place among the examples.
    pub slot: usize,
    /// The index of its background.
    pub scene: usize,
    /// Its box and score there, in the distorted image if backgrounds are varied.
    pub hit: Hit,
    /// Its pixels, at the model's size.
    pub pixels: GrayImage,
}

/// What mining carries from round to round.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct MinerState {
    visits: u64,
    /// How often the windows per image have been doubled. After that, nothing is suppressed.
    doublings: u32,
}

pub(super) struct Miner {
    scenes: Vec<Scene>,
    options: MiningOptions,
    seed: u64,
    pub state: MinerState,
    /// By slot.
    pub origins: BTreeMap<usize, Origin>,
}

/// One mining under way.
struct Haul<'a> {
    model: &'a GentleBoost,
    slots: Vec<usize>,
    /// What a window must score.
    threshold: f64,
    /// The windows and the pixels that are negatives already.
    windows: HashSet<Origin>,
    patches: HashSet<Vec<u8>>,
    mined: Vec<Mined>,
}

impl Haul<'_> {
    fn is_complete(&self) -> bool {
        self.mined.len() == self.slots.len()
    }
}

/// A background as one visit sees it.
struct View {
    image: GrayImage,
    windows: Windows,
    /// The background as it is, and what was done to it.
    distorted: Option<(GrayImage, Distortion)>,
}

impl Miner {
    pub fn new(scenes: Vec<Scene>, options: MiningOptions, seed: u64) -> Self {
        let state = MinerState {
            visits: 0,
            doublings: 0,
        };
        Self {
            scenes,
            options,
            seed,
            state,
            origins: BTreeMap::new(),
        }
    }

    pub fn has_scenes(&self) -> bool {
        !self.scenes.is_empty()
    }

    /// Whether any background is as large as the smallest window.
    pub fn has_windows(&self, base: Size) -> bool {
        let list = |scene: &Scene| Windows::new(scene.size(), base, &self.options.search);
        self.scenes
            .iter()
            .any(|scene| list(scene).is_ok_and(|windows| windows.count() > 0))
    }

    /// The negatives to replace, in order, and the score that their replacements must beat.
    pub fn vacancies(&self, examples: &Examples) -> (Vec<usize>, f64) {
        let (alive, scores) = (examples.alive(), examples.scores());
        let negatives = (0..alive.len()).filter(|&at| examples.labels()[at] == Label::Negative);
        let (mut living, mut slots): (Vec<_>, Vec<_>) = negatives.partition(|&at| alive[at]);
        let wanted = (self.options.refresh * (living.len() + slots.len()) as f64) as usize;
        living.sort_by(|&one, &other| scores[one].total_cmp(&scores[other]));
        living.truncate(wanted.saturating_sub(slots.len()));
        let threshold = living.last().map_or(f64::NEG_INFINITY, |&at| scores[at]);
        slots.extend(living);
        (slots, threshold)
    }

    /// Finds a window for as many vacancies as it can. `progress` hears of each image.
    pub fn mine(
        &mut self,
        model: &GentleBoost,
        examples: &Examples,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Vec<Mined>, Error> {
        let (slots, threshold) = self.vacancies(examples);
        let mut haul = Haul {
            model,
            slots,
            threshold,
            windows: self.origins.values().copied().collect(),
            patches: examples.patches().map(<[u8]>::to_vec).collect(),
            mined: Vec::new(),
        };
        // Every pass but the last fills a slot, so this ends.
        loop {
            let (before, mut seen) = (haul.mined.len(), 0);
            for _ in 0..self.scenes.len() {
                if haul.is_complete() {
                    break;
                }
                seen += self.visit(&mut haul)?;
                progress(haul.mined.len(), haul.slots.len());
            }
            let has_more = haul.mined.len() > before && seen >= examples.count(Label::Negative);
            if haul.is_complete() || !has_more {
                progress(haul.slots.len(), haul.slots.len());
                return Ok(haul.mined);
            }
            self.state.doublings += 1;
        }
    }

    /// Takes windows from the next background, and tells how many it had to offer.
    fn visit(&mut self, haul: &mut Haul<'_>) -> Result<usize, Error> {
        self.state.visits += 1;
        let (visit, files) = (self.state.visits, self.scenes.len() as u64);
        let scene = ((1 + visit % files * CURSOR_STRIDE as u64) % files) as usize;
        let number = if self.options.vary_backgrounds {
            visit
        } else {
            0
        };
        let origin = |cell| Origin {
            scene,
            view: number,
            cell,
        };
        let view = self.view(scene, number, haul.model.base())?;
        let is_suppressing = self.state.doublings == 0;
        let search = SearchOptions {
            radius: if is_suppressing {
                haul.model.base().width / 2
            } else {
                0
            },
            threshold: haul.threshold,
            ..self.options.search
        };
        let mut hits = haul
            .model
            .search_each_scale(&view.image, &view.windows, &search);
        hits.retain(|hit| {
            !haul.windows.contains(&origin(hit.cell))
                && !self.shows_object(scene, &view, hit.detection.window)
        });
        if !is_suppressing {
            // The best would all be neighbours.
            hits.shuffle(&mut stream(self.seed, Purpose::Mining, visit));
        }
        let most =
            (self.options.per_image).saturating_mul(2_usize.saturating_pow(self.state.doublings));
        for &hit in hits.iter().take(most) {
            let Some(&slot) = haul.slots.get(haul.mined.len()) else {
                break;
            };
            let pixels = view.windows.pixels(&view.image, hit.cell);
            haul.windows.insert(origin(hit.cell));
            if haul.patches.insert(pixels.to_vec()) {
                self.origins.insert(slot, origin(hit.cell));
                haul.mined.push(Mined {
                    slot,
                    scene,
                    hit,
                    pixels,
                });
            }
        }
        Ok(hits.len())
    }

    fn view(&self, scene: usize, number: u64, base: Size) -> Result<View, Error> {
        let original = self.scenes[scene].image()?;
        let (image, distorted) = if number == 0 {
            (original, None)
        } else {
            let distortion =
                Distortion::of_background(&mut stream(self.seed, Purpose::View, number));
            (distortion.apply(&original), Some((original, distortion)))
        };
        let windows = Windows::new(size_of(&image), base, &self.options.search)?;
        Ok(View {
            image,
            windows,
            distorted,
        })
    }

    fn shows_object(&self, scene: usize, view: &View, window: Window) -> bool {
        let (mut centre, mut size) = centre_and_size(window);
        if let Some((original, distortion)) = &view.distorted {
            centre = distortion.source_in(original)(centre);
            size = size.map(|side| side / distortion.zoom());
        }
        self.scenes[scene].has_object_near(centre, size, self.options.search.scale_factor)
    }

    /// Cuts the patch of each origin again, and gives it with its slot.
    pub fn cut_again(
        &self,
        base: Size,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Vec<(usize, GrayImage)>, Error> {
        let mut origins = Vec::from_iter(&self.origins);
        origins.sort_by_key(|(_, origin)| (origin.scene, origin.view));
        let lost = || Error::invalid("its negatives were mined from other backgrounds");
        let mut patches = Vec::new();
        for group in origins
            .chunk_by(|(_, one), (_, other)| (one.scene, one.view) == (other.scene, other.view))
        {
            let Origin { scene, view, .. } = *group[0].1;
            self.scenes.get(scene).ok_or_else(lost)?;
            let view = self.view(scene, view, base)?;
            for &(&slot, origin) in group {
                view.windows
                    .contains(origin.cell)
                    .then_some(())
                    .ok_or_else(lost)?;
                patches.push((slot, view.windows.pixels(&view.image, origin.cell)));
            }
            progress(patches.len(), origins.len());
        }
        Ok(patches)
    }
}
