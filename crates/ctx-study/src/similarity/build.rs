//! From search scenes and their fixations to a similarity study.

use std::iter::once;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_data::Progress;
use ctx_io::image::{self, Frame, RgbImage, Size, Window};
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Design, Display, Kind, Trial};
use crate::site::Site;
use crate::{Built, Error, SiteOptions, Task};

/// Every picture is given this size, so that its size does not tell what it is.
const SHOWN: Size = Size::square(224);
/// In all lists together. Each has three files.
const MOST_TRIALS: usize = 1_000_000;

/// Two fixations of one search, as `[x, y]`, neither of them on the target.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    /// One that came back to an earlier place.
    pub returned: [f64; 2],
    /// One that neither came back nor was come back to.
    pub other: [f64; 2],
}

/// A picture that was searched.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scene {
    /// Its id.
    pub id: String,
    /// Its file.
    pub path: PathBuf,
    /// The frame that the fixations are in.
    pub frame: Frame,
    /// What was searched for.
    pub target: RgbImage,
    /// That thing's category, by which other scenes' targets can stand for it.
    pub category: Option<String>,
    /// A picture of another thing of that category.
    pub exemplar: Option<PathBuf>,
    /// The fixations to be compared.
    pub pairs: Vec<Pair>,
}

impl Scene {
    /// An upright scene whose target has no category and no exemplar.
    pub fn new(id: String, path: PathBuf, target: RgbImage, pairs: Vec<Pair>) -> Self {
        Self {
            id,
            path,
            frame: Frame::Upright,
            target,
            category: None,
            exemplar: None,
            pairs,
        }
    }
}

/// The design of a similarity study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// Trials in a list, with the controls.
    pub trials: usize,
    /// The kinds of control.
    pub controls: Vec<Kind>,
    /// Trials of each of those in a list.
    pub controls_each: usize,
    /// The number of lists.
    pub lists: usize,
    /// The side of a patch in pixels; without it, the longer side of the scene's target.
    pub patch_side: Option<u32>,
    /// Pictures for the random control; without any, other scenes' targets serve.
    pub random_pictures: Vec<PathBuf>,
    /// Fixes the lists.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            trials: 100,
            controls: Kind::ALL[1..].to_vec(),
            controls_each: 3,
            lists: 10,
            patch_side: None,
            random_pictures: Vec::new(),
            seed: 0,
        }
    }
}

/// What takes the return patch's place in a control.
#[derive(Clone, Copy)]
enum StandIn<'a> {
    TargetOf(&'a Scene),
    File(&'a Path),
}

struct Plan<'a> {
    kind: Kind,
    is_left: bool,
    scene: &'a Scene,
    pair: Pair,
    stand_in: Option<StandIn<'a>>,
}

/// Builds the study in `outdir`. Each pair is used once before any is used again.
pub fn build(
    scenes: &[Scene],
    outdir: &Path,
    (options, site): (&Options, &SiteOptions),
    progress: Progress<'_>,
) -> Result<Built, Error> {
    let (limits, site) = (site.limits, Site::prepare(outdir, site)?);
    let lists = plan(scenes, options)?;
    let read = |path: &Path, frame| image::read(path, frame, &limits);
    let (done, total) = (AtomicUsize::new(0), lists.len() * options.trials);
    let publish = |plan: &Plan| {
        let (scene, picture) = (plan.scene, read(&plan.scene.path, plan.scene.frame)?);
        let side = options
            .patch_side
            .unwrap_or(scene.target.width().max(scene.target.height()));
        let first = match plan.stand_in {
            None => patch(&picture, plan.pair.returned, side),
            Some(StandIn::TargetOf(other)) => other.target.clone(),
            Some(StandIn::File(path)) => read(path, Frame::Upright)?,
        };
        // Each trial has files of its own, so that none can be known from another trial.
        let [target, first, second] = [
            &scene.target,
            &first,
            &patch(&picture, plan.pair.other, side),
        ]
        .map(|it| site.add_picture(&squared(it)));
        let (left, right) = if plan.is_left {
            (first?, second?)
        } else {
            (second?, first?)
        };
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        let display = Display {
            target: target?,
            left,
            right,
        };
        Ok(Trial {
            kind: plan.kind,
            is_left: plan.is_left,
            imageid: scene.id.clone(),
            pair: plan.pair,
            display,
        })
    };
    let lists = lists
        .iter()
        .map(|list| list.par_iter().map(publish).collect())
        .collect::<Result<_, Error>>()?;
    site.finish(
        Task::Similarity(Design { lists }),
        json!({ "kind": "similarity" }),
    )
}

