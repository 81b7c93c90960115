//! Running every analysis over a set of scanpaths.

mod classes;
mod places;

use std::collections::{BTreeMap, BTreeSet};

use ctx_data::Progress;
use ctx_io::image::Size;

use super::{
    Analysis, ByTarget, Chance, Count, FirstTurn, Offsets, Options, Proportion, RandomWalk, Return,
    Rule, Saccade, TargetSplit, Unit, durations, first_six, saccades,
};
use crate::stats::{Resampler, mean};
use crate::stimuli::commonest;
use crate::{Error, Point, Scanpath, Stimuli, Viewing};

/// With fewer subjects than this, resampling them gives intervals that are far too narrow.
const FEWEST_SUBJECTS: usize = 5;

/// What the parts of an analysis share. A trial is a position in `scanpaths`.
struct Study<'a> {
    scanpaths: &'a [Scanpath],
    viewings: Vec<Viewing<'a>>,
    stimuli: &'a Stimuli,
    options: &'a Options,
    rule: Rule,
    resampler: Resampler,
}

/// Finds the returns in some scanpaths, and describes them as the paper does.
///
/// `progress` is told how many images' maps have been read, and of how many.
pub fn analyse(
    scanpaths: &[Scanpath],
    stimuli: &Stimuli,
    options: &Options,
    progress: Progress<'_>,
) -> Result<Analysis, Error> {
    options.check()?;
    let viewings = stimuli.viewings(scanpaths);
    let frame = commonest(viewings.iter().map(|viewing| viewing.size));
    let frame = frame.ok_or_else(|| Error::Input("there are no scanpaths to analyse".into()))?;
    let mut warnings =
        Vec::from_iter(stimuli.assumption(&viewings, "chance and consistency depend"));
    warnings.extend(untimed(scanpaths));
    let subjects = BTreeSet::from_iter(scanpaths.iter().map(|scanpath| &*scanpath.subject));
    let (resampled, units) = units(scanpaths, &subjects, options.unit);
    let rule = options.rule();
    let study = Study {
        scanpaths,
        viewings,
        stimuli,
        options,
        rule,
        resampler: Resampler::new(units, options.bootstrap),
    };
    let saccades = saccades(scanpaths, rule, options.scale, FirstTurn::Initial);
    let chance = study.chance(&saccades.non_return, frame);
    warnings.extend((chance.as_ref().err()).map(|why| format!("there is no chance level: {why}")));
    let found = study.each(|points| Some(rule.find(points)));
    Ok(Analysis {
        scanpaths: scanpaths.len(),
        subjects: subjects.len(),
        images: study.viewings.len(),
        fixations: scanpaths.iter().map(|scanpath| scanpath.points.len()).sum(),
        threshold_px: options.scale.pixels(options.threshold),
        resampled,
        all: study.proportion(study.each(|points| Some(Count::of(points, rule)))),
        chance: chance.ok(),
        frame,
        twice: study.proportion(study.each(|points| Some(Count::of(points, rule.twice())))),
        first_six: study.proportion(study.each(|points| Some(Count::of(first_six(points)?, rule)))),
        by_target: study.by_target(&mut warnings),
        offsets: study.offsets(found.iter().map(|(trial, found)| (*trial, &found[..]))),
        duration_ms: study.compare(
            &durations(scanpaths, rule),
            |&entry| entry,
            classes::DURATIONS,
        ),
        saccade_deg: study.compare(&saccades, |to| (to.trial, to.size), classes::SIZES),
        turn_deg: study.compare(&saccades, |to| (to.trial, to.turn), classes::TURNS),
        consistency: study.consistency(),
        saliency: study.saliency(&mut warnings, progress)?,
        similarity: study.similarity(&mut warnings, progress)?,
        warnings,
    })
}

/// A warning if some fixations have a duration and others have none.
fn untimed(scanpaths: &[Scanpath]) -> Option<String> {
    let all: usize = scanpaths.iter().map(|path| path.points.len()).sum();
    let timed = scanpaths
        .iter()
        .flat_map(|path| &path.durations)
        .flatten()
        .count();
    (1..all).contains(&timed).then(|| {
        format!(
            "{} fixations have no duration, and are left out of the durations",
            all - timed
        )
    })
}

/// What is resampled, and the number of each scanpath's unit.
fn units(
    scanpaths: &[Scanpath],
    subjects: &BTreeSet<&str>,
    chosen: Option<Unit>,
) -> (Unit, Vec<usize>) {
    if chosen == Some(Unit::Trials) || (chosen.is_none() && subjects.len() < FEWEST_SUBJECTS) {
        return (Unit::Trials, (0..scanpaths.len()).collect());
    }
    let numbers = BTreeMap::from_iter(subjects.iter().copied().zip(0..));
    let units = scanpaths.iter().map(|scanpath| numbers[&*scanpath.subject]);
    (Unit::Subjects, units.collect())
}

