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
use crate::{Error, Progress};

/// The width and height of every picture.
pub const SIDE: u32 = 96;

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
    /// Test objects of each class. Each is drawn three times.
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

/// The files that [`generate`] wrote. The three test files have the same objects in the same order.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeneratedScenes {
    /// The image folder of all four annotation files.
    pub imagedir: PathBuf,
    /// Training objects, each in its usual scene.
    pub train: PathBuf,
    /// Test objects in their usual scene.
    pub usual: PathBuf,
    /// Test objects in one of the three other scenes, at random.
    pub wrong: PathBuf,
    /// Test objects on plain grey.
    pub none: PathBuf,
}

/// Writes PNG files under `folder/images`, and four COCO files in `folder`.
pub fn generate(
    folder: impl AsRef<Path>,
    options: &SceneOptions,
    progress: Progress<'_>,
) -> Result<GeneratedScenes, Error> {
    let folder = folder.as_ref();
    let imagedir = folder.join("images");
    let total = CLASSES.len() * (options.train_per_class + 3 * options.test_per_class);
    let done = AtomicUsize::new(0);
    let write_set = |set: Set, per_class: usize| {
        let write_picture = |number: usize| {
            let (picture, bbox) = set.draw(options.seed, number);
            let file_name = format!("{}/{number:05}.png", set.name());
            image::write_png(imagedir.join(&file_name), &picture)?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok((file_name, bbox))
        };
        let numbers = (0..per_class * CLASSES.len()).into_par_iter();
        let pictures = numbers.map(write_picture).collect::<Result<_, Error>>()?;
        let path = folder.join(format!("{}.json", set.name()));
        annotate(pictures)?.write(&path).map(|()| path)
    };
    Ok(GeneratedScenes {
        train: write_set(Set::Train, options.train_per_class)?,
        usual: write_set(Set::Usual, options.test_per_class)?,
        wrong: write_set(Set::Wrong, options.test_per_class)?,
        none: write_set(Set::None, options.test_per_class)?,
        imagedir,
    })
}

/// Annotations for pictures that go through the classes in turn.
fn annotate(pictures: Vec<(String, BBox)>) -> Result<Coco, Error> {
    let mut records = Records::default();
    let categories = (1..)
        .zip(CLASSES)
        .map(|(id, (name, ..))| Category::new(id, name));
    records.categories.extend(categories);
    let classes = (1..=CLASSES.len() as i64).cycle();
    for ((id, (file_name, bbox)), class) in (1..).zip(pictures).zip(classes) {
        records
            .images
            .push(Image::new(id, file_name, Size::square(SIDE)));
        records
            .annotations
            .push(Annotation::new(id, id, class, bbox));
    }
    Coco::new(records)
}

#[derive(Clone, Copy, PartialEq)]
enum Set {
    Train,
    Usual,
    Wrong,
    None,
}

impl Set {
    fn name(self) -> &'static str {
        match self {
            Self::Train => "train",
            Self::Usual => "usual",
            Self::Wrong => "wrong",
            Self::None => "none",
        }
    }

    fn draw(self, seed: u64, number: usize) -> (RgbImage, BBox) {
        let (_, figure, usual) = CLASSES[number % CLASSES.len()];
        let mut canvas = Canvas::grey(SIDE);
        let mut scenery = generator([seed, 0, self as u64, number as u64]);
        match self {
            Self::Train | Self::Usual => usual.draw(&mut canvas, &mut scenery),
            Self::Wrong => usual
                .any_other(&mut scenery)
                .draw(&mut canvas, &mut scenery),
            Self::None => {}
        }
        // Seeded by figure and not by class, so that look-alikes get the very same card and box.
        let (split, round) = (1 + u64::from(self != Self::Train), number / CLASSES.len());
        let mut looks = generator([seed, split, figure as u64, round as u64]);
        let side = looks.random_range(24..=38);
        let [x, y] = [(); 2].map(|()| looks.random_range(2..=SIDE - side - 2));
        canvas.paste(&figure.on_card(side, &mut looks), x, y);
        (
            canvas.into_image(),
            BBox::from([x, y, side, side].map(f64::from)),
        )
    }
}

/// A generator for each picture, so that pictures do not depend on the order they are drawn in.
fn generator(key: [u64; 4]) -> ChaCha8Rng {
    ChaCha8Rng::from_seed(std::array::from_fn(|byte| {
        key[byte / 8].to_le_bytes()[byte % 8]
    }))
}
