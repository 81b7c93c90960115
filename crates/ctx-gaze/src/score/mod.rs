//! A model's maps and scanpaths scored against people's, between a floor and a ceiling.
//!
//! Every [`Metric`] is taken on each image and then averaged over images, for each [`Source`].
//!
//! ```
//! use ctx_gaze::score::{Metric, Options, Prediction, Source, score};
//! use ctx_gaze::{Point, PxPerDegree, Scanpath, Stimuli};
//!
//! let path = [400.0, 100.0, 600.0, 250.0].map(|x| Point::new(x, 300.0));
//! let mut prediction = Prediction::default();
//! prediction.scanpaths = vec![Scanpath::new("model", "kitchen", path)];
//! let people = [Scanpath::new("s1", "kitchen", path)];
//! let options = Options::new(PxPerDegree::new(24.0)?);
//! let scores = score(&prediction, &people, &Stimuli::default(), &options, &|_, _| {})?;
//! assert_eq!(scores.mean(Source::Model, Metric::ScanMatch).unwrap().value, 1.0);
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod ceiling;
mod elsewhere;
mod maps;
mod metric;
mod options;
mod prediction;
mod results;
mod scanpaths;
mod scene;
mod search;
mod trials;

use std::collections::HashMap;

use ctx_data::Progress;
use ctx_io::ids;

pub use metric::{Metric, Source};
pub use options::Options;
pub use prediction::{NextFixation, Prediction};
pub use results::{ImageScores, Scores};
pub use search::{AtLimit, Search};
pub use trials::Trials;

use self::elsewhere::Pool;
use self::scene::Scene;
use crate::metrics::Moments;
use crate::parallel::try_map;
use crate::{Error, Scanpath, Stimuli, Viewing};

/// Scores a prediction on the images that it shares with `people`.
///
/// The centre bias is fitted to people's fixations on the remaining images, or if there are none,
/// on the other scored ones. `progress` is told how many images are done, and of how many.
pub fn score(
    prediction: &Prediction,
    people: &[Scanpath],
    stimuli: &Stimuli,
    options: &Options,
    progress: Progress<'_>,
) -> Result<Scores, Error> {
    options.check()?;
    let mut predicted = prediction.images();
    predicted.retain(|&image| {
        options
            .only
            .as_ref()
            .is_none_or(|only| only.contains(image))
    });
    let is_predicted = |viewing: &Viewing| predicted.contains(viewing.image);
    let (mut scored, rest): (Vec<_>, Vec<_>) =
        stimuli.viewings(people).into_iter().partition(is_predicted);
    if scored.is_empty() {
        let why = ids::explain_mismatch(
            predicted.iter().copied(),
            rest.iter().map(|seen| seen.image),
        );
        return Err(Error::Input(format!(
            "no predicted image is in the fixation table: {why}"
        )));
    }
    // Each image meets the next, so their order must not depend on that of the table's rows.
    scored.sort_by_key(|viewing| (viewing.image.parse::<u64>().ok(), viewing.image));
    let mut simulated = HashMap::<&str, Vec<&Scanpath>>::new();
    for scanpath in &prediction.scanpaths {
        simulated.entry(&scanpath.image).or_default().push(scanpath);
    }
    let held_out = rest.iter().map(moments).sum::<Moments>().fit();
    let of_all: Moments = scored.iter().map(moments).sum();
    let pool = Pool::new(&scored, options);
    let scene = |index: usize| Scene {
        index,
        scored: &scored,
        simulated: simulated
            .get(scored[index].image)
            .map_or(&[][..], Vec::as_slice),
        bias: held_out.or_else(|| (of_all - moments(&scored[index])).fit()),
        pool: &pool,
        prediction,
        options,
    };
    let scenes = Vec::from_iter((0..scored.len()).map(scene));
    let images = try_map(&scenes, progress, |scene| {
        let mut scores = ImageScores::new(scene.viewing().image);
        maps::score(scene, &mut scores)?;
        scanpaths::score(scene, &mut scores)?;
        Ok(scores)
    })?;

    let mut scores = Scores::new(images, options.bootstrap);
    scores.centre_bias = held_out;
    scores
        .warnings
        .extend(stimuli.assumption(&scored, "the scanpath metrics depend"));
    scores
        .warnings
        .extend(scene::omissions(&scenes, predicted.len()));
    scores.search = Search::of(&scenes, stimuli, &mut scores.warnings);
    Ok(scores)
}

fn moments(viewing: &Viewing) -> Moments {
    Moments::of(viewing.points().map(|point| (point, viewing.size)))
}
