//! The statistics that analyses are reported with.

pub use ctx_data::stats::{Bootstrap, Estimate, Summary, TTest};
pub(crate) use ctx_data::stats::{Resampler, mean, quantile, squares_about};

use crate::Error;
use crate::error::require_within;

pub(crate) fn check(bootstrap: Bootstrap) -> Result<(), Error> {
    let range = 0..=Bootstrap::MOST_RESAMPLES;
    require_within("--resamples", bootstrap.resamples, range)
}
