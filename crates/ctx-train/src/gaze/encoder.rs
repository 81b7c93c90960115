//! Opening the frozen encoder, and knowing it again.

use burn::tensor::Device;
use ctx_gaze::predict::{Encoder, EncoderKind};
use ctx_models::backbone::WeightSource;

use crate::config::absolute;
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// What `--encoder-weights` names, with a file's path made absolute.
pub(super) fn weight_source(text: &str) -> Result<WeightSource, Error> {
    Ok(match text.parse() {
        Ok(WeightSource::File(path)) => WeightSource::File(absolute(&path)?),
        Ok(source) => source,
    })
}

/// The encoder, and the fingerprint of its weights.
pub(super) fn open(
    kind: EncoderKind,
    weights: &str,
    device: &Device,
    observer: Observer<'_>,
) -> Result<(Encoder, String), Error> {
    let (source, progress) = (
        weight_source(weights)?,
        progress_of("downloading", observer),
    );
    let mut progress = |done, total| progress(done as usize, total as usize);
    let encoder = Encoder::open(kind, &source, device, &mut progress)?;
    if source == WeightSource::Random {
        observer(Event::Warning(
            "the encoder has random weights, so its maps mean little",
        ));
    }
    let print = Fingerprint::default().and_weights(&encoder.weights())?;
    Ok((encoder, print.to_string()))
}