fn plan<'a>(scenes: &'a [Scene], options: &'a Options) -> Result<Vec<Vec<Plan<'a>>>, Error> {
    if options.lists.saturating_mul(options.trials) > MOST_TRIALS {
        return Err(Error::Design(format!(
            "--lists times --trials may be at most {MOST_TRIALS}"
        )));
    }
    let random = &mut ChaCha8Rng::seed_from_u64(options.seed);
    let mut pool = Vec::from_iter(
        scenes
            .iter()
            .flat_map(|scene| scene.pairs.iter().map(move |&pair| (scene, pair))),
    );
    let controls = options.controls.len().saturating_mul(options.controls_each);
    let main = options
        .trials
        .checked_sub(controls)
        .filter(|&main| main > 0 && options.lists > 0);
    let main = main.ok_or_else(|| {
        Error::Design(format!(
            "{} trials leave no room beside {controls} controls",
            options.trials
        ))
    })?;
    if pool.len() < main {
        let reason = format!(
            "the fixations give {} pairs of a return and a non-return, and a list needs {main}; lower --trials",
            pool.len()
        );
        return Err(Error::Design(reason));
    }
    // The scenes that can serve for each control.
    let mut sources = Vec::new();
    for &kind in &options.controls {
        let usable = Vec::from_iter(scenes.iter().filter(|it| {
            !it.pairs.is_empty() && stand_ins(kind, it, scenes, options).next().is_some()
        }));
        if usable.is_empty() && options.controls_each > 0 {
            return Err(Error::Design(lacking(kind).into()));
        }
        sources.push((kind, usable));
    }
    pool.shuffle(random);
    let (mut turn, mut lists) = (pool.iter().cycle(), vec![]);
    for _ in 0..options.lists {
        let mut chosen = Vec::from_iter(
            turn.by_ref()
                .take(main)
                .map(|&(scene, pair)| (Kind::Return, scene, pair, None)),
        );
        for &(kind, ref usable) in &sources {
            let drawn = Vec::from_iter(usable.sample(random, options.controls_each).copied());
            for scene in drawn.into_iter().cycle().take(options.controls_each) {
                let stand_in = Vec::from_iter(stand_ins(kind, scene, scenes, options))
                    .choose(random)
                    .copied();
                chosen.push((
                    kind,
                    scene,
                    scene.pairs[random.random_range(0..scene.pairs.len())],
                    stand_in,
                ));
            }
        }
        chosen.shuffle(random);
        let with_side = |(kind, scene, pair, stand_in)| Plan {
            kind,
            is_left: random.random(),
            scene,
            pair,
            stand_in,
        };
        lists.push(chosen.into_iter().map(with_side).collect());
    }
    Ok(lists)
}

fn stand_ins<'a>(
    kind: Kind,
    scene: &'a Scene,
    all: &'a [Scene],
    options: &'a Options,
) -> Box<dyn Iterator<Item = StandIn<'a>> + 'a> {
    let is_kin = move |other: &Scene| scene.category.is_some() && other.category == scene.category;
    let others = |kin: bool| {
        let others = all
            .iter()
            .filter(move |it| is_kin(it) == kin && it.target != scene.target);
        Box::new(others.map(StandIn::TargetOf))
    };
    match (kind, &scene.exemplar) {
        (Kind::Return | Kind::Target, _) => Box::new(once(StandIn::TargetOf(scene))),
        (Kind::Category, Some(path)) => Box::new(once(StandIn::File(path))),
        (Kind::Category, None) => others(true),
        (Kind::Random, _) if options.random_pictures.is_empty() => others(false),
        (Kind::Random, _) => Box::new(options.random_pictures.iter().map(|it| StandIn::File(it))),
    }
}

fn lacking(kind: Kind) -> &'static str {
    match kind {
        Kind::Category => {
            "no target has another object of its category: give the image list a column `exemplar_file`, or a \
             column `category` that several targets share; or leave the control out with --controls target,random"
        }
        _ => "no target of another category can serve as a random picture; give --random-images",
    }
}

/// The square around a point, moved to lie within the picture.
fn patch(picture: &RgbImage, [x, y]: [f64; 2], side: u32) -> RgbImage {
    let side = side.clamp(1, picture.width().min(picture.height()));
    let edge = |centre: f64, length: u32| {
        (centre - f64::from(side) / 2.0)
            .round()
            .clamp(0.0, f64::from(length - side)) as i32
    };
    image::crop(
        picture,
        Window {
            left: edge(x, picture.width()),
            top: edge(y, picture.height()),
            size: Size::square(side),
        },
    )
}

/// The whole picture, undistorted, on a grey square.
fn squared(picture: &RgbImage) -> RgbImage {
    let longer = u64::from(picture.width().max(picture.height()));
    let [width, height] = [picture.width(), picture.height()]
        .map(|side| (u64::from(side) * u64::from(SHOWN.width)).div_ceil(longer) as u32);
    let fitted = image::resize_bicubic(picture, Size::new(width, height));
    let [left, top] = [SHOWN.width - width, SHOWN.height - height].map(|spare| spare / 2);
    RgbImage::from_fn(SHOWN.width, SHOWN.height, |x, y| {
        let inside = fitted.get_pixel_checked(x.wrapping_sub(left), y.wrapping_sub(top));
        inside.copied().unwrap_or([128; 3].into())
    })
}