impl Study<'_> {
    /// The trials for which `measure` gives something, each with that.
    fn each<T>(&self, measure: impl Fn(&[Point]) -> Option<T>) -> Vec<(usize, T)> {
        let trials = self.scanpaths.iter().enumerate();
        let measured = trials.filter_map(|(trial, path)| Some((trial, measure(&path.points)?)));
        measured.collect()
    }

    fn proportion(&self, counts: Vec<(usize, Count)>) -> Proportion {
        let mut by_subject = BTreeMap::<String, Count>::new();
        for &(trial, count) in &counts {
            let total = by_subject
                .entry(self.scanpaths[trial].subject.clone())
                .or_default();
            *total = [*total, count].into_iter().sum();
        }
        let parts = (counts.iter())
            .map(|&(trial, count)| (trial, count.returns as f64, count.denominator as f64));
        let count: Count = by_subject.values().copied().sum();
        Proportion {
            count,
            proportion: count.proportion(),
            interval: self.resampler.ratio(parts).and_then(|ratio| ratio.interval),
            mean_of_subjects: mean(by_subject.values().filter_map(|count| count.proportion())),
            by_subject,
        }
    }

    fn offsets<'r>(&self, trials: impl Iterator<Item = (usize, &'r [Return])>) -> Offsets {
        let of_trial = |(trial, found): (usize, &'r [Return])| {
            found.iter().map(move |found| (trial, found.offset()))
        };
        let offsets = Vec::from_iter(trials.flat_map(of_trial));
        let binned = || offsets.iter().map(|&(trial, offset)| (trial, offset - 2));
        let mut counts = vec![0; self.options.longest_offset - 1];
        for (_, bin) in binned() {
            if let Some(count) = counts.get_mut(bin) {
                *count += 1;
            }
        }
        let values = Vec::from_iter(
            offsets
                .iter()
                .map(|&(trial, offset)| (trial, offset as f64)),
        );
        Offsets {
            summary: self.resampler.summary(&values),
            shares: self.resampler.shares(binned(), counts.len()),
            counts,
        }
    }

    /// The test of being on a trial's target, if it has one.
    fn on_target(&self, scanpath: &Scanpath) -> Option<impl Fn(Point) -> bool + use<>> {
        let centre = self.stimuli.target(&scanpath.image)?.centre();
        let radius = self.options.target_radius;
        Some(move |point| centre.distance(point) <= radius)
    }

    fn by_target(&self, warnings: &mut Vec<String>) -> Option<ByTarget> {
        let split = |(trial, scanpath): (usize, &Scanpath)| {
            let is_on_target = self.on_target(scanpath)?;
            Some((
                trial,
                TargetSplit::of(&scanpath.points, self.rule, is_on_target),
            ))
        };
        let splits = Vec::from_iter(self.scanpaths.iter().enumerate().filter_map(split));
        if splits.is_empty() {
            return None;
        }
        let without = self.scanpaths.len() - splits.len();
        if without > 0 {
            warnings.push(format!(
                "{without} scanpaths are on images without a target, and are left out of the figures on targets"
            ));
        }
        let proportion = |count: fn(&TargetSplit) -> Count| {
            self.proportion(
                splits
                    .iter()
                    .map(|(trial, split)| (*trial, count(split)))
                    .collect(),
            )
        };
        let offsets = |part: fn(&TargetSplit) -> &[Return]| {
            self.offsets(splits.iter().map(|(trial, split)| (*trial, part(split))))
        };
        Some(ByTarget {
            target: proportion(TargetSplit::target_count),
            non_target: proportion(TargetSplit::non_target_count),
            target_offsets: offsets(|split| &split.target),
            non_target_offsets: offsets(|split| &split.non_target),
        })
    }

    fn chance(&self, non_returns: &[Saccade], frame: Size) -> Result<Chance, Error> {
        let options = self.options;
        let lengths = self
            .scanpaths
            .iter()
            .map(|scanpath| scanpath.after_first().len() as f64);
        let usual = (mean(lengths).unwrap_or(0.0).round() as usize).max(2);
        let amplitudes = non_returns.iter().map(|saccade| saccade.size);
        let saccades = options.chance_saccades.unwrap_or(usual);
        let mut walk = RandomWalk::new(amplitudes, options.scale, frame, saccades)?;
        walk.walks = options.walks;
        walk.run(self.rule, options.bootstrap.seed)
    }
}
