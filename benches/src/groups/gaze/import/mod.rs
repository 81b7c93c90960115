//! Importing an EyeLink file against only counting its fixations, in `benches/peers/grep.py`.

mod asc;

use std::path::PathBuf;

use anyhow::Result;
use ctx_data::fixations::{Eyes, import};

use crate::row::{Results, Row, Work};

const FILE: &str = "recording.asc";
const BYTES: u64 = 500_000_000;

pub fn row() -> Row {
    Row {
        name: "import a 500 MB ASC file".into(),
        peer: "grep -c EFIX",
        script: "grep.py",
        arguments: vec![FILE.into(), "EFIX".into()],
        variants: &["default"],
        rounds: 7,
        tolerance: 0.0,
        prepare: Box::new(|folder| Ok(asc::write(&folder.join(FILE), BYTES)?)),
        start: Box::new(|folder| Ok(Box::new(Importing(folder.to_owned())))),
    }
}

/// All that `ctx gaze import` does, writing the table included.
struct Importing(PathBuf);

impl Work for Importing {
    fn sample(&mut self) -> Result<Results> {
        self.run()
    }

    fn run(&mut self) -> Result<Results> {
        let mut options = import::Options::default();
        options.read.eyes = Some(Eyes::Both);
        let table = import::import(&[self.0.join(FILE)], &options, &|_, _| {})?.table;
        table.write(self.0.join("fixations.csv"))?;
        Ok(Results::from([("count".into(), vec![table.len() as f64])]))
    }
}
