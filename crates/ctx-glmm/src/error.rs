//! Why a model cannot be fitted.

/// A formula, data or model that gives no fit. Rows are counted from 1 here, without the header.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    /// The text is not a formula, or asks for something that is not supported.
    #[error("cannot read the formula: {reason}")]
    Formula { reason: String },
    /// There is no such family.
    #[error("`{name}` is not a family; choose binomial, poisson or gaussian")]
    UnknownFamily { name: String },
    /// A column's length differs from that of the others.
    #[error("column `{name}` has {rows} rows, and the others have {others}")]
    UnequalColumns {
        name: String,
        rows: usize,
        others: usize,
    },
    /// The formula names a column that the data lack.
    #[error("there is no column `{name}`")]
    UnknownColumn { name: String },
    /// A term cannot be computed from its columns.
    #[error("`{term}` {reason}")]
    Term { term: String, reason: String },
    /// A term has a value that it may not have.
    #[error("`{term}` is {value} in data row {row}, but {rule}")]
    Value {
        term: String,
        value: f64,
        row: usize,
        rule: &'static str,
    },
    /// Every row lacks some value.
    #[error("there is no row with a value for each of {}", quoted(columns))]
    NoRows { columns: Vec<String> },
    /// There are no more rows than fixed effects.
    #[error("{rows} rows are too few for {coefficients} fixed effects")]
    TooFewRows { rows: usize, coefficients: usize },
    /// The response never varies.
    #[error("the response `{response}` is constant, so there is nothing to model")]
    ConstantResponse { response: String },
    /// A factor or grouping factor has a single level.
    #[error("`{term}` has only one level (`{level}`) in the rows used; take it out of the formula")]
    OneLevel { term: String, level: String },
    /// A grouping factor has as many levels as there are rows.
    #[error(
        "the grouping factor `{group}` has one observation per level, so its variance cannot be \
         told from the residual's; take it out of the formula"
    )]
    OneObservationPerLevel { group: String },
    /// A random term has at least as many effects as there are rows.
    #[error("the term for `{group}` has {effects} random effects for {rows} rows; remove a slope")]
    TooManyEffects {
        group: String,
        effects: usize,
        rows: usize,
    },
    /// Some terms predict a binomial response without error.
    #[error(
        "complete separation: `{response}` is predicted perfectly by {}, so no finite estimate \
         exists",
        quoted(terms)
    )]
    Separation {
        response: String,
        terms: Vec<String>,
    },
    /// Some terms give a linear model's response exactly.
    #[error(
        "`{response}` is given exactly by {}, so there is no residual variance",
        quoted(terms)
    )]
    ExactFit {
        response: String,
        terms: Vec<String>,
    },
    /// A matrix would take more memory than [`Options::max_bytes`](crate::Options::max_bytes).
    #[error("{what} would take more than {limit} bytes; raise the limit with --max-bytes")]
    TooLarge { what: String, limit: u64 },
    /// Rounding or overflow left no usable likelihood.
    #[error(
        "the likelihood cannot be computed: look for extreme values in the response, the offset \
         and the predictors, or for terms that fit the response exactly"
    )]
    Numerical,
    /// The parameters given are not those of the model.
    #[error("the model has {expected} values of {what}, and {given} were given")]
    Parameters {
        what: &'static str,
        expected: usize,
        given: usize,
    },
    /// Two fits cannot be tested against each other.
    #[error("cannot compare `{}` with `{}`: {reason}", formulas[0], formulas[1])]
    Incomparable {
        formulas: [String; 2],
        reason: &'static str,
    },
}

impl Error {
    pub(crate) fn formula(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Formula { reason }
    }

    pub(crate) fn term(term: impl ToString, reason: impl Into<String>) -> Self {
        let (term, reason) = (term.to_string(), reason.into());
        Self::Term { term, reason }
    }
}

/// The first few names, for a message.
pub(crate) fn quoted(names: &[String]) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<_> = (names.iter().take(SHOWN))
        .map(|name| format!("`{name}`"))
        .collect();
    if names.len() > SHOWN {
        shown.push(format!("and {} more", names.len() - SHOWN));
    }
    shown.join(", ")
}
