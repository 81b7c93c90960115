//! A detector's `report.html`.

use std::path::Path;

use anyhow::Result;
use ctx_boost::{Examples, Feature, Label, Roc, Step};
use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage};
use ctx_report::plot::{Axis, LineChart};
use ctx_report::{Figure, Page, Table, overlay};
use ctx_train::boost::Trained;

use super::{QUOTED_RATE, measured_on, passed};

const FEATURES_SHOWN: usize = 48;
const FEATURES_IN_A_ROW: usize = 8;
const TABLES_SHOWN: usize = 4;
/// The longer side of a feature's picture, roughly.
const PICTURE_SIDE: u32 = 120;
/// A curve is thinned to about so many points.
const POINTS_IN_A_CURVE: usize = 400;
/// The false positive rate at which the enlarged ROC curve ends.
const ENLARGED_RATE: f64 = 0.05;

const ADDED: [f64; 3] = [230.0, 120.0, 0.0];
const SUBTRACTED: [f64; 3] = [0.0, 110.0, 200.0];

pub fn write(path: &Path, trained: &Trained) -> Result<()> {
    let mut page = Page::new(match &trained.detector.class_name {
        Some(name) => format!("Detector training: {name}"),
        None => "Detector training".into(),
    });
    let roc = trained.measured.roc();
    overview(&mut page, trained, roc.as_ref());
    if let Some(roc) = &roc {
        roc_curves(&mut page, roc)?;
    }
    rejection(&mut page, trained)?;
    learning(&mut page, trained)?;
    features(&mut page, trained)?;
    Ok(page.write(path)?)
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

fn overview(page: &mut Page, trained: &Trained, roc: Option<&Roc>) {
    let (counts, model, measured) = (trained.counts, &trained.detector.model, &trained.measured);
    page.paragraph(format!(
        "Trained for windows of {} on {} positives ({} counting any copies), {} negatives and {} backgrounds. \
         Measured on the {}: {} positives and {} negatives.",
        model.base(),
        counts.positives,
        counts.augmented_positives,
        counts.negatives,
        counts.backgrounds,
        measured_on(trained),
        measured.count(Label::Positive),
        measured.count(Label::Negative),
    ));
    let ended = trained
        .stop
        .map(|stop| format!("Training ended early: {stop}."));
    let flattered = (!trained.is_held_out).then(|| {
        "These figures flatter the model, which has seen the patches. Give --test-positives and --test-negatives for fair ones.".to_owned()
    });
    let mut headlines = vec![(model.steps().len().to_string(), "rounds")];
    if let Some(roc) = roc {
        headlines.push((format!("{:.4}", roc.auc()), "area under the ROC curve"));
        headlines.push((
            percent(roc.recall_at(QUOTED_RATE)),
            "recall at 1% false positives",
        ));
    }
    headlines.push((
        percent(passed(trained, Label::Positive)),
        "of positives pass every threshold",
    ));
    headlines.push((percent(passed(trained, Label::Negative)), "of negatives do"));
    page.notices(
        ended
            .into_iter()
            .chain(flattered)
            .chain(trained.notes.clone()),
    )
    .headlines(headlines);
}

/// Evenly spaced points of a long curve, and its last.
fn thinned(points: &[(f64, f64)]) -> impl Iterator<Item = (f64, f64)> {
    let stride = points.len().div_ceil(POINTS_IN_A_CURVE).max(1);
    points.iter().step_by(stride).chain(points.last()).copied()
}

fn roc_curves(page: &mut Page, roc: &Roc) -> Result<()> {
    let mut start = Vec::from_iter(
        roc.points()
            .iter()
            .copied()
            .take_while(|point| point.0 <= ENLARGED_RATE),
    );
    start.push((ENLARGED_RATE, roc.recall_at(ENLARGED_RATE)));
    start.retain(|point| point.1 >= roc.recall_at(0.0));
    let chart = |across: Axis, up: Axis, points: &[(f64, f64)]| {
        LineChart::new(across, up).series("full sum", thinned(points))
    };
    let (negatives, positives) = ("negatives accepted", "positives found");
    page.heading("ROC curve").figures([
        Figure::plot(
            &chart(Axis::share(negatives), Axis::share(positives), roc.points()),
            "Patches are ranked by the sum over all rounds, whether a threshold rejected them or not.",
        )?,
        Figure::plot(
            &chart(Axis::small_share(negatives), Axis::zoomed_share(positives), &start),
            "Its top left corner. An image has about as many windows as pixels, so only this part matters in a search.",
        )?,
    ]);
    Ok(())
}

fn rejection(page: &mut Page, trained: &Trained) -> Result<()> {
    let rejected = |column: usize, label: Label| {
        let all = trained.measured.count(label) as f64;
        let shares = (1..)
            .zip(&trained.rejected)
            .map(|(round, counts)| (f64::from(round), counts[column] as f64 / all));
        Vec::from_iter([(0.0, 0.0)].into_iter().chain(shares))
    };
    let (positives, negatives) = (rejected(0, Label::Positive), rejected(1, Label::Negative));
    let features_per_negative: f64 = negatives[..negatives.len() - 1]
        .iter()
        .map(|(_, share)| 1.0 - share)
        .sum();
    let chart = |up: Axis, name: &str, points| {
        LineChart::new(Axis::whole("round"), up).series(name, points)
    };
    page.heading("Rejection per round").figures([
        Figure::plot(
            &chart(Axis::share("rejected so far"), "negatives", negatives),
            format!("The sooner negatives are rejected, the quicker a search: these take {features_per_negative:.1} features on average."),
        )?,
        Figure::plot(
            &chart(Axis::small_share("rejected so far"), "positives", positives),
            "A positive that one round rejects is lost, whatever later rounds would say.",
        )?,
    ]);
    let row = |(round, (step, [positives, negatives])): (usize, (&Step, &[usize; 2]))| {
        let threshold = if step.threshold.is_finite() {
            format!("{:.3}", step.threshold)
        } else {
            "none".into()
        };
        let kind = step.regressor.feature().type_name().to_owned();
        [
            round.to_string(),
            kind,
            threshold,
            positives.to_string(),
            negatives.to_string(),
        ]
    };
    let rows = (1..).zip(trained.detector.model.steps().iter().zip(&trained.rejected));
    let header = [
        "round",
        "feature",
        "threshold",
        "positives rejected",
        "negatives rejected",
    ];
    page.folded_table(
        "Every round",
        Table::new(header).label_columns(2).rows(rows.map(row)),
    );
    Ok(())
}

fn learning(page: &mut Page, trained: &Trained) -> Result<()> {
    let curves = [
        (
            "chi_square",
            Axis::plain("exponential loss"),
            "Summed over the training patches, the rejected too. It rises as mining brings harder negatives.",
        ),
        (
            "test_auc",
            Axis::zoomed_share("area under the ROC curve"),
            "On the test patches. Mining trades easy negatives for hard ones, so it can dip.",
        ),
    ];
    let mut figures = Vec::new();
    for (name, axis, caption) in curves {
        let points = trained.history.series(name);
        if !points.is_empty() {
            let points = points
                .into_iter()
                .map(|(round, value)| (round as f64, value));
            figures.push(Figure::plot(
                &LineChart::new(Axis::whole("round"), axis).series(name, points),
                caption,
            )?);
        }
    }
    page.heading("Learning curves").figures(figures);
    Ok(())
}

fn features(page: &mut Page, trained: &Trained) -> Result<()> {
    let (steps, backdrop) = (
        trained.detector.model.steps(),
        mean_positive(&trained.measured),
    );
    let shown = steps.iter().take(FEATURES_SHOWN);
    let pictures = Vec::from_iter(shown.map(|step| picture(step.regressor.feature(), &backdrop)));
    let sheet = overlay::sheet(&pictures, FEATURES_IN_A_ROW);
    let mut tables = LineChart::new(
        Axis::share("place in the feature's range"),
        Axis::plain("added to the sum"),
    );
    for (round, step) in (1..).zip(steps.iter().take(TABLES_SHOWN)) {
        let table = step.regressor.table();
        let points = (0..)
            .zip(table)
            .map(|(bin, &entry)| ((f64::from(bin) + 0.5) / table.len() as f64, entry));
        tables = tables.series(format!("round {round}"), points);
    }
    let caption = format!(
        "The first {} features, row by row, over the mean positive. Orange pixels are added, and blue ones subtracted.",
        pictures.len()
    );
    page.heading("Chosen features").figures([
        Figure::pictures(&[(&sheet, "the chosen features")], caption)?,
        Figure::plot(
            &tables,
            "What the first features' values add to a window's sum.",
        )?,
    ]);
    Ok(())
}

/// The mean of the positives, with its contrast stretched.
fn mean_positive(examples: &Examples) -> Map {
    let mut sum = Map::zeros(examples.size());
    let all = examples.patches().zip(examples.labels());
    for (patch, _) in all.filter(|(_, label)| **label == Label::Positive) {
        for (sum, &level) in sum.values_mut().iter_mut().zip(patch) {
            *sum += f64::from(level);
        }
    }
    sum.rescaled()
}

fn picture(feature: &Feature, backdrop: &Map) -> RgbImage {
    let (weights, size) = (feature.picture(), feature.base());
    let (least, most) = weights.range();
    let strongest = most.max(-least).max(1.0);
    let zoom = (PICTURE_SIDE / size.width.max(size.height)).max(1);
    RgbImage::from_fn(size.width * zoom, size.height * zoom, |x, y| {
        let at = (x / zoom, y / zoom);
        let (grey, weight) = (50.0 + 190.0 * backdrop[at], weights[at] / strongest);
        let (tint, share) = (
            if weight > 0.0 { ADDED } else { SUBTRACTED },
            0.7 * weight.abs().sqrt(),
        );
        Rgb(tint.map(|level| (grey + share * (level - grey)) as u8))
    })
}
