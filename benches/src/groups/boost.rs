//! OpenCV's face cascades on the test scenes, against OpenCV, whose side is `benches/peers/boost.py`.
//!
//! Both sides take the same decoded pixels, one image after another, and must give the same boxes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
use ctx_boost::{Detector, grey};
use ctx_io::Limits;
use ctx_io::image::{Frame, GrayImage, ImageList, ListOptions};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Options;
use crate::row::{Results, Row, Work, real_data};

const CASCADES: [(&str, &str); 3] = [
    ("Haar default", "haarcascade_frontalface_default"),
    ("Haar alt2", "haarcascade_frontalface_alt2"),
    ("LBP", "lbpcascade_frontalface"),
];

const SCALE_FACTOR: f64 = 1.2;

/// The images, from the first, that both sides warm up on.
const SAMPLE: usize = 3;

pub fn rows(options: &Options) -> Vec<Row> {
    let images = options.images.map_or(usize::MAX, usize::from);
    let thread_counts = BTreeSet::from([1, options.threads.get()]);
    let row = |(name, file): (&str, &'static str), threads: usize| Row {
        name: format!(
            "boost {name}, {threads} thread{}",
            if threads > 1 { "s" } else { "" }
        ),
        peer: "OpenCV",
        script: "boost.py",
        arguments: [
            SCALE_FACTOR.to_string(),
            SAMPLE.to_string(),
            threads.to_string(),
        ]
        .map(Into::into)
        .into(),
        variants: &["default"],
        rounds: 3,
        tolerance: 0.0,
        prepare: Box::new(move |folder| prepare(folder, file, images)),
        start: Box::new(move |folder| Ok(Box::new(Scanning::new(folder, threads)?))),
    };
    let rows = thread_counts
        .into_iter()
        .flat_map(|threads| CASCADES.map(|it| row(it, threads)));
    rows.collect()
}

fn cascade_in(folder: &Path) -> PathBuf {
    folder.join("cascade.xml.gz")
}

fn scenes_in(folder: &Path) -> PathBuf {
    folder.join("scenes")
}

fn read_scenes(folder: &Path, most: usize) -> Result<Vec<GrayImage>> {
    let list = ImageList::open(folder, &ListOptions::default())?;
    let files = list.entries().iter().take(most);
    let scenes = files.map(|file| grey::read(&file.path, Frame::Upright, &Limits::default()));
    Ok(scenes.collect::<Result<_, _>>()?)
}

/// Stores the scenes without loss, since no two JPEG decoders give quite the same pixels.
fn prepare(folder: &Path, cascade: &str, images: usize) -> Result<()> {
    let cascade = real_data(&format!("faces/models/{cascade}.xml.gz"))?;
    std::fs::copy(cascade, cascade_in(folder))?;
    std::fs::create_dir(scenes_in(folder))?;
    let scenes = read_scenes(&real_data("faces/test/images")?, images)?;
    for (index, scene) in scenes.iter().enumerate() {
        scene.save(scenes_in(folder).join(format!("{index:04}.pgm")))?;
    }
    Ok(())
}

struct Scanning {
    detector: CascadeDetector,
    scenes: Vec<GrayImage>,
    threads: ThreadPool,
}

impl Scanning {
    fn new(folder: &Path, threads: usize) -> Result<Self> {
        let cascade = Cascade::read(cascade_in(folder), &Limits::default())?;
        let mut options = ScanOptions::default();
        options.scale_factor = SCALE_FACTOR;
        Ok(Self {
            detector: CascadeDetector::new(cascade, options)?,
            scenes: read_scenes(&scenes_in(folder), usize::MAX)?,
            threads: ThreadPoolBuilder::new().num_threads(threads).build()?,
        })
    }

    /// The image's number, x, y, width, height and neighbours of each box, in that order.
    fn scan(&self, images: usize) -> Results {
        let mut boxes = Vec::new();
        for (index, scene) in (0..).zip(self.scenes.iter().take(images)) {
            for found in self.threads.install(|| self.detector.detect(scene)) {
                let [x, y, width, height] = found.xywh();
                boxes.push([index, x, y, width, height, found.score as i64]);
            }
        }
        boxes.sort_unstable();
        let numbers = boxes.as_flattened().iter().map(|&number| number as f64);
        Results::from([("boxes".into(), numbers.collect())])
    }
}

impl Work for Scanning {
    fn sample(&mut self) -> Result<Results> {
        Ok(self.scan(SAMPLE))
    }

    fn run(&mut self) -> Result<Results> {
        Ok(self.scan(usize::MAX))
    }
}
