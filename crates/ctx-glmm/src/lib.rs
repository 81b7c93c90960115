//! Formulas and mixed models, as lme4 fits them: binomial and Poisson by the Laplace
//! approximation, linear by ML or REML.
//!
//! [`fit`] takes a [`Formula`] and columns of [`Data`], and gives a [`Fit`], which displays as
//! lme4's summary. [`compare`] tests models against each other.
//!
//! ```
//! use ctx_glmm::{Column, Data, Family, Options, fit};
//!
//! let mut data = Data::new();
//! data.insert("subject", Column::factor(["a", "a", "b", "b", "c", "c"].map(Some)))?;
//! data.insert("dose", Column::numbers([0.0, 1.0, 0.0, 1.0, 0.0, 1.0]))?;
//! data.insert("time", Column::numbers([10.0, 12.0, 20.0, 23.0, 30.0, 34.0]))?;
//!
//! let formula = "time ~ dose + (1 | subject)".parse()?;
//! let fit = fit(&formula, &data, &Options::new(Family::Gaussian), &|_, _| {})?;
//! assert!((fit.coefficient("dose").unwrap().estimate - 3.0).abs() < 1e-9);
//! println!("{fit}");
//! # Ok::<(), ctx_glmm::Error>(())
//! ```

mod algebra;
mod compare;
mod data;
mod design;
mod effects;
mod error;
mod estimates;
mod formula;
mod likelihood;
mod model;
mod notice;
mod options;
mod search;
mod summary;

pub use compare::{Comparison, LikelihoodRatio, compare};
pub use data::{Column, Data};
pub use error::Error;
pub use estimates::{Coefficient, Fit, RandomTerm};
pub use formula::Formula;
pub use model::{Model, fit};
pub use notice::Notice;
pub use options::{Family, Options};

/// Is told how many evaluations of the likelihood are done, and about how many it will take.
pub type Progress<'a> = &'a dyn Fn(usize, usize);
