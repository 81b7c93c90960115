//! NOOCh's figures against scikit-learn, and gist against sentence-transformers. Their side is
//! `benches/peers/nooch.py`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use burn::tensor::Device;
use ctx_data::stats::{Bootstrap, Resampler};
use ctx_io::{Limits, array, table};
use ctx_models::sentences::{DEFAULT_MODEL, SentenceEncoder};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::Options;
use crate::row::{Results, Row, Work};

/// The images of the official test split.
const IMAGES: usize = 24_657;
const RESAMPLES: usize = 200;
const SENTENCES: usize = 500;
const WORDS: &str = "a the two man woman dog kite bowl surfboard red large wooden standing flying \
                     eating on in near with of beach kitchen street field table";

pub fn rows(_: &Options) -> Vec<Row> {
    vec![
        Row {
            name: format!("nooch AUC of {IMAGES} images, {RESAMPLES} resamples"),
            peer: "scikit-learn",
            script: "nooch.py",
            arguments: vec!["auc".into(), RESAMPLES.to_string().into()],
            variants: &["default"],
            rounds: 5,
            tolerance: 1e-9,
            prepare: Box::new(write_logits),
            start: Box::new(|folder| Ok(Box::new(Area(folder.join("logits.npy"))))),
        },
        Row {
            name: format!("nooch gist, {SENTENCES} captions"),
            peer: "sentence-transformers",
            script: "nooch.py",
            arguments: vec!["gist".into(), DEFAULT_MODEL.into()],
            variants: &["default"],
            rounds: 5,
            tolerance: 1e-3,
            prepare: Box::new(write_captions),
            start: Box::new(|folder| {
                let lines = table::read_list(folder.join("captions.txt"), &Limits::default())?;
                let encoder = SentenceEncoder::open(
                    DEFAULT_MODEL,
                    &Device::flex(),
                    &Default::default(),
                    &mut |_, _| {},
                )?;
                Ok(Box::new(Gist(
                    encoder,
                    lines.into_iter().map(|(_, line)| line).collect(),
                )))
            }),
        },
    ]
}

fn write_logits(folder: &Path) -> Result<()> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let rows = (0..IMAGES).flat_map(|image| {
        let label = f64::from(image.is_multiple_of(8));
        [label, label + random.random_range(-2.0..2.0)]
    });
    Ok(array::write_npy_from(
        folder.join("logits.npy"),
        &[IMAGES, 2],
        rows,
    )?)
}

/// Of about the length of COCO's.
fn write_captions(folder: &Path) -> Result<()> {
    let (mut random, words) = (
        ChaCha8Rng::seed_from_u64(0),
        Vec::from_iter(WORDS.split(' ')),
    );
    let caption = |_| {
        let length = random.random_range(8..16);
        Vec::from_iter(words.sample(&mut random, length).copied()).join(" ") + ".\n"
    };
    Ok(std::fs::write(
        folder.join("captions.txt"),
        String::from_iter((0..SENTENCES).map(caption)),
    )?)
}

struct Area(PathBuf);

impl Work for Area {
    fn run(&mut self) -> Result<Results> {
        let values = array::read(&self.0, None, &Limits::default())?.into_values();
        let rows = values
            .chunks(2)
            .enumerate()
            .map(|(at, row)| (at, row[0] > 0.5, row[1]));
        let mut bootstrap = Bootstrap::default();
        bootstrap.resamples = RESAMPLES;
        let area = Resampler::new((0..IMAGES).collect(), bootstrap).auc(&Vec::from_iter(rows));
        Ok(Results::from([(
            "auc".into(),
            Vec::from_iter(area.map(|it| it.value)),
        )]))
    }

    fn sample(&mut self) -> Result<Results> {
        self.run()
    }
}

struct Gist(SentenceEncoder, Vec<String>);

impl Work for Gist {
    fn sample(&mut self) -> Result<Results> {
        let vectors = self
            .0
            .embed(&Vec::from_iter(self.1.iter().map(String::as_str)))?;
        Ok(Results::from([(
            "vectors".into(),
            vectors.concat().into_iter().map(f64::from).collect(),
        )]))
    }

    fn run(&mut self) -> Result<Results> {
        self.sample().map(|_| Results::new())
    }
}
