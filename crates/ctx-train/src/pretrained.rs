//! Weights that a run takes from elsewhere.

use ctx_models::backbone::{BackboneConfig, WeightSource};
use ctx_models::weights::Loaded;

use crate::config::absolute;
use crate::{Error, Event, Observer};

/// The source that a setting names; without one, the backbone's pretrained weights if it has any.
pub(crate) fn weight_source(
    backbone: &BackboneConfig,
    named: Option<&str>,
) -> Result<WeightSource, Error> {
    Ok(match named.map(str::parse) {
        Some(Ok(WeightSource::File(path))) => WeightSource::File(absolute(&path)?),
        Some(Ok(source)) => source,
        None if backbone.repository().is_some() => WeightSource::Pretrained,
        None => WeightSource::Random,
    })
}

/// The module. A tensor that it has no place for is reported and passed over.
pub(crate) fn report_extra_keys<M>(
    loaded: Loaded<M>,
    source: &dyn std::fmt::Display,
    observer: Observer<'_>,
) -> M {
    if let Some(first) = loaded.extra_keys.first() {
        observer(Event::Warning(&format!(
            "{source}: this model does not use {} of the tensors, such as `{first}`",
            loaded.extra_keys.len()
        )));
    }
    loaded.module
}
