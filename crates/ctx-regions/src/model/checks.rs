//! Whether the inputs can give the table that is asked for, and what the user should know of it.

use std::collections::BTreeSet;

use super::{FixationModel, PredictorTable};
use crate::features::extremes;
use crate::fixations::Fixations;
use crate::images::ImageSet;
use crate::names::some_of;
use crate::regions::RegionSet;
use crate::{Error, Variable};

impl FixationModel {
    /// Refuses variables that the table has no times for, and warns of times that are missing.
    pub(super) fn check_timing(&self, fixations: &Fixations) -> Result<Vec<String>, Error> {
        let (rows, source) = (fixations.table().rows(), fixations.source().display());
        let mut warnings = Vec::new();
        if self.variables.is_empty() {
            return Err(Error::Options("--dv-type names no variable".into()));
        }
        if let Some(variable) = self.variables.iter().find(|v| v.needs_durations()) {
            let missing = rows.iter().filter(|row| row.duration.is_none()).count();
            if missing == rows.len() {
                return Err(fixations.error(format!(
                    "`{variable}` needs durations; name their column with --fixdur, \
                     or those of the times with --fixstart and --fixend"
                )));
            }
            warnings.extend((missing > 0).then(|| {
                format!("{source}: {missing} fixations have no duration, so sums that include one are missing")
            }));
        }
        if fixations.has_times() {
            let missing = rows.iter().filter(|row| row.start.is_none()).count();
            warnings.extend((missing > 0).then(|| {
                format!(
                    "{source}: {missing} fixations have no start, and count as coming after onset"
                )
            }));
        } else if self.variables.contains(&Variable::ToFirst) {
            return Err(fixations.error(
                "`tofirst` needs times from the image's onset; \
                 name their columns with --fixstart and --fixend",
            ));
        } else if rows.iter().any(|row| row.start.is_some_and(|at| at < 0.0)) {
            warnings.push(format!(
                "{source}: fixations with a negative start are kept; \
                 to leave them out, name the columns with --fixstart and --fixend"
            ));
        }
        Ok(warnings)
    }

    /// The fixated images that get rows.
    pub(super) fn usable_images<'a>(
        &self,
        images: &ImageSet,
        regions: &RegionSet,
        fixations: &'a Fixations,
        warnings: &mut Vec<String>,
    ) -> Result<BTreeSet<&'a str>, Error> {
        warnings.extend(fixations.check(images, self.skip_bad)?);
        let mut known = fixations.table().image_ids();
        known.retain(|id| images.get(id).is_some());
        let (usable, empty): (BTreeSet<_>, BTreeSet<_>) =
            (known.into_iter()).partition(|id| regions.get(id).is_some());
        match empty.first() {
            None => {}
            Some(id) if !self.skip_empty => _ = regions.layout(id)?,
            Some(_) => warnings.push(format!(
                "the trials on images without regions are left out: {}",
                some_of(empty)
            )),
        }
        Ok(usable)
    }

    /// Refuses a table whose features, as numbers and as text, would not fit in memory.
    pub(super) fn check_size(
        &self,
        regions: &RegionSet,
        imageids: &BTreeSet<&str>,
    ) -> Result<(), Error> {
        const BYTES_PER_CELL: u64 = 32;
        let layouts = imageids.iter().filter_map(|id| regions.get(id));
        let count: u64 = layouts.map(|layout| layout.regions().len() as u64).sum();
        let levels = self.comparisons.iter().map(|it| it.levels.len() as u64);
        let rows = levels.fold(count, u64::saturating_mul);
        let bytes = rows.saturating_mul(BYTES_PER_CELL * (2 + self.predictors().count() as u64));
        (self.limits.check_bytes(bytes))
            .map_err(|over| Error::Options(format!("the features of {rows} regions: {over}")))
    }
}

impl PredictorTable {
    /// Features that a model could use only in part, or not at all.
    pub(super) fn feature_warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (index, label) in self.columns.features.iter().enumerate() {
            let values = || self.images.iter().flat_map(|i| &i.values[index]).copied();
            let missing = values().filter(|value| value.is_nan()).count();
            let (least, most) = extremes(values());
            if missing > 0 {
                warnings.push(format!(
                    "`{label}` is missing for {missing} of {} regions, \
                     which are empty or in an image where it is undefined",
                    values().count()
                ));
            } else if least == most {
                warnings.push(format!(
                    "`{label}` is the same in every region, so no model can use it"
                ));
            }
        }
        warnings
    }
}
