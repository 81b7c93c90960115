//! Grouping fixations into trials, in the order of the table's rows.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use ctx_data::fixations::{Column, Fixation};
use ctx_io::table::is_missing;

use crate::Error;
use crate::fixations::{Fixations, Placed};

/// A column that helps to define a trial.
#[derive(Debug, Clone)]
pub(super) struct Chunk {
    pub name: String,
    pub is_image: bool,
    /// Its values, in the order of the table.
    pub levels: Vec<String>,
    /// The same as numbers, if they all are numbers and some are not written as whole ones.
    pub reals: Option<Vec<f64>>,
}

pub(super) struct Trial<'a> {
    /// An index into each chunk's levels.
    pub levels: Vec<u32>,
    pub imageid: &'a str,
    /// In order of id.
    pub fixations: Vec<Placed>,
}

pub(super) struct Trials<'a> {
    pub chunks: Vec<Chunk>,
    pub list: Vec<Trial<'a>>,
    pub warnings: Vec<String>,
}

impl<'a> Trials<'a> {
    /// The trials on these images.
    pub fn group(
        fixations: &'a Fixations,
        chunks: Option<&[String]>,
        imageids: &BTreeSet<&str>,
    ) -> Result<Self, Error> {
        let columns = chunk_columns(fixations, chunks)?;
        let name_of = |column| fixations.table().name_in_file(column);
        let mut rows: Vec<&Fixation> = fixations.table().rows().iter().collect();
        rows.retain(|row| imageids.contains(&*row.imageid));
        let mut warnings = Vec::new();
        for &column in &columns {
            let before = rows.len();
            rows.retain(|row| !is_missing(&row.text(column)));
            warnings.extend((rows.len() < before).then(|| {
                let (source, removed) = (fixations.source().display(), before - rows.len());
                format!(
                    "{source}: {removed} rows removed with `{}` missing",
                    name_of(column)
                )
            }));
        }
        let coded = columns.iter().map(|&c| Chunk::code(name_of(c), c, &rows));
        let (chunks, codes): (Vec<_>, Vec<_>) = coded.unzip();
        let mut trials = Self {
            chunks,
            list: collect_trials(fixations, &rows, &codes),
            warnings,
        };
        trials.warnings.extend(trials.repeat_warning(fixations));
        Ok(trials)
    }

    pub fn keep_images(&mut self, keep: impl Fn(&str) -> bool) {
        self.list.retain(|trial| keep(trial.imageid));
    }

    fn repeat_warning(&self, fixations: &Fixations) -> Option<String> {
        let repeats = |trial: &&Trial| trial.fixations.windows(2).any(|two| two[0].id == two[1].id);
        let count = self.list.iter().filter(repeats).count();
        let names: Vec<_> = self.chunks.iter().map(|chunk| &*chunk.name).collect();
        (count > 0).then(|| {
            format!(
                "{}: {count} of {} trials have a fixation id twice, so several viewings are pooled; \
                 if that is not meant, add the column that tells them apart to --chunks {}",
                fixations.source().display(),
                self.list.len(),
                names.join(",")
            )
        })
    }
}

fn chunk_columns(fixations: &Fixations, names: Option<&[String]>) -> Result<Vec<Column>, Error> {
    let rows = fixations.table().rows();
    let varies = |&column: &Column| rows.iter().any(|r| r.text(column) != rows[0].text(column));
    let chosen: Vec<Column> = match names {
        Some(names) => {
            let columns = names.iter().map(|name| fixations.column(name, "--chunks"));
            columns.collect::<Result<_, _>>()?
        }
        None => [Column::Subject, Column::Trial, Column::Eye]
            .into_iter()
            .filter(varies)
            .collect(),
    };
    let mut columns = Vec::new();
    for column in chosen.into_iter().chain([Column::ImageId]) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    Ok(columns)
}

/// `codes` has each row's level of each chunk.
fn collect_trials<'a>(
    fixations: &Fixations,
    rows: &[&'a Fixation],
    codes: &[Vec<u32>],
) -> Vec<Trial<'a>> {
    let mut groups: BTreeMap<Vec<u32>, (&str, Vec<Placed>)> = BTreeMap::new();
    let levels_of = |index: usize| codes.iter().map(move |codes| codes[index]);
    let indices = Vec::from_iter(0..rows.len());
    // A trial's rows usually follow each other, and are then looked up once.
    for run in indices.chunk_by(|&one, &next| levels_of(one).eq(levels_of(next))) {
        let entry = groups.entry(levels_of(run[0]).collect());
        let (_, placed) = entry.or_insert_with(|| (&rows[run[0]].imageid, Vec::new()));
        placed.extend(run.iter().map(|&index| fixations.placed(rows[index])));
    }
    let trial = |(levels, (imageid, mut fixations)): (_, (_, Vec<Placed>))| {
        fixations.sort_by_key(|fixation| fixation.id);
        Trial {
            levels,
            imageid,
            fixations,
        }
    };
    groups.into_iter().map(trial).collect()
}

impl Chunk {
    /// The column's levels, and each row's index into them.
    fn code(name: &str, column: Column, rows: &[&Fixation]) -> (Self, Vec<u32>) {
        let cells: Vec<Cow<str>> = rows.iter().map(|row| row.text(column)).collect();
        let runs = || cells.chunk_by(|one, next| one == next);
        let distinct: BTreeSet<&str> = runs().map(|run| &*run[0]).collect();
        let mut levels = Vec::from_iter(distinct);
        let is_image = column == Column::ImageId;
        let number = |text: &str| {
            text.replace(',', ".")
                .parse()
                .ok()
                .filter(|n: &f64| n.is_finite())
        };
        // Kept for parity: image ids sort as text even if they are numbers.
        let mut reals = None;
        if !is_image && levels.iter().all(|level| number(level).is_some()) {
            levels.sort_by(|a, b| number(a).partial_cmp(&number(b)).expect("they are finite"));
            let numbers: Vec<f64> = levels.iter().filter_map(|level| number(level)).collect();
            let has_decimals = levels.iter().any(|level| level.contains(['.', ',']));
            reals = has_decimals.then_some(numbers);
        }
        let index: HashMap<&str, u32> = levels.iter().copied().zip(0..).collect();
        let codes = runs().flat_map(|run| std::iter::repeat_n(index[&*run[0]], run.len()));
        let chunk = Self {
            name: name.to_owned(),
            is_image,
            levels: levels.iter().map(|&level| level.to_owned()).collect(),
            reals,
        };
        (chunk, codes.collect())
    }
}
