//! From a digit and its two flankers to their eleven crops, on one thread on each side.

use std::hint::black_box;
use std::path::Path;

use anyhow::Result;
use ctx_data::crowding::{Canvas, Digits, Placement, Scales};
use serde_json::json;

use super::{DIGIT_HEIGHT, FIELD_SIZE, published_scales, spread, test_digits};
use crate::row::{Results, Row, Work};

const STIMULI: usize = 16;

pub fn row() -> Row {
    let start = |_: &Path| -> Result<Box<dyn Work>> {
        let (digits, scales) = (test_digits()?, published_scales()?);
        Ok(Box::new(Cropping { digits, scales }))
    };
    Row {
        name: format!("crops of {STIMULI} flanked digits"),
        peer: "Pillow",
        script: "crowding.py",
        arguments: vec!["crops".into()],
        variants: &["contiguous"],
        rounds: 7,
        tolerance: 0.0,
        prepare: Box::new(write_stimuli),
        start: Box::new(start),
    }
}

fn placement(index: usize) -> Placement {
    let (ecc, spacing) = (spread(index, STIMULI, 780.0), f64::from(DIGIT_HEIGHT));
    Placement::alone(DIGIT_HEIGHT, ecc).flanked(2, DIGIT_HEIGHT, ecc + spacing)
}

fn write_stimuli(folder: &Path) -> Result<()> {
    let digits = test_digits()?;
    let stimulus = |index: usize| {
        json!({
            "target": digits.targets()[index].0.as_raw(),
            "flanker": digits.flanker(index).map(|glyph| glyph.as_raw()),
            "target_ecc": placement(index).target_ecc(),
            "flanker_eccs": Vec::from_iter(placement(index).flanker_eccs()),
        })
    };
    let stimuli = json!(Vec::from_iter((0..STIMULI).map(stimulus)));
    Ok(std::fs::write(
        folder.join("stimuli.json"),
        stimuli.to_string(),
    )?)
}

struct Cropping {
    digits: Digits,
    scales: Scales,
}

impl Cropping {
    fn crops(&self, index: usize) -> Result<Vec<u8>> {
        let (target, flanker) = (&self.digits.targets()[index].0, self.digits.flanker(index));
        let canvas = Canvas::black(FIELD_SIZE).with_glyphs(placement(index), target, flanker)?;
        Ok(self.scales.crops(canvas))
    }
}

impl Work for Cropping {
    fn sample(&mut self) -> Result<Results> {
        let crops = (0..STIMULI).map(|index| self.crops(index));
        let pixels = crops.collect::<Result<Vec<_>>>()?.concat();
        let pixels = pixels.into_iter().map(f64::from).collect();
        Ok(Results::from([("pixels".into(), pixels)]))
    }

    fn run(&mut self) -> Result<Results> {
        for index in 0..STIMULI {
            black_box(self.crops(index)?);
        }
        Ok(Results::new())
    }
}
