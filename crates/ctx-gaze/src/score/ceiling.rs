//! How well people's fixations predict one another's, in the map metrics.

use std::collections::BTreeMap;

use ctx_io::Map;
use ctx_io::image::Size;

use super::maps::Judge;
use super::scene::Scene;
use super::{ImageScores, Metric, Source};
use crate::Scanpath;
use crate::metrics::{Density, auc, nss};

/// There is a map for every observer, so they are shrunk until the blur is about this many pixels.
const SIGMA_IN_CELLS: f64 = 6.0;

/// A few observers leave most of an image empty, so their density gives this share to the centre bias.
const SHARE_OF_BIAS: f64 = 0.1;

pub(super) fn score(scene: &Scene, scores: &mut ImageScores) {
    let mut observers = BTreeMap::<&str, Vec<&Scanpath>>::new();
    for scanpath in &scene.viewing().scanpaths {
        observers
            .entry(&scanpath.subject)
            .or_default()
            .push(scanpath);
    }
    let observers = Vec::from_iter(observers.into_values());
    if observers.len() < 2 {
        return;
    }
    let (Size { width, height }, options) = (scene.viewing().size, scene.options);
    let cell = (options.scale.pixels(options.sigma) / SIGMA_IN_CELLS)
        .round()
        .max(1.0) as u32;
    let judge = Judge::new(
        scene,
        Size::new(width.div_ceil(cell), height.div_ceil(cell)),
    );
    each_against_the_rest(&judge, &observers, scene.next_fixation().is_some(), scores);
    half_against_half(&judge, &observers, scores);
}

fn each_against_the_rest<'a>(
    judge: &Judge<'a>,
    observers: &[Vec<&'a Scanpath>],
    scores_next_fixation: bool,
    scores: &mut ImageScores,
) {
    // Summed by observer, so that taking one away leaves exactly 0 where no other looked.
    let mut all = Map::zeros(judge.size);
    for own in observers {
        let own = judge.blurred(&judge.fixations(own));
        let pairs = all.values_mut().iter_mut().zip(own.values());
        pairs.for_each(|(sum, own)| *sum += own);
    }
    for own in observers {
        let fixations = judge.fixations(own);
        let mut rest = judge.blurred(&fixations);
        let pairs = rest.values_mut().iter_mut().zip(all.values());
        pairs.for_each(|(own, sum)| *own = sum - *own);
        judge.at_fixations(&rest, &fixations, Source::People, scores);
        if scores_next_fixation {
            let later = judge.rescaled(own.iter().flat_map(|path| path.after_first()));
            scores.add(Source::People, Metric::NextNss, nss(&rest, &later));
            scores.add(Source::People, Metric::NextAuc, auc(&rest, &later));
        }
        let gain = judge.gain(&density(judge, rest), &fixations);
        scores.add(Source::People, Metric::InformationGain, gain);
    }
}

/// One observer's map is too sparse to stand for the truth, so the metrics that compare two maps
/// set every second observer against the others.
fn half_against_half<'a>(
    judge: &Judge<'a>,
    observers: &[Vec<&'a Scanpath>],
    scores: &mut ImageScores,
) {
    let [even, odd] = [0, 1].map(|first| {
        let half = Vec::from_iter(observers[first..].iter().step_by(2).flatten().copied());
        judge.blurred(&judge.fixations(&half))
    });
    for (map, truth) in [(&even, &odd), (&odd, &even)] {
        Judge::against_map(
            map,
            &density(judge, map.clone()),
            truth,
            Source::People,
            scores,
        );
    }
}

fn density(judge: &Judge, map: Map) -> Density {
    let own = Density::new(map, 0.0);
    match &judge.baseline {
        Some(bias) => own.mixed(bias, SHARE_OF_BIAS),
        None => own,
    }
}
