//! Saving the table. Rows are put together by hand from pieces that are formatted once, because
//! formatting every number of every row would take longer than computing them.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

use ctx_io::table::{free_text, write_with};

use super::PredictorTable;
use super::labels::Level;
use super::table::Measured;
use super::trials::Chunk;
use crate::Error;

const MOST_DECIMALS: usize = 30;

/// How a [`PredictorTable`] is written.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct TableFormat {
    /// A tab by default, whatever the file is called.
    pub separator: char,
    /// Decimals of real numbers; 10 by default.
    pub precision: usize,
}

impl Default for TableFormat {
    fn default() -> Self {
        Self {
            separator: '\t',
            precision: 10,
        }
    }
}

impl TableFormat {
    /// Refuses a separator that could be part of a number, and more decimals than make sense.
    pub fn check(self) -> Result<(), Error> {
        let reason = if !"\t,;|: ".contains(self.separator) {
            "--sep must be a tab, a space or one of , ; | :".into()
        } else if self.precision > MOST_DECIMALS {
            format!("--precision must be at most {MOST_DECIMALS}")
        } else {
            return Ok(());
        };
        Err(Error::Options(reason))
    }

    fn text(self, text: &str) -> String {
        let text = free_text(text);
        if text.contains([self.separator, '"', '\n', '\r']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text.into_owned()
        }
    }

    fn number(self, value: f64, is_integer: bool) -> String {
        let decimals = if is_integer { 0 } else { self.precision };
        if value.is_nan() {
            String::new()
        } else {
            format!("{value:.decimals$}")
        }
    }

    fn levels(self, chunk: &Chunk) -> Vec<String> {
        let reals = chunk.reals.iter().flatten();
        let rounded: Vec<_> = reals.map(|&real| self.number(real, false)).collect();
        // Levels such as `1.1` and `1.10` must stay apart.
        if rounded.iter().collect::<HashSet<_>>().len() == chunk.levels.len() {
            rounded
        } else {
            chunk.levels.iter().map(|level| self.text(level)).collect()
        }
    }
}

/// The cells of a row that depend on its image alone, each after its separator.
struct RegionCells {
    /// `regionid` and `regionno`.
    identity: String,
    features: String,
}

/// Writes dependent variables, nearly all of which are missing or small whole numbers.
struct VariableCells {
    format: TableFormat,
    small: Vec<String>,
}

impl VariableCells {
    fn new(format: TableFormat) -> Self {
        let small = (0..1000).map(|whole| format.number(whole.into(), false));
        Self {
            format,
            small: small.collect(),
        }
    }

    fn push(&self, line: &mut String, value: f64) {
        line.push(self.format.separator);
        match self.small.get(value as usize) {
            Some(known) if value == value as usize as f64 => line.push_str(known),
            _ => line.push_str(&self.format.number(value, false)),
        }
    }
}

impl PredictorTable {
    /// Writes the table with a header, gzipped if the name ends in `.gz`. Missing cells are empty.
    pub fn write(&self, path: impl AsRef<Path>, format: TableFormat) -> Result<(), Error> {
        format.check()?;
        Ok(write_with(path, |file| self.write_rows(file, format))?)
    }

    fn write_rows(&self, file: &mut dyn Write, format: TableFormat) -> io::Result<()> {
        const BLOCK: usize = 1 << 16;
        let separator = format.separator.to_string();
        let levels: Vec<_> = self.chunks.iter().map(|c| format.levels(c)).collect();
        let regions: Vec<_> = self
            .images
            .iter()
            .map(|i| self.region_cells(i, format))
            .collect();
        let variables = VariableCells::new(format);
        let (fixated, trailing) = (self.columns.fixated(), self.columns.trailing());

        let header: Vec<_> = self.header().iter().map(|name| format.text(name)).collect();
        let mut text = header.join(&separator) + "\n";
        for trial in &self.trials {
            let chunks = levels.iter().zip(&trial.levels);
            let chunks: Vec<_> = chunks.map(|(all, &own)| &*all[own as usize]).collect();
            let chunks = chunks.join(&separator);
            let outcomes = trial.values.chunks(self.columns.variables.len()).cycle();
            for (region, values) in regions[trial.image].iter().zip(outcomes) {
                text.extend([&*chunks, &region.identity]);
                variables.push(&mut text, fixated.map_or(f64::NAN, |place| values[place]));
                text.push_str(&region.features);
                (trailing.iter()).for_each(|&place| variables.push(&mut text, values[place]));
                text.push('\n');
            }
            if text.len() >= BLOCK {
                file.write_all(text.as_bytes())?;
                text.clear();
            }
        }
        file.write_all(text.as_bytes())
    }

    /// For each row of a trial on this image.
    fn region_cells(&self, image: &Measured, format: TableFormat) -> Vec<RegionCells> {
        let separator = format.separator;
        let of_region = |combination: &[&Level], region: usize| {
            let value = |feature: usize| {
                format.number(
                    image.values[feature][region],
                    self.columns.is_integer[feature],
                )
            };
            let compared = |level: &&Level| [level.code.clone(), value(level.feature)];
            let plain = (0..self.columns.features.len()).map(value);
            let cells = plain.chain(combination.iter().flat_map(compared));
            let label = format.text(&image.layout.regions()[region].label);
            RegionCells {
                identity: format!("{separator}{label}{separator}{}", region + 1),
                features: cells
                    .flat_map(|cell| [separator.to_string(), cell])
                    .collect(),
            }
        };
        let mut cells = Vec::new();
        for combination in self.columns.combinations() {
            let regions = 0..image.layout.regions().len();
            cells.extend(regions.map(|region| of_region(&combination, region)));
        }
        cells
    }
}
