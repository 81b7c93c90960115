//! The paper's plots of return fixations, for one set of scanpaths or for several side by side.

use anyhow::Result;
use ctx_gaze::returns::{Analysis, Comparison, Distribution};
use ctx_gaze::stats::{Estimate, Summary};
use ctx_report::plot::{Axis, BarChart, Histogram, Measured};
use ctx_report::{Figure, Page};

use crate::gaze::figures;
use crate::rows::{Rows, decimal, percent};

/// Analyses, each with the name of whose scanpaths they are.
type Named<'a> = &'a [(&'a str, &'a Analysis)];

pub fn headlines(page: &mut Page, analysis: &Analysis) {
    let chance = analysis.chance.map(|chance| chance.proportion);
    let offset = analysis.offsets.summary.map(|summary| summary.mean);
    page.headlines([
        (percent(analysis.all.proportion), "of fixations are returns"),
        (percent(chance), "would be by chance"),
        (
            percent(analysis.first_six.proportion),
            "of the first six are",
        ),
        (decimal(offset, 1), "fixations later, on average"),
    ]);
}

pub fn sections(page: &mut Page, analyses: Named) -> Result<()> {
    page.heading("Return fixations").paragraph(
        "A return lands near a fixation that came at least two before it, which is then \
         to be revisited. The initial fixation takes no part. Error bars are 95% intervals.",
    );
    page.figures([proportions(analyses)?, offsets(analyses)?]);
    for (name, analysis) in analyses {
        if analyses.len() > 1 {
            page.subheading(format!("Returns: {name}"));
        }
        page.paragraph(figures::overview(analysis));
        tables(
            page,
            [figures::proportions(analysis), figures::places(analysis)],
        );
    }

    page.heading("Durations and saccades");
    classes(page, analyses, "duration (ms)", |of| &of.duration_ms)?;
    classes(page, analyses, "size of the saccade to it (°)", |of| {
        &of.saccade_deg
    })?;
    classes(
        page,
        analyses,
        "turning angle (°; 180 is a reversal)",
        |of| &of.turn_deg,
    )?;
    for (name, analysis) in analyses {
        if analyses.len() > 1 && figures::class_means(analysis).has_data() {
            page.subheading(format!("Means: {name}"));
        }
        tables(
            page,
            [
                figures::class_means(analysis),
                figures::class_tests(analysis),
            ],
        );
    }
    page.paragraph(
        "The t-tests take fixations to be independent, as the paper does. The intervals do not.",
    );
    Ok(())
}

fn tables(page: &mut Page, tables: [Rows; 2]) {
    for rows in tables.iter().filter(|rows| rows.has_data()) {
        page.table(rows.to_table());
    }
}

fn columns(shares: &[Estimate]) -> impl Iterator<Item = Measured> {
    shares
        .iter()
        .map(|share| Measured::new(share.value, share.interval))
}

fn proportions(analyses: Named) -> Result<Figure> {
    let kinds = analyses
        .iter()
        .map(|(_, analysis)| figures::kinds(analysis));
    let kinds = kinds.max_by_key(Vec::len).unwrap_or_default();
    let groups = ["by chance"]
        .into_iter()
        .chain(kinds.iter().map(|&(_, name, _)| name));
    let mut chart = BarChart::new(Axis::small_share("proportion of fixations"), groups);
    for (name, analysis) in analyses {
        let chance = analysis
            .chance
            .map(|chance| Measured::new(chance.proportion, None));
        let kinds = figures::kinds(analysis).into_iter();
        let bars = kinds.map(|(_, _, kind)| Some(Measured::new(kind.proportion?, kind.interval)));
        chart = chart.measured_series(*name, [chance].into_iter().chain(bars));
    }
    let caption =
        "Chance is a random walk with the same saccade sizes, to be compared with all returns.";
    Ok(Figure::plot(&chart, caption)?.titled("Proportion against chance."))
}

fn offsets(analyses: Named) -> Result<Figure> {
    let longest =
        |analysis: &Analysis| analysis.offsets.counts.iter().rposition(|&count| count > 0);
    let bins = analyses
        .iter()
        .filter_map(|(_, analysis)| longest(analysis))
        .max()
        .unwrap_or(0)
        + 1;
    let axes = (
        Axis::whole("offset (fixations)"),
        Axis::small_share("share of returns"),
    );
    let mut chart = Histogram::new(axes.0, axes.1, 1.5, 1.0);
    for (name, analysis) in analyses {
        chart = chart.series(*name, columns(&analysis.offsets.shares).take(bins));
    }
    let caption = "How many fixations after its partner a return comes. A-B-A is 2.";
    Ok(Figure::plot(&chart, caption)?.titled("Offsets."))
}

/// For each analysis that has the measure, its histogram and its means.
fn classes(
    page: &mut Page,
    analyses: Named,
    label: &str,
    measure: fn(&Analysis) -> &Comparison,
) -> Result<()> {
    for (name, analysis) in analyses {
        let Comparison {
            classes, bin_width, ..
        } = measure(analysis);
        let classes = classes.named();
        if classes.iter().all(|(_, class)| class.is_none()) {
            continue;
        }
        let share = Axis::small_share("share of the class");
        let mut histogram = Histogram::new(Axis::plain(label), share, 0.0, *bin_width);
        let mut means = BarChart::new(Axis::plain(label), ["mean"]);
        for (class, values) in classes {
            let shares = values.as_ref().map_or(&[][..], |values| &values.shares);
            histogram = histogram.series(class, columns(shares));
            means = means.measured_series(class, [values.as_ref().map(mean)]);
        }
        let whose = if analyses.len() > 1 {
            format!(": {name}.")
        } else {
            ".".into()
        };
        page.figures([
            Figure::plot(&histogram, "The last bin also holds all that is beyond it.")?
                .titled(format!("Distribution{whose}")),
            Figure::plot(&means, "")?.titled(format!("Means{whose}")),
        ]);
    }
    Ok(())
}

fn mean(values: &Distribution) -> Measured {
    let Summary { mean, interval, .. } = values.summary;
    Measured::new((10.0 * mean).round() / 10.0, interval)
}
