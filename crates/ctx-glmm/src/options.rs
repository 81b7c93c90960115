//! What is chosen about a fit besides its formula.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// The distribution of the response.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Family {
    /// 0 or 1, or `cbind(successes, failures)`, with the logit link.
    Binomial,
    /// Counts, with the log link.
    Poisson,
    /// A linear model.
    Gaussian,
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Binomial => "binomial",
            Self::Poisson => "poisson",
            Self::Gaussian => "gaussian",
        })
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Binomial, Self::Poisson, Self::Gaussian]
            .into_iter()
            .find(|family| family.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownFamily { name: name.into() })
    }
}

/// How a model is fitted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The distribution of the response.
    pub family: Family,
    /// Whether a linear model is fitted by REML (the default) or by ML. The others ignore it.
    pub reml: bool,
    /// The most memory that one of the model's matrices may take; 2 GB by default.
    pub max_bytes: u64,
}

impl Options {
    /// lme4's defaults for a family.
    pub fn new(family: Family) -> Self {
        Self {
            family,
            reml: true,
            max_bytes: 2_000_000_000,
        }
    }

    pub(crate) fn uses_reml(&self) -> bool {
        self.reml && self.family == Family::Gaussian
    }

    /// Refuses a matrix of `numbers` numbers if it is over the limit.
    pub(crate) fn allow(&self, numbers: f64, what: impl FnOnce() -> String) -> Result<(), Error> {
        let bytes = (numbers * size_of::<f64>() as f64) as u64;
        if bytes <= self.max_bytes {
            return Ok(());
        }
        Err(Error::TooLarge {
            what: what(),
            limit: self.max_bytes,
        })
    }
}
