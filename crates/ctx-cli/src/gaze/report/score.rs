//! The scores of a prediction, and its search curves.

use anyhow::Result;
use ctx_gaze::score::{Metric, Scores, Search, Source};
use ctx_report::plot::{Axis, BarChart, LineChart, Measured};
use ctx_report::{Figure, Page};

use crate::gaze::figures;
use crate::rows::{decimal, percent};

const HEADLINES: [Metric; 4] = [
    Metric::Nss,
    Metric::Auc,
    Metric::ScanMatch,
    Metric::ReturnProportion,
];

/// The model keeps the first colour and people the second, as in the plots of returns.
const PLOTTED: [Source; 3] = [Source::Model, Source::People, Source::CentreBias];

pub fn sections(page: &mut Page, scores: &Scores) -> Result<()> {
    let value = |source, metric| scores.mean(source, metric).map(|mean| mean.value);
    let scored = Vec::from_iter(
        HEADLINES
            .into_iter()
            .filter(|&metric| value(Source::Model, metric).is_some()),
    );
    page.headlines(scored.iter().map(|&metric| {
        let [model, people, floor] = PLOTTED.map(|source| match metric {
            Metric::ReturnProportion => percent(value(source, metric)),
            _ => decimal(value(source, metric), 3),
        });
        (
            model,
            format!("{} (people {people}, centre bias {floor})", metric.label()),
        )
    }));
    page.heading("Scores").paragraph(format!(
        "Means over images, of which there are {}, with 95% intervals over them. The centre bias is \
         one Gaussian, fitted to other images. Other image sets people against people who saw \
         something else. People are scored against one another, which is about the best that a \
         model can do.",
        scores.images.len()
    ));
    let charts = scored.iter().map(|&metric| chart(scores, metric));
    page.figures(charts.collect::<Result<Vec<_>>>()?);
    page.table(figures::scores(scores, true).to_table());
    scores
        .search
        .as_ref()
        .map_or(Ok(()), |found| search(page, found))
}

fn chart(scores: &Scores, metric: Metric) -> Result<Figure> {
    let axis = match metric {
        Metric::ReturnProportion => Axis::small_share(metric.label()),
        _ => Axis::plain(metric.label()),
    };
    let chart = PLOTTED
        .iter()
        .fold(BarChart::new(axis, [""]), |chart, &source| {
            let mean = scores.mean(source, metric);
            let bar = mean
                .map(|mean| Measured::new((1000.0 * mean.value).round() / 1000.0, mean.interval));
            chart.measured_series(source.label(), [bar])
        });
    Ok(Figure::plot(&chart, "")?)
}

fn search(page: &mut Page, search: &Search) -> Result<()> {
    let found = || Axis::share("target found");
    let limits = search.by_limit.iter();
    let limits = limits.map(|at| format!("{} saccades, {} trials", at.max_saccades, at.trials));
    let mut by_limit = BarChart::new(found(), limits);
    let mut cumulative = LineChart::new(Axis::whole("saccades"), found());
    for source in PLOTTED {
        let shares = search
            .curves
            .get(&source)
            .into_iter()
            .flat_map(|curve| curve.shares());
        cumulative = cumulative.series(source.label(), (0..).map(f64::from).zip(shares.copied()));
        let shares = search
            .by_limit
            .iter()
            .map(|at| at.found.get(&source).copied());
        by_limit = by_limit.series(source.label(), shares);
    }
    let caption = "Of all trials, even those that were stopped early. 0 is the initial fixation.";
    let mut plots = vec![Figure::plot(&cumulative, caption)?.titled("Cumulative search.")];
    if !search.by_limit.is_empty() {
        let caption =
            "Of the trials that had each limit, which is the fair comparison with people.";
        plots.push(Figure::plot(&by_limit, caption)?.titled("By saccade limit."));
    }
    page.heading("Search")
        .figures(plots)
        .table(figures::search(search).to_table());
    Ok(())
}
