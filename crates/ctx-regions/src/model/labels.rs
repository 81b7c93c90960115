//! Naming the table's columns.

use std::collections::HashSet;

use super::trials::Chunk;
use super::{Comparison, FixationModel};
use crate::{Error, Variable};

/// The columns that follow the chunks.
#[derive(Debug, Clone)]
pub(super) struct Columns {
    /// The labels of the plain features.
    pub features: Vec<String>,
    pub comparisons: Vec<Compared>,
    /// For each plain feature and then each compared one, whether it has no decimals.
    pub is_integer: Vec<bool>,
    /// In the order in which they were asked for, each once.
    pub variables: Vec<Variable>,
}

/// The two columns of a comparison.
#[derive(Debug, Clone)]
pub(super) struct Compared {
    pub label: String,
    pub value_label: String,
    pub levels: Vec<Level>,
}

/// One of the features that are compared.
#[derive(Debug, Clone)]
pub(super) struct Level {
    pub code: String,
    /// Its place among all features.
    pub feature: usize,
}

impl Columns {
    pub fn new(model: &FixationModel, chunks: &[Chunk]) -> Result<Self, Error> {
        let fixed = Variable::ALL.iter().map(|variable| variable.column());
        let fixed = fixed.chain(["regionid", "regionno"]);
        let mut taken = Taken(fixed.map(str::to_owned).collect());
        if let Some(clash) = chunks.iter().find(|c| !taken.0.insert(c.name.clone())) {
            let reason = format!(
                "the table has its own `{}`, so it cannot be a chunk",
                clash.name
            );
            return Err(Error::Options(reason));
        }
        let features = model.features.iter().map(|f| taken.claim(f.label(), 0));
        let features = features.collect::<Result<Vec<_>, _>>()?;
        let mut places = features.len()..;
        let compared = model.comparisons.iter();
        let compared =
            compared.map(|comparison| Compared::new(comparison, &mut taken, &mut places));
        let comparisons = compared.collect::<Result<_, _>>()?;
        let mut variables = model.variables.clone();
        let mut seen = HashSet::new();
        variables.retain(|&variable| seen.insert(variable));
        Ok(Self {
            features,
            comparisons,
            is_integer: model.predictors().map(|f| f.is_integer()).collect(),
            variables,
        })
    }

    /// Each way to take one level of every comparison, the last varying fastest.
    pub fn combinations(&self) -> Vec<Vec<&Level>> {
        (self.comparisons.iter()).fold(vec![Vec::new()], |so_far, comparison| {
            let longer = so_far.iter().flat_map(|start| {
                (comparison.levels.iter()).map(move |level| [start, &[level][..]].concat())
            });
            longer.collect()
        })
    }

    /// The place of `dvFix` among the variables, if it was asked for.
    pub fn fixated(&self) -> Option<usize> {
        self.variables.iter().position(|&v| v == Variable::Fixated)
    }

    /// The places of the other variables, in the order of their columns.
    pub fn trailing(&self) -> Vec<usize> {
        let mut places = Vec::from_iter(0..self.variables.len());
        places.retain(|&place| Some(place) != self.fixated());
        places.sort_by_key(|&place| self.variables[place]);
        places
    }
}

impl Compared {
    fn new(
        comparison: &Comparison,
        taken: &mut Taken,
        places: &mut impl Iterator<Item = usize>,
    ) -> Result<Self, Error> {
        let label = match &comparison.label {
            Some(label) => taken.claim(label, 0)?,
            None => taken.claim("fC", 1)?,
        };
        let codes = comparison.levels.iter().map(|&(code, _)| code);
        let distinct: HashSet<i64> = codes.clone().collect();
        if distinct.is_empty() || distinct.len() < codes.len() {
            let reason =
                format!("comparison `{label}` needs features, each with a code of its own");
            return Err(Error::Options(reason));
        }
        let level = |(code, feature): (i64, usize)| Level {
            code: code.to_string(),
            feature,
        };
        Ok(Self {
            value_label: taken.claim(&format!("{label}_val"), 0)?,
            label,
            levels: codes.zip(places).map(level).collect(),
        })
    }
}

struct Taken(HashSet<String>);

impl Taken {
    /// `stem` with the lowest number from `first` on that makes it new. Zero is not written.
    fn claim(&mut self, stem: &str, first: usize) -> Result<String, Error> {
        if stem.trim().is_empty() || stem.contains(char::is_control) {
            return Err(Error::Options(format!(
                "{stem:?} cannot be the label of a column"
            )));
        }
        let mut labels = (first..).map(|number| match number {
            0 => stem.to_owned(),
            _ => format!("{stem}{number}"),
        });
        let label = labels.find(|label| self.0.insert(label.clone()));
        Ok(label.expect("the numbers do not run out"))
    }
}
