//! Generated pictures in which context is needed to name some objects, written as COCO files.
//!
//! Eight of the twelve classes are pairs that are drawn identically and differ only in where they
//! occur: a star at night is a starfish in the sea. Each object sits on a card that fills its box,
//! so the crop shows nothing of the scene and can name at most two objects in three.
//!
//! ```
//! use ctx_data::objects::{ObjectOptions, ObjectSet};
//! use ctx_data::scenes::{self, SceneOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let mut options = SceneOptions::default();
//! (options.train_per_class, options.test_per_class) = (2, 1);
//! let files = scenes::generate(folder.path(), &options, &|_, _| {})?;
//!
//! let set = ObjectSet::open(files.train, files.imagedir, &ObjectOptions::default(), &|_, _| {})?;
//! assert_eq!(set.class_counts(), [2; 12]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backdrop;
mod canvas;
mod figure;
pub mod planted;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::image::{self, RgbImage, Size};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use self::backdrop::Place;
use self::canvas::Canvas;
use self::figure::Figure;
use crate::coco::{Annotation, BBox, Category, Coco, Image, Records};
use crate::ocd::Condition;
use crate::{Error, Progress};

/// The width and height of every picture.
pub const SIDE: u32 = 96;
/// How far the gravity conditions move a card: up, or down if there is no room.
const LIFT: u32 = 28;

/// Each class's name, what it looks like, and where it usually is.
const CLASSES: [(&str, Figure, Place); 12] = [
    ("star", Figure::Star, Place::Night),
    ("starfish", Figure::Star, Place::Sea),
    ("moon", Figure::Crescent, Place::Night),
    ("banana", Figure::Crescent, Place::Kitchen),
    ("orange", Figure::Disc, Place::Kitchen),
    ("ball", Figure::Disc, Place::Meadow),
    ("hoop", Figure::Ring, Place::Meadow),
    ("lifebuoy", Figure::Ring, Place::Sea),
    ("rocket", Figure::Rocket, Place::Night),
    ("fish", Figure::Fish, Place::Sea),
    ("cup", Figure::Cup, Place::Kitchen),
    ("tree", Figure::Tree, Place::Meadow),
];

/// How many pictures to make, and which.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SceneOptions {
    /// The same seed gives the same pictures.
    pub seed: u64,
    /// Training pictures of each class.
    pub train_per_class: usize,
    /// Test objects of each class. Each is drawn in all six conditions.
    pub test_per_class: usize,
}

impl Default for SceneOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            train_per_class: 80,
            test_per_class: 20,
        }
    }
}

/// The files that [`generate`] wrote.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeneratedScenes {
    /// The image folder of all the annotation files.
    pub imagedir: PathBuf,
    /// Training objects, each in its usual scene.
    pub train: PathBuf,
    tests: Vec<PathBuf>,
}

impl GeneratedScenes {
    /// The test objects in one condition. All six have the same objects in the same order.
    pub fn test(&self, condition: Condition) -> &Path {
        &self.tests[condition as usize]
    }
}

/// Writes PNG files under `folder/images`, and seven COCO files in `folder`.
pub fn generate(
    folder: impl AsRef<Path>,
    options: &SceneOptions,
    progress: Progress<'_>,
) -> Result<GeneratedScenes, Error> {
    let folder = folder.as_ref();
    let imagedir = folder.join("images");
    let per_class = options.train_per_class + Condition::ALL.len() * options.test_per_class;
    let (done, total) = (AtomicUsize::new(0), CLASSES.len() * per_class);
    let write_set = |condition: Option<Condition>, per_class: usize| {
        let name = condition.map_or("train", Condition::name);
        let write_picture = |number: usize| {
            let (picture, bbox) = draw(condition, options.seed, number);
            let file_name = format!("{name}/{number:05}.png");
            image::write_png(imagedir.join(&file_name), &picture)?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok((file_name, bbox))
        };
        let numbers = (0..per_class * CLASSES.len()).into_par_iter();
        let pictures = numbers.map(write_picture).collect::<Result<_, Error>>()?;
        let path = folder.join(format!("{name}.json"));
        annotate(pictures, condition)?.write(&path).map(|()| path)
    };
    let tests = Condition::ALL.map(|condition| write_set(Some(condition), options.test_per_class));
    Ok(GeneratedScenes {
        train: write_set(None, options.train_per_class)?,
        tests: tests.into_iter().collect::<Result<_, _>>()?,
        imagedir,
    })
}

/// Annotations for pictures that go through the classes in turn.
fn annotate(pictures: Vec<(String, BBox)>, condition: Option<Condition>) -> Result<Coco, Error> {
    let mut records = Records::default();
    let categories = (1..)
        .zip(CLASSES)
        .map(|(id, (name, ..))| Category::new(id, name));
    records.categories.extend(categories);
    let classes = (1..=CLASSES.len() as i64).cycle();
    for ((id, (file_name, bbox)), class) in (1..).zip(pictures).zip(classes) {
        let mut image = Image::new(id, file_name, Size::square(SIDE));
        if let Some(condition) = condition {
            image.stimulus = condition.stimulus(id.into(), id.into());
        }
        records.images.push(image);
        records
            .annotations
            .push(Annotation::new(id, id, class, bbox));
    }
    Coco::new(records)
}

/// A test picture in its condition, or a training picture.
fn draw(condition: Option<Condition>, seed: u64, number: usize) -> (RgbImage, BBox) {
    let (_, figure, usual) = CLASSES[number % CLASSES.len()];
    let (is_test, condition) = (
        u64::from(condition.is_some()),
        condition.unwrap_or(Condition::Normal),
    );
    let mut canvas = Canvas::grey(SIDE);
    let mut scenery = generator([
        seed,
        0,
        is_test + u64::from(condition.is_elsewhere()),
        number as u64,
    ]);
    if condition.is_elsewhere() {
        usual
            .any_other(&mut scenery)
            .draw(&mut canvas, &mut scenery);
    } else if condition != Condition::NoContext {
        usual.draw(&mut canvas, &mut scenery);
    }
    // Seeded by figure and not by class, so that look-alikes get the very same card and box.
    let mut looks = generator([
        seed,
        1 + is_test,
        figure as u64,
        (number / CLASSES.len()) as u64,
    ]);
    let mut side = looks.random_range(24..=38);
    let [mut x, mut y] = [(); 2].map(|()| looks.random_range(2..=SIDE - side - 2));
    if condition.is_lifted() {
        y = y.checked_sub(LIFT).unwrap_or(y + LIFT);
    }
    if condition == Condition::Size {
        [x, y] = [x, y].map(|edge| edge.saturating_sub(side / 2).min(SIDE - 2 * side));
        side *= 2;
    }
    canvas.paste(&figure.on_card(side, &mut looks), x, y);
    (
        canvas.into_image(),
        BBox::from([x, y, side, side].map(f64::from)),
    )
}

/// A generator for each picture, so that pictures do not depend on the order they are drawn in.
fn generator(key: [u64; 4]) -> ChaCha8Rng {
    ChaCha8Rng::from_seed(std::array::from_fn(|byte| {
        key[byte / 8].to_le_bytes()[byte % 8]
    }))
}
