//! Features, regressors and models as the first generation's text.

use std::io::{self, Write};
use std::path::Path;

use ctx_io::image::Size;
use ctx_io::{Limits, atomic, text};

use super::words::{Real, Words};
use crate::{
    BoxFeature, Error, Feature, FeatureRegressor, FeatureType, FeatureTypes, GentleBoost,
    HaarFeature, RejectRates,
};

/// Reads a feature that was saved alone.
pub fn read_feature(
    path: impl AsRef<Path>,
    types: &FeatureTypes,
    limits: &Limits,
) -> Result<Feature, Error> {
    read_whole(path.as_ref(), limits, |words| feature(words, types))
}

/// Reads a regressor that was saved alone.
pub fn read_regressor(
    path: impl AsRef<Path>,
    types: &FeatureTypes,
    limits: &Limits,
) -> Result<FeatureRegressor, Error> {
    read_whole(path.as_ref(), limits, |words| regressor(words, types))
}

fn read_whole<T>(
    path: &Path,
    limits: &Limits,
    parse: impl FnOnce(&mut Words<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let text = text::read(path, limits)?;
    let mut words = Words::new(&text, path);
    let parsed = parse(&mut words)?;
    words.finish().map(|()| parsed)
}

/// A cascade, or a plain booster, whose text ends after the regressors.
pub(super) fn parse(text: &str, path: &Path, types: &FeatureTypes) -> Result<GentleBoost, Error> {
    let mut words = Words::new(text, path);
    let count: usize = words.number("an NMPT model's number of regressors")?;
    let regressors = (0..count).map(|_| regressor(&mut words, types));
    let regressors: Vec<_> = regressors.collect::<Result<_, _>>()?;
    let (rates, thresholds) = if words.is_at_end() {
        (None, vec![f64::NEG_INFINITY; count])
    } else {
        let rates = words.numbers(2, "a rate of rejection")?;
        (
            Some(RejectRates::new(rates[0], rates[1])),
            words.numbers(count, "a rejection threshold")?,
        )
    };
    let base = (regressors.first()).map_or(GentleBoost::USUAL_BASE, |first| first.feature().base());
    let mut model = GentleBoost::new(base, rates);
    for (regressor, threshold) in regressors.into_iter().zip(thresholds) {
        model
            .push(regressor, threshold)
            .map_err(|cause| Error::content(path, cause))?;
    }
    words.finish().map(|()| model)
}

fn regressor(words: &mut Words<'_>, types: &FeatureTypes) -> Result<FeatureRegressor, Error> {
    let max = words.number("a regressor's greatest value")?;
    let min = words.number("a regressor's least value")?;
    let table = matrix(words, "an entry of a table")?;
    let feature = feature(words, types)?;
    FeatureRegressor::new(feature, min, max, table).map_err(|cause| words.error(cause))
}

fn feature(words: &mut Words<'_>, types: &FeatureTypes) -> Result<Feature, Error> {
    let kind = types
        .named(words.word("a type of feature")?)
        .map_err(|cause| words.error(cause))?;
    let base = Size::new(
        words.number("a feature's width")?,
        words.number("a feature's height")?,
    );
    let parameters = matrix(words, "a feature's parameter")?;
    Feature::new(kind, base, &parameters).map_err(|cause| words.error(cause))
}

fn matrix(words: &mut Words<'_>, what: &str) -> Result<Vec<f64>, Error> {
    let sides: Vec<usize> = words.numbers(2, "the size of a matrix")?;
    words.numbers(sides[0].saturating_mul(sides[1]), what)
}

/// Whether NMPT itself knows every type of feature in a model.
pub fn can_read(model: &GentleBoost) -> bool {
    let (haar, boxes) = (HaarFeature, BoxFeature::default());
    let mut names = model
        .steps()
        .iter()
        .map(|step| step.regressor.feature().type_name());
    names.all(|name| name == haar.name() || name == boxes.name())
}

/// Writes the steps in use as a cascade, or as a plain booster if it has no rates and rejects nothing.
pub fn write_model(path: impl AsRef<Path>, model: &GentleBoost) -> Result<(), Error> {
    let steps = model.steps();
    let rejects = steps.iter().any(|step| step.threshold > f64::NEG_INFINITY);
    let rates = model.rates().or(rejects.then(RejectRates::default));
    Ok(atomic::write_with(path, |file| {
        writeln!(file, "{}", steps.len())?;
        for step in steps {
            put_regressor(file, &step.regressor)?;
        }
        let Some(rates) = rates else { return Ok(()) };
        writeln!(
            file,
            "{} {}",
            Real(rates.max_pos_rejects),
            Real(rates.desired_neg_rejects)
        )?;
        (steps.iter()).try_for_each(|step| writeln!(file, "{} ", Real(step.threshold)))
    })?)
}

/// Writes a regressor alone.
pub fn write_regressor(path: impl AsRef<Path>, regressor: &FeatureRegressor) -> Result<(), Error> {
    Ok(atomic::write_with(path, |file| {
        put_regressor(file, regressor)
    })?)
}

/// Writes a feature alone.
pub fn write_feature(path: impl AsRef<Path>, feature: &Feature) -> Result<(), Error> {
    Ok(atomic::write_with(path, |file| put_feature(file, feature))?)
}

fn put_regressor(file: &mut dyn Write, regressor: &FeatureRegressor) -> io::Result<()> {
    let table = regressor.table();
    writeln!(file, "{} {}", Real(regressor.max()), Real(regressor.min()))?;
    writeln!(file, "{} {}", table.len().min(1), table.len())?;
    for &entry in table {
        writeln!(file, "{} ", Real(entry))?;
    }
    put_feature(file, regressor.feature())
}

fn put_feature(file: &mut dyn Write, feature: &Feature) -> io::Result<()> {
    let (Size { width, height }, parameters) = (feature.base(), feature.parameters());
    writeln!(
        file,
        "{}\n{width} {height}\n{} 1",
        feature.type_name(),
        parameters.len()
    )?;
    for &parameter in parameters {
        write!(file, "{} ", Real(parameter))?;
    }
    writeln!(file)
}
