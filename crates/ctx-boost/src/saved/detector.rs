//! A detector in an [`Archive`].
//!
//! The array `steps` has a row for each step: the index of its type of feature, its numbers of
//! parameters and of bins, the least and greatest value, and the threshold. `parameters` and
//! `tables` hold those of all steps, end to end.

use ctx_io::image::Size;
use serde::{Deserialize, Serialize};

use super::Archive;
use crate::{
    BoostDetector, Error, Feature, FeatureRegressor, FeatureTypes, GentleBoost, RejectRates,
    SearchOptions, WindowList, patch,
};

const FORMAT_VERSION: u32 = 1;
const MODEL_KIND: &str = "gentleboost";

/// [`SearchOptions`] as this version of the format has them.
#[derive(Serialize, Deserialize)]
struct StoredSearch {
    list: WindowList,
    scale_factor: f64,
    step: f64,
    scale_step: bool,
    min_size: Option<[u32; 2]>,
    max_size: Option<[u32; 2]>,
    parity: bool,
    radius: u32,
    /// JSON has no infinity, so none stands for minus infinity.
    threshold: Option<f64>,
    overlap: Option<f64>,
    min_neighbors: usize,
    box_scale: f64,
}

impl From<SearchOptions> for StoredSearch {
    fn from(search: SearchOptions) -> Self {
        Self {
            list: search.list,
            scale_factor: search.scale_factor,
            step: search.step,
            scale_step: search.scale_step,
            min_size: search.min_size.map(sides),
            max_size: search.max_size.map(sides),
            parity: search.parity,
            radius: search.radius,
            threshold: Some(search.threshold.min(f64::MAX)).filter(|it| it.is_finite()),
            overlap: search.overlap,
            min_neighbors: search.min_neighbors,
            box_scale: search.box_scale,
        }
    }
}

impl From<StoredSearch> for SearchOptions {
    fn from(stored: StoredSearch) -> Self {
        Self {
            list: stored.list,
            scale_factor: stored.scale_factor,
            step: stored.step,
            scale_step: stored.scale_step,
            min_size: stored.min_size.map(size),
            max_size: stored.max_size.map(size),
            parity: stored.parity,
            radius: stored.radius,
            threshold: stored.threshold.unwrap_or(f64::NEG_INFINITY),
            overlap: stored.overlap,
            min_neighbors: stored.min_neighbors,
            box_scale: stored.box_scale,
        }
    }
}

fn sides(size: Size) -> [u32; 2] {
    [size.width, size.height]
}

fn size([width, height]: [u32; 2]) -> Size {
    Size::new(width, height)
}

impl Archive {
    pub fn of_detector(detector: &BoostDetector) -> Self {
        let model = &detector.model;
        let (mut types, mut steps) = (Vec::new(), Vec::new());
        let (mut parameters, mut tables) = (Vec::new(), Vec::new());
        for step in model.steps() {
            let (regressor, feature) = (&step.regressor, step.regressor.feature());
            let kind = types.iter().position(|&name| name == feature.type_name());
            let kind = kind.unwrap_or_else(|| {
                types.push(feature.type_name());
                types.len() - 1
            });
            let [kind, count, bins] =
                [kind, feature.parameters().len(), regressor.table().len()].map(|it| it as f64);
            steps.push([
                kind,
                count,
                bins,
                regressor.min(),
                regressor.max(),
                step.threshold,
            ]);
            parameters.extend(feature.parameters());
            tables.extend(regressor.table());
        }
        let rates = model
            .rates()
            .map(|it| [it.max_pos_rejects, it.desired_neg_rejects]);
        let mut archive = Self::default();
        archive.set_field("format_version", &FORMAT_VERSION);
        archive.set_field("model", &MODEL_KIND);
        archive.set_field("class_names", &detector.class_name.as_slice());
        archive.set_field("window", &sides(model.base()));
        archive.set_field("feature_types", &types);
        archive.set_field("reject_rates", &rates);
        archive.set_field("search", &StoredSearch::from(detector.search()));
        archive.set_rows("steps", steps);
        archive.set_list("parameters", parameters);
        archive.set_list("tables", tables);
        archive
    }

    pub fn detector(&self, types: &FeatureTypes) -> Result<BoostDetector, Error> {
        if !self
            .field::<String>("model")
            .is_ok_and(|kind| kind == MODEL_KIND)
        {
            return Err(self.error("this is not a detector that `ctx boost train` made"));
        }
        self.check_version("format_version", FORMAT_VERSION)?;
        let search = self.field::<StoredSearch>("search")?.into();
        let built = self
            .model(types)
            .and_then(|model| BoostDetector::new(model, search));
        let mut detector = built.map_err(|error| match error {
            named @ Error::Io(_) => named,
            other => self.error(other),
        })?;
        detector.class_name = self.field::<Vec<String>>("class_names")?.pop();
        Ok(detector)
    }

    fn model(&self, types: &FeatureTypes) -> Result<GentleBoost, Error> {
        let base = size(self.field("window")?);
        patch::check_size(base)?;
        let names: Vec<String> = self.field("feature_types")?;
        let rates: Option<[f64; 2]> = self.field("reject_rates")?;
        let mut model = GentleBoost::new(base, rates.map(|[pos, neg]| RejectRates::new(pos, neg)));
        let (mut parameters, mut tables) = (self.list("parameters")?, self.list("tables")?);
        let damaged = || self.error("its arrays do not agree with each other");
        for &[kind, count, bins, min, max, threshold] in self.rows("steps")? {
            let kind = types.named(names.get(kind as usize).ok_or_else(damaged)?)?;
            let own = parameters.split_off(..count as usize).ok_or_else(damaged)?;
            let table = tables.split_off(..bins as usize).ok_or_else(damaged)?;
            let feature = Feature::new(kind, base, own)?;
            model.push(
                FeatureRegressor::new(feature, min, max, table.to_vec())?,
                threshold,
            )?;
        }
        Ok(model)
    }
}
