//! The columns that a model is fitted to.

use std::collections::HashMap;

use crate::Error;

/// Named columns of one length.
#[derive(Debug, Clone, Default)]
pub struct Data {
    columns: Vec<(String, Column)>,
}

impl Data {
    /// No columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column, or replaces the one of that name.
    pub fn insert(&mut self, name: impl Into<String>, column: Column) -> Result<(), Error> {
        let name = name.into();
        if !self.columns.is_empty() && column.len() != self.rows() {
            return Err(Error::UnequalColumns {
                name,
                rows: column.len(),
                others: self.rows(),
            });
        }
        self.columns.retain(|(other, _)| *other != name);
        self.columns.push((name, column));
        Ok(())
    }

    /// The length of the columns.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Column> {
        let found = self.columns.iter().find(|(other, _)| other == name);
        found.map(|(_, column)| column)
    }
}

/// Numbers or categories, some of which may be missing.
#[derive(Debug, Clone)]
pub struct Column(pub(crate) Values);

impl Column {
    /// Numbers, with NaN where one is missing.
    pub fn numbers(values: impl IntoIterator<Item = f64>) -> Self {
        Self(Values::Numbers(values.into_iter().collect()))
    }

    /// Categories, with `None` where one is missing. The levels are sorted, as numbers if all are
    /// numbers, and the first is the reference.
    pub fn factor<Label: AsRef<str>>(labels: impl IntoIterator<Item = Option<Label>>) -> Self {
        Self(Values::Factor(Factor::from_labels(labels)))
    }

    fn len(&self) -> usize {
        match &self.0 {
            Values::Numbers(values) | Values::Truths(values) => values.len(),
            Values::Factor(factor) => factor.codes.len(),
        }
    }

    pub(crate) fn is_missing(&self, row: usize) -> bool {
        match &self.0 {
            Values::Numbers(values) | Values::Truths(values) => values[row].is_nan(),
            Values::Factor(factor) => factor.codes[row] == Factor::MISSING,
        }
    }
}

/// What a column or an expression holds.
#[derive(Debug, Clone)]
pub(crate) enum Values {
    Numbers(Vec<f64>),
    /// The 0 or 1 of a comparison: a number in arithmetic and a category as a term, as in R.
    Truths(Vec<f64>),
    Factor(Factor),
}

impl Values {
    pub fn into_factor(self) -> Factor {
        match self {
            Self::Factor(factor) => factor,
            // Adding zero turns -0 into 0.
            Self::Numbers(values) => Factor::from_numbers(&values, |n| (n + 0.0).to_string()),
            Self::Truths(values) => {
                Factor::from_numbers(&values, |n| if n == 0.0 { "FALSE" } else { "TRUE" }.into())
            }
        }
    }
}

/// Categories as indices into their levels.
#[derive(Debug, Clone)]
pub(crate) struct Factor {
    pub levels: Vec<String>,
    pub codes: Vec<u32>,
}

impl Factor {
    pub const MISSING: u32 = u32::MAX;

    fn from_labels<Label: AsRef<str>>(labels: impl IntoIterator<Item = Option<Label>>) -> Self {
        let mut levels: Vec<String> = Vec::new();
        let mut known = HashMap::new();
        let mut last = 0;
        let mut code_of = |label: &str| {
            // Labels mostly come in runs, which need no hashing.
            if levels.get(last).is_none_or(|level| level != label) {
                last = known.get(label).copied().unwrap_or(levels.len());
            }
            if last == levels.len() {
                known.insert(label.to_owned(), last);
                levels.push(label.to_owned());
            }
            last as u32
        };
        let codes = (labels.into_iter())
            .map(|label| label.map_or(Self::MISSING, |label| code_of(label.as_ref())))
            .collect();
        Self { levels, codes }.sorted()
    }

    fn from_numbers(values: &[f64], label: impl Fn(f64) -> String) -> Self {
        Self::from_labels(values.iter().map(|&n| n.is_finite().then(|| label(n))))
    }

    fn sorted(self) -> Self {
        let numbers: Option<Vec<f64>> = self.levels.iter().map(|text| text.parse().ok()).collect();
        let mut order: Vec<usize> = (0..self.levels.len()).collect();
        order.sort_by_key(|&level| &self.levels[level]);
        if let Some(numbers) = numbers {
            order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        }
        self.with_levels(&order)
    }

    /// The same categories with only these levels, in this order.
    pub fn with_levels(mut self, order: &[usize]) -> Self {
        let mut new_codes = vec![Self::MISSING; self.levels.len()];
        for (new, &old) in order.iter().enumerate() {
            new_codes[old] = new as u32;
        }
        for code in self.codes.iter_mut().filter(|code| **code != Self::MISSING) {
            *code = new_codes[*code as usize];
        }
        let levels = order.iter().map(|&old| self.levels[old].clone()).collect();
        Self { levels, ..self }
    }

    /// Drops the levels that no row has. No row may be missing.
    pub fn without_unused_levels(self) -> Self {
        let mut used = vec![false; self.levels.len()];
        for &code in &self.codes {
            used[code as usize] = true;
        }
        let order: Vec<usize> = (0..used.len()).filter(|&level| used[level]).collect();
        self.with_levels(&order)
    }

    /// The combinations that occur, named `a:b`, with `self` varying slowest.
    pub fn crossed_with(&self, other: &Self) -> Self {
        let pairs = || self.codes.iter().copied().zip(other.codes.iter().copied());
        let mut present: Vec<_> = pairs().collect();
        present.sort_unstable();
        present.dedup();
        let name = |&(a, b): &(u32, u32)| {
            format!("{}:{}", self.levels[a as usize], other.levels[b as usize])
        };
        Self {
            levels: present.iter().map(name).collect(),
            codes: pairs()
                .map(|pair| present.partition_point(|&earlier| earlier < pair) as u32)
                .collect(),
        }
    }
}
