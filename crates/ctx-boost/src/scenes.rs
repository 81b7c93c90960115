//! Images that patches are cut from: backgrounds, and pictures with labelled objects.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use ctx_io::Limits;
use ctx_io::image::{Frame, GrayImage, Size, Window};
use rand::seq::index;
use rayon::prelude::*;

use crate::integral::size_of;
use crate::random::{Purpose, stream};
use crate::{Error, SearchOptions, Windows, grey};

/// A window within so many scales of an object, and half its own width, may show that object.
const SCALES_EXCLUDED: i32 = 2;
/// Random windows drawn for each that is wanted, since some are near objects or alike.
const DRAWS_PER_NEGATIVE: usize = 3;

#[derive(Debug, Clone)]
enum Source {
    Memory(GrayImage),
    File(PathBuf, Frame, Limits),
}

/// An image and the boxes of the objects in it. A background has none.
#[derive(Debug, Clone)]
pub struct Scene {
    source: Source,
    size: Size,
    objects: Vec<Window>,
}

impl Scene {
    /// A scene that is held in memory.
    pub fn of_image(image: GrayImage, objects: Vec<Window>) -> Self {
        let size = size_of(&image);
        Self {
            source: Source::Memory(image),
            size,
            objects,
        }
    }

    /// A scene that is read whenever it is needed, and has this `size` in this `frame`.
    pub fn of_file(
        path: PathBuf,
        frame: Frame,
        size: Size,
        objects: Vec<Window>,
        limits: Limits,
    ) -> Self {
        Self {
            source: Source::File(path, frame, limits),
            size,
            objects,
        }
    }

    /// Its size.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The boxes of its objects.
    pub fn objects(&self) -> &[Window] {
        &self.objects
    }

    /// Its pixels.
    pub fn image(&self) -> Result<GrayImage, Error> {
        match &self.source {
            Source::Memory(image) => Ok(image.clone()),
            Source::File(path, frame, limits) => match grey::read(path, *frame, limits)? {
                image if size_of(&image) == self.size => Ok(image),
                _ => Err(Error::content(path, "its size changed while it was in use")),
            },
        }
    }

    /// The patch of the search window that is nearest to each object; none if no window fits.
    pub fn positives(&self, base: Size, search: &SearchOptions) -> Result<Vec<GrayImage>, Error> {
        let (image, windows) = (self.image()?, Windows::new(self.size, base, search)?);
        let cells = self
            .objects
            .iter()
            .filter_map(|&object| windows.nearest(object));
        Ok(cells.map(|cell| windows.pixels(&image, cell)).collect())
    }

    /// Whether a window of this centre and size would show one of the objects.
    pub(crate) fn has_object_near(
        &self,
        centre: [f64; 2],
        size: [f64; 2],
        scale_factor: f64,
    ) -> bool {
        // Half a scale more, because an object lies between two scales.
        let most = scale_factor.powi(2 * SCALES_EXCLUDED + 1);
        self.objects.iter().any(|&object| {
            let (own_centre, own_size) = centre_and_size(object);
            let ratio = (size[0] * size[1]) / (own_size[0] * own_size[1]);
            let is_close =
                |axis: usize| (centre[axis] - own_centre[axis]).abs() <= size[axis] / 2.0;
            (1.0 / most..=most).contains(&ratio) && is_close(0) && is_close(1)
        })
    }
}

pub(crate) fn centre_and_size(window: Window) -> ([f64; 2], [f64; 2]) {
    let [width, height] = [window.size.width, window.size.height].map(f64::from);
    let centre = [
        f64::from(window.left) + width / 2.0,
        f64::from(window.top) + height / 2.0,
    ];
    (centre, [width, height])
}

/// Up to `count` patches of search windows, drawn uniformly from those that are away from objects.
///
/// No two are alike, so small or blank scenes give fewer.
pub fn random_negatives(
    scenes: &[Scene],
    count: usize,
    base: Size,
    search: &SearchOptions,
    seed: u64,
) -> Result<Vec<GrayImage>, Error> {
    let mut starts = vec![0];
    for scene in scenes {
        starts.push(starts[starts.len() - 1] + Windows::new(scene.size, base, search)?.count());
    }
    let total = starts[scenes.len()];
    let mut random = stream(seed, Purpose::Negatives, 0);
    let draws = index::sample(
        &mut random,
        total,
        total.min(count.saturating_mul(DRAWS_PER_NEGATIVE)),
    );
    let mut by_scene: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
    for (turn, position) in draws.into_iter().enumerate() {
        let scene = starts.partition_point(|&start| start <= position) - 1;
        by_scene
            .entry(scene)
            .or_default()
            .push((turn, position - starts[scene]));
    }
    let cut = |(scene, draws): (usize, Vec<_>)| {
        cut_away_from_objects(&scenes[scene], &draws, base, search)
    };
    let cut: Vec<_> = by_scene
        .into_par_iter()
        .map(cut)
        .collect::<Result<_, Error>>()?;
    let mut patches = Vec::from_iter(cut.into_iter().flatten());
    patches.sort_unstable_by_key(|&(turn, _)| turn);
    let mut seen = HashSet::new();
    let patches = patches.into_iter().map(|(_, patch)| patch);
    Ok(patches
        .filter(|patch| seen.insert(patch.to_vec()))
        .take(count)
        .collect())
}

/// The patches at some positions of a scene's window list, each with the number that came with it.
fn cut_away_from_objects(
    scene: &Scene,
    draws: &[(usize, usize)],
    base: Size,
    search: &SearchOptions,
) -> Result<Vec<(usize, GrayImage)>, Error> {
    let (image, windows) = (scene.image()?, Windows::new(scene.size, base, search)?);
    let patch = |&(turn, position): &(usize, usize)| {
        let cell = windows.cell(position)?;
        let (centre, size) = centre_and_size(windows.window(cell));
        let is_clear = !scene.has_object_near(centre, size, search.scale_factor);
        is_clear.then(|| (turn, windows.pixels(&image, cell)))
    };
    Ok(draws.iter().filter_map(patch).collect())
}
