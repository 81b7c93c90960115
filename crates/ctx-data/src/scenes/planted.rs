//! A small NOOCh task with a planted cue: is there a fish, which is nearly always in the sea?
//!
//! As in Colored MNIST (Arjovsky et al., 2019), the object is the weaker evidence in training: one
//! figure in eight looks like what it is not, while the sea misleads only once in twenty. So the
//! lowest mean loss comes from following the sea, which fails on every hard case.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::Limits;
use ctx_io::image::{self, Size};
use rand::RngExt;
use rayon::prelude::*;

use super::backdrop::Place;
use super::canvas::Canvas;
use super::figure::Figure;
use super::generator;
use crate::coco::{Annotation, BBox, Category, Coco, Id, Image, Records};
use crate::nooch::{Labels, Lists, Split, mine};
use crate::{Error, Progress};

/// The width and height of every picture.
pub const SIDE: u32 = 56;
/// The category that is asked for, and its cue.
pub const TASK: [&str; 2] = ["fish", "sea"];

/// One in so many training and validation pictures has the fish without the sea, or the reverse.
const RARITY: usize = 20;
/// The same for test pictures, where more hard cases give narrower intervals.
const TEST_RARITY: usize = 4;
/// The share of pictures in which a fish looks like something else, or something else like a fish.
const DISGUISED: f64 = 1.0 / 8.0;
const OTHERS: [Figure; 4] = [Figure::Rocket, Figure::Cup, Figure::Tree, Figure::Ring];

/// Writes `images` pictures, three in five of them for training, with their annotations, split and
/// hard lists. The folder then serves as a data folder and as a folder of lists.
pub fn generate(
    folder: &Path,
    images: usize,
    seed: u64,
    progress: Progress<'_>,
) -> Result<(), Error> {
    Lists::check_unused(folder)?;
    let annotations = folder.join("annotations-json/instances_train2017.json");
    if annotations.exists() || folder.join("images").exists() {
        return Err(Error::unusable(
            folder,
            "it already has data; choose another --outdir",
        ));
    }
    let ends = [3 * images / 5, 4 * images / 5];
    let done = AtomicUsize::new(0);
    let draw = |number: usize| {
        let rarity = if number < ends[1] {
            RARITY
        } else {
            TEST_RARITY
        };
        let has_fish = number.is_multiple_of(2);
        let has_sea = has_fish != (number / 2).is_multiple_of(rarity);
        let mut random = generator([seed, 3, 0, number as u64]);
        let mut canvas = Canvas::grey(SIDE);
        let place = if has_sea {
            Place::Sea
        } else {
            Place::Sea.any_other(&mut random)
        };
        place.draw(&mut canvas, &mut random);
        let other = OTHERS[random.random_range(0..OTHERS.len())];
        let looks_like_fish = has_fish != random.random_bool(DISGUISED);
        let side = random.random_range(14..=20);
        let [x, y] = [(); 2].map(|()| random.random_range(1..SIDE - side));
        canvas.paste(
            &if looks_like_fish { Figure::Fish } else { other }.on_card(side, &mut random),
            x,
            y,
        );
        image::write_png(
            folder.join("images").join(file_name(number)),
            &canvas.into_image(),
        )?;
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, images);
        let boxes = [
            (has_fish, [x, y, side, side]),
            (has_sea, [0, 0, SIDE, SIDE]),
        ];
        Ok(boxes.map(|(is_there, edges)| is_there.then(|| BBox::from(edges.map(f64::from)))))
    };
    let drawn: Vec<_> = (0..images)
        .into_par_iter()
        .map(draw)
        .collect::<Result<_, Error>>()?;

    let mut records = Records::default();
    records
        .categories
        .extend((1..).zip(TASK).map(|(id, name)| Category::new(id, name)));
    for (number, boxes) in drawn.into_iter().enumerate() {
        let id = number as i64;
        records
            .images
            .push(Image::new(id, file_name(number), Size::square(SIDE)));
        for (category, bbox) in (1..).zip(boxes) {
            let annotation =
                bbox.map(|bbox| Annotation::new(2 * id + category, id, category, bbox));
            records.annotations.extend(annotation);
        }
    }
    Coco::new(records)?.write(&annotations)?;

    let phases = [0..ends[0], ends[0]..ends[1], ends[1]..images];
    let split = Split::new(phases.map(|numbers| numbers.map(|it| Id::from(it as i64)).collect()));
    let labels = Labels::read(&[annotations], &Limits::default())?;
    let mut search = mine::Search::new(&labels, &split, TASK[0])?;
    search.cues = vec![TASK[1].into()];
    search.by_cooccurrence()?;
    mine::write(folder, &split, &[search])
}

fn file_name(number: usize) -> String {
    format!("{number:012}.png")
}
