//! The tutorial's predictor table, from files to a gzipped file, against GridFix.
//! Its side is `benches/peers/regions.py`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ctx_data::fixations::ReadOptions;
use ctx_io::Limits;
use ctx_io::table::{self, Separator, Table};
use ctx_regions::FixationModel;
use ctx_regions::features::{CentralBias, Luminance, Predictor};
use ctx_regions::fixations::Fixations;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{Grid, RegionSet};

use crate::Options;
use crate::row::{Results, Row, Work, real_data};

const IMAGES: &str = "gridfix/images/tutorial_images.csv";
const FIXATIONS: &str = "fixations.tsv";
const TABLE: &str = "ours.csv.gz";
const SUBJECT: &str = "subject_number";

pub fn rows(_: &Options) -> Vec<Row> {
    let row = |name: &str, copies: i64, rounds: usize, variants| Row {
        name: name.into(),
        peer: "gridfix",
        script: "regions.py",
        // If the data are missing, `prepare` says so.
        arguments: vec![real_data(IMAGES).unwrap_or_default().into()],
        variants,
        rounds,
        // The tables have ten decimals.
        tolerance: 1e-10,
        prepare: Box::new(move |folder| repeat_subjects(copies, folder)),
        start: Box::new(|folder| Ok(Box::new(Tabulating(folder.to_owned())))),
    };
    vec![
        row(
            "regions table, the tutorial's 8 subjects",
            1,
            7,
            &["default", "preload"][..],
        ),
        // Trying a variant takes a minute here, and they differ only in when 15 images are read.
        row("regions table, 80 subjects", 10, 3, &["preload"]),
    ]
}

/// Writes the tutorial's fixations several times over, each time under new subject numbers.
fn repeat_subjects(copies: i64, folder: &Path) -> Result<()> {
    let source = real_data("gridfix/tutorial_fixations.csv")?;
    let tutorial = Table::read(source, &Limits::default())?;
    let (header, mut rows) = (tutorial.header(), Vec::new());
    let subject = header.require(SUBJECT, None)?;
    for (copy, row) in (0..copies).flat_map(|copy| tutorial.rows().map(move |row| (copy, row))) {
        let mut cells = Vec::from_iter((0..header.names().len()).map(|c| row.text(c).to_owned()));
        let number = row.integer(subject)?.context("a subject is missing")?;
        cells[subject] = (number + 1000 * copy).to_string();
        rows.push(cells);
    }
    Ok(table::write(
        folder.join(FIXATIONS),
        Separator::Tab,
        header.names(),
        rows,
    )?)
}

struct Tabulating(PathBuf);

impl Work for Tabulating {
    fn sample(&mut self) -> Result<Results> {
        self.run()?;
        let table = Table::read(self.0.join(TABLE), &Limits::default())?;
        let column = |(index, name): (usize, &String)| {
            let numbers = table.numbers(index)?.into_iter().collect::<Option<_>>();
            Ok((name.clone(), numbers.context("a cell is empty")?))
        };
        table
            .header()
            .names()
            .iter()
            .enumerate()
            .map(column)
            .collect()
    }

    fn run(&mut self) -> Result<Results> {
        let mut reading = ReadOptions::default();
        reading.columns.imageid = Some("image_id".into());
        reading.columns.fixid = Some("CURRENT_FIX_INDEX".into());
        reading.columns.x = Some("CURRENT_FIX_X".into());
        reading.columns.y = Some("CURRENT_FIX_Y".into());
        let mut model = FixationModel::default();
        model.chunks = Some(vec![SUBJECT.into()]);
        model.features = vec![
            Predictor::new(Luminance),
            Predictor::new(CentralBias::default()),
        ];

        let images = ImageSet::open(real_data(IMAGES)?, &Default::default())?;
        let regions = RegionSet::new(&Grid::new(8, 6), &images, &Default::default())?;
        let fixations = Fixations::read(self.0.join(FIXATIONS), &reading, &Default::default())?;
        let table = model.table(&images, &regions, &fixations, &|_, _| {})?;
        table.write(self.0.join(TABLE), Default::default())?;
        Ok(Results::new())
    }
}
