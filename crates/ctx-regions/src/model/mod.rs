//! From images, regions and fixations to a predictor table.

mod checks;
mod formula;
mod labels;
mod script;
mod table;
mod trials;
mod write;

use std::collections::BTreeSet;

use burn::tensor::Device;
use ctx_io::Limits;
use rayon::prelude::*;

pub use formula::{Addition, ModelTerms};
pub use script::ScriptOptions;
pub use table::{Cells, PredictorTable};
pub use write::TableFormat;

use crate::features::{Predictor, Scene};
use crate::fixations::Fixations;
use crate::images::ImageSet;
use crate::progress::Counter;
use crate::regions::RegionSet;
use crate::variables::Viewing;
use crate::{Error, ExcludeLast, Progress, Variable};
use labels::Columns;
use table::{Measured, Outcomes};
use trials::{Trial, Trials};

/// What goes into a [`PredictorTable`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FixationModel {
    /// The columns of the fixation table that define a trial. The image's is appended if it is
    /// absent. By default they are those of subject, trial and eye that have more than one value.
    pub chunks: Option<Vec<String>>,
    /// The dependent variables; [`Variable::Fixated`] by default.
    pub variables: Vec<Variable>,
    /// A column each.
    pub features: Vec<Predictor>,
    /// Two columns each.
    pub comparisons: Vec<Comparison>,
    /// Leave out the region of each trial's first fixation, which was not chosen freely.
    pub exclude_first: bool,
    /// What to do about the region of each trial's last fixation.
    pub exclude_last: ExcludeLast,
    /// Overrides [`Predictor::normalized`] for every feature.
    pub normalize_features: Option<bool>,
    /// Leave out, with a warning, the trials on images that cannot be read.
    pub skip_bad: bool,
    /// Leave out, with a warning, the trials on images that have no regions.
    pub skip_empty: bool,
    /// Computes features on this device's tensors, in single precision.
    pub device: Option<Device>,
    /// Bounds the memory of the table.
    pub limits: Limits,
}

impl Default for FixationModel {
    fn default() -> Self {
        Self {
            chunks: None,
            variables: vec![Variable::Fixated],
            features: Vec::new(),
            comparisons: Vec::new(),
            exclude_first: false,
            exclude_last: ExcludeLast::default(),
            normalize_features: None,
            skip_bad: false,
            skip_empty: false,
            device: None,
            limits: Limits::default(),
        }
    }
}

/// Features that share a column of values, beside a column of codes that tells them apart.
/// Each trial's rows are repeated for each of them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// The column of codes, in place of `fC1`, `fC2` and so on. That of values has `_val` added.
    pub label: Option<String>,
    /// Each feature with its code.
    pub levels: Vec<(i64, Predictor)>,
}

impl Comparison {
    /// Codes the features 0, 1 and so on.
    pub fn new(features: impl IntoIterator<Item = Predictor>) -> Self {
        Self {
            label: None,
            levels: (0..).zip(features).collect(),
        }
    }
}

impl FixationModel {
    /// Makes the table. `progress` counts images.
    pub fn table(
        &self,
        images: &ImageSet,
        regions: &RegionSet,
        fixations: &Fixations,
        progress: Progress<'_>,
    ) -> Result<PredictorTable, Error> {
        let mut warnings = self.check_timing(fixations)?;
        let imageids = self.usable_images(images, regions, fixations, &mut warnings)?;
        self.check_size(regions, &imageids)?;
        let (trials, measured) = rayon::join(
            || Trials::group(fixations, self.chunks.as_deref(), &imageids),
            || self.measure_all(images, regions, &imageids, progress),
        );
        let mut trials = trials?;
        let measured = self.without_damaged(measured, &mut warnings)?;
        trials.keep_images(|id| {
            measured
                .binary_search_by(|image| (*image.id).cmp(id))
                .is_ok()
        });
        if trials.list.is_empty() {
            return Err(fixations.error(format!("no trial is left: {}", warnings.join("; "))));
        }
        warnings.append(&mut trials.warnings);
        let columns = Columns::new(self, &trials.chunks)?;
        let outcomes = self.outcomes(&trials.list, &measured, &columns.variables)?;
        let mut table = PredictorTable {
            columns,
            chunks: trials.chunks,
            images: measured,
            trials: outcomes,
            fixations: fixations.source().to_owned(),
            regions: regions.description().to_owned(),
            warnings,
        };
        let doubts = table.feature_warnings();
        table.warnings.extend(doubts);
        Ok(table)
    }

    /// The plain features, and then those of each comparison.
    fn predictors(&self) -> impl Iterator<Item = Predictor> + '_ {
        let compared = self.comparisons.iter().flat_map(|c| &c.levels);
        let all = (self.features.iter()).chain(compared.map(|(_, feature)| feature));
        all.cloned().map(|feature| match self.normalize_features {
            Some(normalized) => feature.normalized(normalized),
            None => feature,
        })
    }

    fn measure_all(
        &self,
        images: &ImageSet,
        regions: &RegionSet,
        imageids: &BTreeSet<&str>,
        progress: Progress<'_>,
    ) -> Vec<Result<Measured, Error>> {
        let predictors: Vec<_> = self.predictors().collect();
        let counter = Counter::new(imageids.len(), progress);
        let measure = |&&id: &&&str| {
            let scene = Scene::new(images, regions, id)?.on(self.device.as_ref());
            let values = predictors.iter().map(|feature| feature.values(&scene));
            let values = values.collect::<Result<_, _>>();
            counter.step();
            Ok(Measured {
                id: id.to_owned(),
                layout: regions.layout(id)?.clone(),
                values: values?,
            })
        };
        // One image at a time, since a few large jobs share out badly in halves.
        let imageids = Vec::from_iter(imageids);
        imageids.par_iter().with_max_len(1).map(measure).collect()
    }

    fn without_damaged(
        &self,
        outcomes: Vec<Result<Measured, Error>>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Measured>, Error> {
        let mut measured = Vec::new();
        for outcome in outcomes {
            match outcome {
                Err(Error::Io(damage)) if self.skip_bad => {
                    warnings.push(format!("{damage}; its trials are left out"));
                }
                Err(Error::Io(damage)) => return Err(Error::Damaged(damage.to_string())),
                outcome => measured.push(outcome?),
            }
        }
        Ok(measured)
    }

    fn outcomes(
        &self,
        trials: &[Trial<'_>],
        images: &[Measured],
        variables: &[Variable],
    ) -> Result<Vec<Outcomes>, Error> {
        let image_of = |trial: &Trial| images.partition_point(|image| *image.id < *trial.imageid);
        let regions_of = |trial| images[image_of(trial)].layout.regions();
        let rows: usize = trials.iter().map(|trial| regions_of(trial).len()).sum();
        let bytes = rows as u64 * size_of::<f64>() as u64 * variables.len() as u64;
        (self.limits.check_bytes(bytes))
            .map_err(|over| Error::Options(format!("a table of {rows} rows: {over}")))?;
        let outcomes = trials.par_iter().map(|trial| {
            let viewing = Viewing {
                fixations: &trial.fixations,
                exclude_first: self.exclude_first,
                exclude_last: self.exclude_last,
            };
            let regions = regions_of(trial);
            let mut values = Vec::with_capacity(regions.len() * variables.len());
            for region in regions {
                let visit = viewing.visit(&region.shape);
                values.extend(
                    variables
                        .iter()
                        .map(|&v| visit.value(v).unwrap_or(f64::NAN)),
                );
            }
            Outcomes {
                levels: trial.levels.clone(),
                image: image_of(trial),
                values,
            }
        });
        Ok(outcomes.collect())
    }
}
