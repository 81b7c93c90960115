//! Accuracy by condition and size, and its likeness to people's.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use ctx_io::table::{Removed, Table};
use serde::Serialize;

use super::condition::{canonical, odd_one_out, rank, size_name};
use super::trials::read_size;
use super::{Condition, Trial, TrialOptions, Trials};
use crate::Error;
use crate::stats::{self, Bootstrap, Estimate, Resampler, Summary};

/// The trials of one condition and one bin of size.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// The condition.
    pub condition: String,
    /// The bin, counted from 1.
    pub size_bin: u8,
    /// The bin, in degrees.
    pub size: String,
    /// The number of trials; 0 if only the accuracy is known.
    pub n: usize,
    /// The mean over trials.
    pub accuracy: f64,
    /// Their standard deviation over the root of their number.
    pub sem: Option<f64>,
    /// The 95% bootstrap interval.
    pub interval: Option<[f64; 2]>,
}

/// All the trials of one condition.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConditionScore {
    /// The condition.
    pub condition: String,
    /// The number of trials.
    pub n: usize,
    /// The mean over trials.
    pub accuracy: f64,
    /// Their standard deviation over the root of their number.
    pub sem: Option<f64>,
    /// The 95% bootstrap interval.
    pub interval: Option<[f64; 2]>,
    /// The mean over the classes present, as UnRel is reported.
    pub class_mean: Option<f64>,
    /// The classes' standard deviation, with n as its divisor, over the root of their number.
    pub class_sem: Option<f64>,
    /// In a matched set, the mean change from the same object in the normal condition.
    pub change: Option<Estimate>,
}

/// Pearson's correlation over the cells that a model and people share.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Likeness {
    /// There is none for fewer than three cells, or if either side is the same in all.
    pub r: Option<f64>,
    /// The cells.
    pub cells: usize,
}

/// The accuracy of a model or of people.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scores {
    /// By condition.
    pub conditions: Vec<ConditionScore>,
    /// By condition and size.
    pub cells: Vec<Cell>,
}

impl Scores {
    /// Tallies trials. Intervals come from resampling whole units, where the trials have them.
    pub fn of(trials: &Trials, bootstrap: Bootstrap) -> Result<Self, Error> {
        let trials = &trials.trials;
        let mut units = HashMap::new();
        let unit_of = |(at, trial): (usize, &Trial)| {
            let next = units.len();
            *units.entry(trial.unit.clone().ok_or(at)).or_insert(next)
        };
        let unit_of_trial = trials.iter().enumerate().map(unit_of).collect();
        let resampler = Resampler::new(unit_of_trial, bootstrap.check(units.len())?);
        let summary = |places: &[usize]| {
            let outcomes = places.iter().map(|&at| (at, f64::from(trials[at].correct)));
            resampler
                .summary(&Vec::from_iter(outcomes))
                .expect("a group has a trial")
        };
        let conditions = grouped(0..trials.len(), |at| Some(rank(&trials[at].condition)));
        let normal = conditions
            .get(&rank(Condition::Normal.name()))
            .and_then(|it| matched(trials, it));
        let mut scores = Self::default();
        for ((_, condition), places) in &conditions {
            for (bin, places) in grouped(places.iter().copied(), |at| trials[at].size_bin) {
                scores
                    .cells
                    .push(Cell::new(condition, bin, summary(&places)));
            }
            let classes = grouped(places.iter().copied(), |at| trials[at].class.as_ref());
            let share = |places: &Vec<usize>| {
                stats::mean(places.iter().map(|&at| f64::from(trials[at].correct)))
            };
            let shares = Vec::from_iter(classes.values().filter_map(share));
            let class_mean = stats::mean(shares.iter().copied());
            let pairs = normal.as_ref().zip(matched(trials, places));
            let change =
                pairs
                    .filter(|_| condition != Condition::Normal.name())
                    .and_then(|(normal, own)| {
                        let difference = |at: usize, other: usize| {
                            f64::from(trials[at].correct) - f64::from(trials[other].correct)
                        };
                        resampler.mean(own.iter().filter_map(|(item, &at)| {
                            Some((at, difference(at, *normal.get(item)?)))
                        }))
                    });
            let Summary {
                n,
                mean,
                sem,
                interval,
            } = summary(places);
            scores.conditions.push(ConditionScore {
                condition: condition.clone(),
                n,
                accuracy: mean,
                sem,
                interval,
                class_mean,
                class_sem: class_mean
                    .map(|mean| stats::squares_about(mean, &shares).sqrt() / shares.len() as f64),
                change,
            });
        }
        Ok(scores)
    }

