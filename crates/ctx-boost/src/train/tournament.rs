//! Finding a good feature: random ones compete, and the best climb through similar ones.

use std::sync::Arc;

use ctx_io::image::Size;
use rand::Rng;

use super::Judge;
use crate::{Error, Feature, FeatureType};

/// For each unit of patience: the features drawn, and the steps that each pass adds to the climb.
const ENTRANTS: usize = 20;
const STEPS: usize = 10;
const SHARE_KEPT: f64 = 0.05;

/// The winner, unless all are useless, among features drawn from each of `types` in turn.
pub(super) fn hold(
    types: &[Arc<dyn FeatureType>],
    base: Size,
    patience: usize,
    judge: &Judge<'_>,
    random: &mut impl Rng,
) -> Result<Option<Feature>, Error> {
    let kinds = types.iter().cycle().take(ENTRANTS * patience);
    let entrants = kinds.map(|kind| Feature::random(kind.clone(), base, random));
    let mut field = judged(entrants.collect::<Result<_, _>>()?, judge)?;
    let mut steps = 0;
    while field.len() > 1 {
        field.sort_by(|one, other| one.1.total_cmp(&other.1));
        field.truncate(((SHARE_KEPT * field.len() as f64) as usize).max(1));
        steps += STEPS * patience;
        // All climb in step, so that a device gets them as one batch.
        for _ in 0..steps {
            let similar = field
                .iter()
                .map(|(feature, _)| feature.similar(random))
                .collect();
            for (held, challenger) in field.iter_mut().zip(judged(similar, judge)?) {
                if challenger.1 <= held.1 {
                    *held = challenger;
                }
            }
        }
    }
    let winner = field.pop().filter(|(_, cost)| *cost < f64::INFINITY);
    Ok(winner.map(|(feature, _)| feature))
}

fn judged(features: Vec<Feature>, judge: &Judge<'_>) -> Result<Vec<(Feature, f64)>, Error> {
    let costs = judge(&features)?.into_iter();
    let costs = costs.map(|cost| if cost.is_nan() { f64::INFINITY } else { cost });
    Ok(features.into_iter().zip(costs).collect())
}
