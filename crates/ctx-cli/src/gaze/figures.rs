//! Numbers with their intervals, as rows that the terminal and the report both show.

use ctx_gaze::returns::{Analysis, Comparison, Contrast, Count, Proportion};
use ctx_gaze::score::{Metric, Scores, Search, Source};
use ctx_gaze::stats::Summary;

use crate::rows::{NONE, Rows, decimal, percent, t_test, with_interval};

fn mean(summary: Option<Summary>, places: usize) -> String {
    summary.map_or(NONE.into(), |summary| {
        with_interval(summary.mean, summary.interval, |value| {
            decimal(Some(value), places)
        })
    })
}

pub fn overview(analysis: &Analysis) -> String {
    let Analysis {
        scanpaths,
        subjects,
        images,
        fixations,
        threshold_px,
        resampled,
        ..
    } = analysis;
    format!(
        "Scanpaths {scanpaths}, subjects {subjects}, images {images}, fixations {fixations}.\n\
         A return lands within {threshold_px:.1} pixels. Brackets are 95% intervals over {resampled}."
    )
}

/// Each kind of return that the analysis has, with its key and its name in words.
pub fn kinds(analysis: &Analysis) -> Vec<(&'static str, &'static str, &Proportion)> {
    let mut kinds = vec![
        ("all", "all", &analysis.all),
        ("first_six", "in the first six", &analysis.first_six),
        ("twice", "twice returned", &analysis.twice),
    ];
    if let Some(split) = &analysis.by_target {
        kinds.push(("target", "to the target", &split.target));
        kinds.push(("non_target", "to other places", &split.non_target));
    }
    kinds
}

pub fn proportions(analysis: &Analysis) -> Rows {
    let mut rows = Rows::new(["returns", "count", "out of", "proportion"]);
    for (_, name, kind) in kinds(analysis) {
        let Count {
            returns,
            denominator,
        } = kind.count;
        let share = |value| with_interval(value, kind.interval, |share| percent(Some(share)));
        let share = kind.proportion.map_or(NONE.into(), share);
        rows.add(name, [returns.to_string(), denominator.to_string(), share]);
    }
    let chance = percent(analysis.chance.map(|chance| chance.proportion));
    rows.add("by chance", [String::new(), String::new(), chance]);
    rows
}

/// The measures that are compared between classes, with their names and decimal places.
fn measures(analysis: &Analysis) -> impl Iterator<Item = (&'static str, &Comparison, usize)> {
    let all = [
        ("duration (ms)", &analysis.duration_ms, 0),
        ("saccade size (°)", &analysis.saccade_deg, 2),
        ("turning angle (°)", &analysis.turn_deg, 1),
    ];
    let has_values = |measure: &Comparison| {
        measure
            .classes
            .named()
            .iter()
            .any(|(_, class)| class.is_some())
    };
    all.into_iter()
        .filter(move |(_, measure, _)| has_values(measure))
}

pub fn class_means(analysis: &Analysis) -> Rows {
    let classes = analysis.duration_ms.classes.named().map(|(name, _)| name);
    let mut rows = Rows::new(["mean"].into_iter().chain(classes));
    for (name, measure, places) in measures(analysis) {
        let classes = measure.classes.named();
        rows.add(
            name,
            classes.map(|(_, class)| mean(class.as_ref().map(|class| class.summary), places)),
        );
    }
    rows
}

pub fn class_tests(analysis: &Analysis) -> Rows {
    let mut rows = Rows::new([
        "t-test",
        "return - non-return",
        "revisited - non-return",
        "return - revisited",
    ]);
    for (name, measure, _) in measures(analysis) {
        let tests = [
            measure.return_vs_non_return,
            measure.to_be_revisited_vs_non_return,
            measure.return_vs_to_be_revisited,
        ];
        rows.add(name, tests.map(t_test));
    }
    rows
}

/// What is known of the places that were returned to.
pub fn places(analysis: &Analysis) -> Rows {
    let mut rows = Rows::new(["mean", "at returns", "compared with", ""]);
    let contrast = |of: &Contrast| {
        [
            mean(of.return_locations, 3),
            mean(of.other, 3),
            t_test(of.test),
        ]
    };
    if let Some(offset) = analysis.offsets.summary {
        rows.add(
            "offset (fixations)",
            [mean(Some(offset), 2), String::new(), String::new()],
        );
    }
    if let Some(spread) = &analysis.consistency {
        let [own, chance] = [spread.bits, spread.chance_bits].map(|bits| mean(Some(bits), 2));
        rows.add(
            "entropy (bits), against chance",
            [own, chance, String::new()],
        );
    }
    if let Some(saliency) = &analysis.saliency {
        rows.add("saliency, against non-returns", contrast(saliency));
    }
    if let Some(similarity) = &analysis.similarity {
        let ratio = mean(similarity.non_target_ratio, 3);
        rows.add(
            "similarity off target, over non-returns",
            [ratio, "1".into(), String::new()],
        );
        rows.add(
            "similarity on target, against direct finds",
            contrast(&similarity.on_target),
        );
    }
    rows
}

pub fn scores(scores: &Scores, with_intervals: bool) -> Rows {
    let has = |source: Source, metric: Metric| scores.mean(source, metric).is_some();
    let sources = Source::ALL.iter().copied();
    let sources = Vec::from_iter(
        sources.filter(|&source| Metric::ALL.iter().any(|&metric| has(source, metric))),
    );
    let mut rows = Rows::new(
        [String::new()]
            .into_iter()
            .chain(sources.iter().map(|source| source.label())),
    );
    for &metric in Metric::ALL {
        let write = |value| match metric {
            Metric::ReturnProportion => percent(Some(value)),
            _ => decimal(Some(value), 3),
        };
        let cell = |&source: &Source| match scores.mean(source, metric) {
            Some(mean) if with_intervals || source == Source::Model => {
                with_interval(mean.value, mean.interval, write)
            }
            mean => mean.map_or(NONE.into(), |mean| write(mean.value)),
        };
        if sources.iter().any(|&source| has(source, metric)) {
            rows.add(metric.label(), sources.iter().map(cell));
        }
    }
    rows
}

pub fn search(search: &Search) -> Rows {
    let (curves, people) = (&search.curves, &search.curves[&Source::People]);
    let title = format!("search, to {} saccades", people.shares().len() - 1);
    let mut rows = Rows::new(
        [title]
            .into_iter()
            .chain(curves.keys().map(|source| source.label())),
    );
    let write = |value| decimal(Some(value), 3);
    rows.add(
        "area, with the initial fixation",
        curves.values().map(|curve| write(curve.area())),
    );
    rows.add(
        "TFP-AUC, without it",
        curves.values().map(|curve| write(curve.tfp_auc())),
    );
    rows.add(
        "probability mismatch",
        curves.values().map(|curve| write(curve.mismatch(people))),
    );
    for at in &search.by_limit {
        let label = format!(
            "found within a limit of {} ({} trials)",
            at.max_saccades, at.trials
        );
        rows.add(
            label,
            curves
                .keys()
                .map(|source| percent(at.found.get(source).copied())),
        );
    }
    rows
}

/// A cell of a CSV file.
pub fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
