//! What a user should know about a fit.

use std::fmt;

use crate::error::quoted;

/// A caveat of a fit that was made all the same.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// Rows were left out because they lack a value.
    DroppedRows {
        /// How many were left out.
        dropped: usize,
        /// How many there were.
        total: usize,
        /// Each column that has missing values, and their number.
        missing: Vec<(String, usize)>,
    },
    /// Columns were left out because they are constant, or combinations of earlier ones.
    DroppedColumns {
        /// The columns.
        names: Vec<String>,
        /// The grouping factor, if they are random effects.
        group: Option<String>,
    },
    /// A grouping factor has as many levels as there are rows.
    OneObservationPerLevel {
        /// The grouping factor.
        group: String,
    },
    /// Some rows are predicted without error, so some estimates are infinite.
    Separation {
        /// The terms that predict them.
        terms: Vec<String>,
        /// How many rows they predict.
        rows: usize,
    },
    /// A variance is zero or a correlation is ±1.
    Singular {
        /// The grouping factors concerned.
        groups: Vec<String>,
    },
    /// The search stopped short of a maximum.
    NotConverged {
        /// The length of the gradient, scaled by the Hessian.
        gradient: f64,
    },
    /// The standard errors take the random terms' covariances as known.
    ConditionalErrors,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DroppedRows {
                dropped,
                total,
                missing,
            } => {
                let count = |(name, count): &(String, usize)| format!("{count} in `{name}`");
                let counts = missing.iter().map(count).collect::<Vec<_>>().join(", ");
                write!(
                    f,
                    "dropped {dropped} of {total} rows for missing values: {counts}"
                )
            }
            Self::DroppedColumns { names, group } => {
                match group {
                    Some(group) => write!(f, "the random effects of `{group}`")?,
                    None => write!(f, "the fixed effects")?,
                }
                write!(
                    f,
                    " are rank deficient: dropped {} (constant, or a combination of other columns)",
                    quoted(names)
                )
            }
            Self::OneObservationPerLevel { group } => write!(
                f,
                "the grouping factor `{group}` has one observation per level, so it models \
                 overdispersion"
            ),
            Self::Separation { terms, rows } => write!(
                f,
                "quasi-complete separation: {rows} rows are predicted perfectly by {}; the \
                 estimates with huge standard errors are infinite, and their tests mean nothing",
                quoted(terms)
            ),
            Self::Singular { groups } => write!(
                f,
                "boundary (singular) fit in the random effects of {}: a variance is zero, or a \
                 correlation is ±1",
                quoted(groups)
            ),
            Self::NotConverged { gradient } => write!(
                f,
                "the model failed to converge (scaled gradient {gradient:.2e}); try simpler \
                 random terms"
            ),
            Self::ConditionalErrors => f.write_str(
                "the Hessian is not positive definite, so the standard errors take the random \
                 terms' variances as known",
            ),
        }
    }
}
