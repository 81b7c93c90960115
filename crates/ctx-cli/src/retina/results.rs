//! Accuracy against the number of fixations: as JSON, as text and on a page.

use anyhow::Result;
use ctx_io::image::{RgbImage, Size};
use ctx_models::retina::Glance;
use ctx_report::overlay::{Stop, fit, scanpath};
use ctx_report::plot::{Axis, LineChart};
use ctx_report::{Figure, Page, Table};
use ctx_train::retina::{Example, Results, Settings};
use serde_json::{Value, json};

use crate::classifiers;
use crate::rows::percent;

const THUMBNAIL: Size = Size::square(360);

/// The numbers of fixations that are printed, besides the last.
const PRINTED: [usize; 7] = [1, 2, 3, 4, 5, 10, 20];

pub fn to_json(results: &Results) -> Value {
    let row = |(fixations, accuracy): (usize, f64)| json!({ "fixations": fixations, "accuracy": accuracy });
    json!({
        "samples": results.last().samples(),
        "accuracy": results.last().accuracy(),
        "by_fixations": Vec::from_iter((1..).zip(results.accuracies()).map(row)),
    })
}

pub fn to_text(results: &Results, images: &str) -> String {
    let (samples, most) = (results.last().samples(), results.by_fixations.len());
    let rows = (1..).zip(results.accuracies());
    let rows = rows.filter(|(count, _)| PRINTED.contains(count) || *count == most);
    let rows = rows.map(|(count, share)| format!("\n{count:>9}{:>10}", percent(Some(share))));
    let rows = String::from_iter(rows);
    format!("on {samples} {images}:\n\nfixations  accuracy{rows}")
}

pub fn headlines(results: &Results) -> Vec<(String, String)> {
    let after = |count: usize, what| (percent(results.by_fixations[count - 1].accuracy()), what);
    let most = results.by_fixations.len();
    let mut figures = vec![after(1, "after 1 fixation".into())];
    figures.extend((most > 1).then(|| after(most, format!("after {most} fixations"))));
    figures
}

pub fn add_to(page: &mut Page, results: &Results, settings: &Settings, images: &str) -> Result<()> {
    let (policy, names) = (settings.policy_name(), &results.class_names);
    let curve = (1..).map(f64::from).zip(results.accuracies());
    let chart = LineChart::new(Axis::whole("fixations"), Axis::zoomed_share("accuracy"));
    let caption = format!(
        "On {} {images}. Each point combines the fixations so far by “{}”; seed {}.",
        results.last().samples(),
        settings.aggregation,
        settings.seed
    );
    let rows = (1..).zip(results.accuracies());
    let rows = rows.map(|(count, share): (usize, _)| [count.to_string(), percent(Some(share))]);
    let confusion = results.last().confusion();
    page.heading("Accuracy against the number of fixations")
        .figures([Figure::plot(&chart.series(policy, curve), caption)?])
        .folded_table(
            "The numbers",
            Table::new(["fixations", "accuracy"]).rows(rows),
        )
        .folded_table("By class", classifiers::by_class(&confusion, names));
    classifiers::confusion(page, "After all fixations", &confusion, names)?;
    let examples = results.examples.iter().map(|it| example(it, results));
    page.heading("Where it looked")
        .figures(examples.collect::<Result<Vec<_>>>()?);
    Ok(())
}

fn example(example: &Example, results: &Results) -> Result<Figure> {
    let names = &results.class_names;
    let answers = [&results.by_fixations[0], results.last()];
    let [first, last] = answers.map(|answers| answers.all()[example.index]);
    let caption = format!(
        "Taken for {} at first, and for {} in the end.",
        names[first.answer], names[last.answer]
    );
    let picture = with_scanpath(&example.picture, &example.glances, THUMBNAIL);
    let figure = Figure::pictures(&[(&picture, "the image, with its fixations")], caption)?;
    Ok(figure.titled(&names[last.truth]))
}

/// The picture within `bounds`, with its fixations numbered from 0.
pub fn with_scanpath(picture: &RgbImage, glances: &[Glance], bounds: Size) -> RgbImage {
    let stop = |glance: &Glance| Stop {
        x: glance.fixation.x as f32,
        y: glance.fixation.y as f32,
        returns_to: None,
    };
    let mut picture = fit(picture, bounds);
    scanpath(&mut picture, &Vec::from_iter(glances.iter().map(stop)));
    picture
}
