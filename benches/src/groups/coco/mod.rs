//! Loading a COCO file against pycocotools and hotcoco, whose side is `benches/peers/coco.py`.

mod file;

use std::path::PathBuf;

use anyhow::{Context, Result};
use ctx_data::coco::Coco;
use ctx_io::Limits;

use crate::Options;
use crate::row::{Results, Row, Work};

const FILE: &str = "instances.json";

/// About an eighth of COCO's training set.
const IMAGES: usize = 15_000;

/// The images, from the first, whose annotations and masks are compared.
const IMAGES_CHECKED: usize = 50;

pub fn rows(_: &Options) -> Vec<Row> {
    let against = |peer: &'static str| Row {
        name: "coco load and index, 57 MB".into(),
        peer,
        script: "coco.py",
        arguments: vec![peer.into(), IMAGES_CHECKED.to_string().into()],
        variants: &["default"],
        rounds: 7,
        tolerance: 0.0,
        prepare: Box::new(|folder| Ok(std::fs::write(folder.join(FILE), file::instances(IMAGES))?)),
        start: Box::new(|folder| Ok(Box::new(Loading(folder.join(FILE))))),
    };
    vec![against("pycocotools"), against("hotcoco")]
}

struct Loading(PathBuf);

impl Work for Loading {
    fn sample(&mut self) -> Result<Results> {
        let coco = Coco::read(&self.0, &Limits::default())?;
        let (mut boxes, mut mask_areas) = (Vec::new(), Vec::new());
        for image in &coco.images()[..IMAGES_CHECKED] {
            for annotation in coco.annotations_of(&image.id) {
                boxes.extend(<[f64; 4]>::from(annotation.bbox));
                mask_areas.push(coco.mask(annotation)?.context("a mask is missing")?.area() as f64);
            }
        }
        let counts = [
            coco.images().len(),
            coco.categories().len(),
            coco.annotations().len(),
        ];
        Ok(Results::from([
            ("counts".into(), counts.map(|count| count as f64).into()),
            ("boxes".into(), boxes),
            ("mask_areas".into(), mask_areas),
        ]))
    }

    fn run(&mut self) -> Result<Results> {
        Coco::read(&self.0, &Limits::default())?;
        Ok(Results::new())
    }
}