    /// Reads people's results, with warnings: a table of trials, or one of cells whose column
    /// `human` or `accuracy` is a fraction.
    pub fn of_people(
        path: &Path,
        options: &TrialOptions,
        bootstrap: Bootstrap,
    ) -> Result<(Self, Vec<String>), Error> {
        let table = Table::read(path, &options.limits)?;
        let header = table.header();
        let accuracy = header.find_any(&["human", "accuracy"]);
        let Some(accuracy) = accuracy.filter(|_| header.find("correct").is_none()) else {
            let trials = Trials::of_table(&table, options)?;
            return Ok((Self::of(&trials, bootstrap)?, trials.warnings));
        };
        let (column, mut scores) = (header.require("condition", None)?, Self::default());
        let (mut seen, mut removed) = (HashSet::new(), Removed::default());
        for row in table.rows() {
            if let Some(empty) = [column, accuracy]
                .into_iter()
                .find(|&it| row.value(it).is_none())
            {
                removed.missing(&header.names()[empty], row.line());
                continue;
            }
            let condition = canonical(row.text(column));
            let bin = read_size(&row, header, &condition)?;
            let bin = bin.ok_or_else(|| {
                row.error(column, "the cell has no `size_bin`, `degrees` or `size`")
            })?;
            let mean = row
                .number(accuracy)?
                .filter(|share| (0.0..=1.0).contains(share));
            let mean =
                mean.ok_or_else(|| row.error(accuracy, "an accuracy is a fraction from 0 to 1"))?;
            if !seen.insert((condition.clone(), bin)) {
                return Err(row
                    .error(
                        column,
                        "the cell is listed twice; a table of trials calls its outcome `correct`",
                    )
                    .into());
            }
            scores.cells.push(Cell::new(
                &condition,
                bin,
                Summary {
                    n: 0,
                    mean,
                    sem: None,
                    interval: None,
                },
            ));
        }
        if scores.cells.is_empty() {
            return Err(Error::unusable(path, "it holds no cell with an accuracy"));
        }
        let mut warnings = table.warnings().to_vec();
        warnings.extend(removed.warning(path));
        let odd = odd_one_out(scores.cells.iter().map(|cell| &*cell.condition));
        warnings.extend(odd.map(|caution| format!("{}: {caution}", path.display())));
        Ok((scores, warnings))
    }

    /// The cell of a condition and a bin.
    pub fn cell(&self, condition: &str, size_bin: u8) -> Option<&Cell> {
        self.cells
            .iter()
            .find(|cell| cell.condition == condition && cell.size_bin == size_bin)
    }

    /// How alike these cells and those of `people` are.
    pub fn likeness(&self, people: &Self) -> Likeness {
        let pair = |own: &Cell| {
            Some((
                own.accuracy,
                people.cell(&own.condition, own.size_bin)?.accuracy,
            ))
        };
        let pairs = Vec::from_iter(self.cells.iter().filter_map(pair));
        Likeness {
            r: stats::correlation(&pairs),
            cells: pairs.len(),
        }
    }
}

impl Cell {
    fn new(condition: &str, size_bin: u8, summary: Summary) -> Self {
        Self {
            condition: condition.to_owned(),
            size_bin,
            size: size_name(condition, size_bin),
            n: summary.n,
            accuracy: summary.mean,
            sem: summary.sem,
            interval: summary.interval,
        }
    }
}

fn grouped<K: Ord>(
    places: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> Option<K>,
) -> BTreeMap<K, Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    for (key, at) in places.filter_map(|at| Some((key(at)?, at))) {
        groups.entry(key).or_default().push(at);
    }
    groups
}

/// The trial of each item, if every trial has an item of its own.
fn matched<'a>(trials: &'a [Trial], places: &[usize]) -> Option<BTreeMap<&'a str, usize>> {
    let items = places
        .iter()
        .map(|&at| Some((trials[at].item.as_deref()?, at)));
    items
        .collect::<Option<BTreeMap<_, _>>>()
        .filter(|items| items.len() == places.len())
}
