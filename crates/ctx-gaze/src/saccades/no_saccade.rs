//! One look at the centre.

use ctx_models::retina::{Fixation, Glance};

use super::{Batch, Request, Rule, Uniforms};
use crate::Error;

/// One fixation, at the centre and of the transform's own size.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct NoSaccade;

impl Rule for NoSaccade {
    fn choose(
        &self,
        batch: Batch,
        request: &Request<'_>,
        _: Uniforms<'_>,
    ) -> Result<Vec<Vec<Glance>>, Error> {
        let refused = [
            (request.fixations.is_some(), "fixations"),
            (request.fixation_size.is_some(), "a size"),
            (request.area_range.is_some(), "an area"),
            (request.n_fixations.unwrap_or(1) != 1, "another number"),
        ];
        if let Some((_, what)) = refused.into_iter().find(|&(is_given, _)| is_given) {
            return Err(Error::Settings(format!(
                "the policy `none` makes one fixation at the centre, and cannot be given {what}"
            )));
        }
        let glance = Glance {
            fixation: Fixation::CENTRE,
            size: batch.fixation_size,
        };
        Ok(vec![vec![glance]; batch.images])
    }
}
