//! The pages and the figure of a crowding test.

use std::path::Path;

use anyhow::Result;
use ctx_report::plot::{Axis, LineChart, Panels, Plot};
use ctx_report::{Figure, Page, Table};
use ctx_train::crowding::{Settings, Tested, View};
use serde_json::{Value, json};

use super::summary;

pub const FIGURE: &str = "figure.svg";

const KEY: &str = "Solid: measured here. Dashed, with hollow points: Volokitin, Roig and Poggio \
                   (2017), approximate, as a model read them off the authors' plots.";

/// Adds the findings and each network's views, and writes those views as one figure in `outdir`.
pub fn results(page: &mut Page, all: &[Tested], outdir: &Path) -> Result<()> {
    page.heading("Findings")
        .paragraph(
            "A digit (a) is shown alone, with a flanker on the side of the fovea (xa) or of the \
             periphery (ax), or with both (xax). The differences are at the closest spacing, and \
             the periphery is the outer half of the target's range.",
        )
        .table(summary::findings(all).to_table())
        .paragraph(
            "The published values are approximate, to about 0.01: a model read them off the plots \
             in the notebook of Volokitin, Roig and Poggio (2017). They are for even digits among \
             odd ones on black, and 11 scales pooled in the first layer, whatever was run here. \
             Their offsets are scaled from a field of 1920, and their spacings from a step of 120.",
        );
    let mut panels = Vec::new();
    for tested in all {
        let (mode, samples) = (tested.contrast.name(), tested.scores[0].samples);
        let charts = tested.views().map(|view| chart(tested, view));
        let charts = Vec::from_iter(charts.into_iter().flatten());
        let figure = |(title, chart): &(String, LineChart)| {
            Figure::plot(chart, KEY).map(|figure| figure.titled(format!("{title}.")))
        };
        page.heading(format!("Contrast normalisation: {mode}"))
            .paragraph(format!(
                "Each point is {samples} digits, so its standard error is at most {:.3}. Chance \
                 is {:.0}%.",
                0.5 / (samples as f64).sqrt(),
                100.0 / tested.classes as f64
            ))
            .figures(charts.iter().map(figure).collect::<Result<Vec<_>, _>>()?)
            .folded_table(
                "Every cell",
                summary::accuracies(tested, usize::MAX).to_table(),
            );
        let titled = |(title, chart)| (format!("{title}; contrast normalisation: {mode}"), chart);
        panels.extend(charts.into_iter().map(titled));
    }
    let figure = Panels::new(panels, KEY).to_svg()?;
    Ok(ctx_io::atomic::write(outdir.join(FIGURE), figure)?)
}

/// A view with its title, unless nothing was measured along it.
fn chart(tested: &Tested, view: View) -> Option<(String, LineChart)> {
    let (title, across) = match view {
        View::Spacing(it) => (format!("Spacing {it}"), "target's eccentricity (pixels)"),
        View::Target(it) => (format!("Target at {it}"), "spacing (pixels)"),
    };
    let curves = tested.curves(view);
    let is_measured = curves.iter().any(|curve| !curve.ours.is_empty());
    let empty = LineChart::new(Axis::plain(across), Axis::share("accuracy"));
    let chart = curves.into_iter().fold(empty, |chart, curve| {
        (chart.series(curve.condition.name(), curve.ours)).reference(curve.published)
    });
    is_measured.then_some((title, chart))
}

pub fn settings(page: &mut Page, settings: &Settings) {
    let mut table = Table::new(["setting", "value"]).label_columns(2);
    for (key, value) in json!(settings).as_object().into_iter().flatten() {
        table = match value {
            Value::Null => table,
            Value::String(text) => table.row([key, text]),
            other => table.row([key.clone(), other.to_string()]),
        };
    }
    page.folded_table("Settings", table);
}
