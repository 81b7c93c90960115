//! How soon the model and people find their targets.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Source;
use super::scene::Scene;
use crate::metrics::SearchCurve;
use crate::stats::mean;
use crate::{Scanpath, Stimuli, Target};

/// Search performance on the scored images that have a target.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Search {
    /// How many such images there are.
    pub images: usize,
    /// The curves over all trials. People's falls short where the experiment stopped them early.
    pub curves: BTreeMap<Source, SearchCurve>,
    /// The trials of each saccade limit, from the lowest up; nothing if the limits are not known.
    pub by_limit: Vec<AtLimit>,
}

/// People's trials that had one saccade limit, and the same searches by the others.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AtLimit {
    /// The limit.
    pub max_saccades: usize,
    /// How many of people's trials had it.
    pub trials: usize,
    /// The share that succeeded within it. For people, by the experiment's verdict if there is one.
    pub found: BTreeMap<Source, f64>,
}

/// The saccades that each search took, if it succeeded.
type Needed = BTreeMap<Source, Vec<Option<usize>>>;

impl Search {
    pub(super) fn of(
        scenes: &[Scene],
        stimuli: &Stimuli,
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let options = scenes.first()?.options;
        let (mut all, mut images, mut unlisted) = (Needed::new(), 0, Vec::new());
        let mut by_limit = BTreeMap::<usize, BTreeMap<Source, Vec<f64>>>::new();
        for scene in scenes.iter().filter(|scene| !scene.simulated.is_empty()) {
            let Some(target) = stimuli.target(scene.viewing().image) else {
                continue;
            };
            let needed = needed(scene, target);
            for (person, own) in scene
                .viewing()
                .scanpaths
                .iter()
                .zip(&needed[&Source::People])
            {
                let Some(trial) = options.trials.of(person) else {
                    unlisted.push(*person);
                    continue;
                };
                let within =
                    |needed: &Option<usize>| needed.is_some_and(|count| count <= trial.limit);
                for (&source, needed) in &needed {
                    let share = match source {
                        Source::People => Some(f64::from(trial.found.unwrap_or(within(own)))),
                        _ => mean(needed.iter().map(|needed| f64::from(within(needed)))),
                    };
                    let shares = by_limit.entry(trial.limit).or_default();
                    shares.entry(source).or_default().extend(share);
                }
            }
            for (source, needed) in needed {
                all.entry(source).or_default().extend(needed);
            }
            images += 1;
        }
        if !options.trials.is_empty() && images == 0 {
            warnings.push(
                "--trials is not used: no image has both a target and the model's scanpaths".into(),
            );
        } else if !options.trials.is_empty() && !unlisted.is_empty() {
            let near = (options.trials.near_match(&unlisted)).map(|near| format!("; {near}"));
            warnings.push(format!(
                "{} of people's scanpaths are not in --trials, and have no saccade limit{}",
                unlisted.len(),
                near.unwrap_or_default()
            ));
        }
        let curve = |(source, needed): (Source, Vec<_>)| {
            Some((source, SearchCurve::new(&needed, options.max_saccades)?))
        };
        (images > 0).then(|| Self {
            images,
            curves: all.into_iter().filter_map(curve).collect(),
            by_limit: by_limit.into_iter().map(AtLimit::new).collect(),
        })
    }
}

impl AtLimit {
    fn new((max_saccades, shares): (usize, BTreeMap<Source, Vec<f64>>)) -> Self {
        let found = |(source, shares): (Source, Vec<f64>)| Some((source, mean(shares)?));
        Self {
            max_saccades,
            trials: shares[&Source::People].len(),
            found: shares.into_iter().filter_map(found).collect(),
        }
    }
}

fn needed(scene: &Scene, target: Target) -> Needed {
    let (people, options) = (&scene.viewing().scanpaths, scene.options);
    let limits = people
        .iter()
        .filter_map(|person| Some(options.trials.of(person)?.limit));
    let longest = limits.fold(options.max_saccades, usize::max);
    let saccades = |scanpath: &Scanpath| {
        let mut points = scanpath.points.iter();
        points
            .position(|&point| target.contains(point, options.target_margin, options.target_radius))
    };
    let of_all = |scanpaths: &[&Scanpath]| scanpaths.iter().copied().map(saccades).collect();
    Needed::from([
        (Source::Model, of_all(scene.simulated)),
        (
            Source::CentreBias,
            scene.drawn(|_| longest).iter().map(saccades).collect(),
        ),
        (Source::People, of_all(people)),
    ])
}
