//! The `report.html` of the experiment.

use anyhow::Result;
use ctx_report::overlay::dots;
use ctx_report::plot::{Axis, BarChart};
use ctx_report::{Figure, Page};
use ctx_train::stream::{Phase, Region, Targets, Trained};

use super::animation::shares;
use super::experiment::{accuracy_rows, dwelling_rows, shrunk, tested_targets};
use crate::rows::{Rows, percent};
use crate::runs::curves;

/// Test stimuli that are pictured for each set of targets.
const STIMULI_SHOWN: usize = 3;

pub fn page(trained: &Trained) -> Result<Page> {
    let mut page = Page::new("Attention on a video stream");
    let [on_target, on_other, _] = trained.all_dwelling().shares();
    page.headlines([
        (percent(on_target), "of held frames on a target"),
        (percent(on_other), "on another glyph"),
        (trained.settings.net.to_string(), "network"),
        (
            trained.history.epochs().len().to_string(),
            "stimuli learnt from",
        ),
    ])
    .notices(&trained.notes);
    if !trained.holds.is_empty() {
        attention(&mut page, trained)?;
        accuracy(&mut page, trained)?;
    }
    learning(&mut page, trained)?;
    Ok(page)
}

fn attention(page: &mut Page, trained: &Trained) -> Result<()> {
    let sets = tested_targets(trained);
    let column =
        |which: usize| (sets.iter()).map(move |&set| trained.dwelling(set).shares()[which]);
    let chart = BarChart::new(Axis::share("frames"), sets.iter().map(|set| set.name()))
        .series("on a target's ink", column(0))
        .series("on other ink", column(1));
    let caption = "What lay under the focus. In the remaining frames it was the background.";
    let pictures = sets.iter().map(|&set| foci(trained, set));
    page.heading("Where attention went")
        .paragraph(
            "After each phase the test stimuli are held still, and attention is pulled only by the \
             pixels that the network takes for targets. “Nearest a target” also counts the frames \
             between strokes; “by chance” is the share of the glyphs that are targets. Beside this \
             page, holds.gif shows these tests, and scanpath.gif the first training stimulus.",
        )
        .table(dwelling_rows(trained).to_table())
        .figures([Figure::plot(&chart, caption)?])
        .figures(pictures.collect::<Result<Vec<_>>>()?);
    Ok(())
}

fn foci(trained: &Trained, targets: Targets) -> Result<Figure> {
    let holds = trained.holds.iter().filter(|hold| hold.targets == targets);
    let shown = holds.zip(&trained.test_stimuli).take(STIMULI_SHOWN);
    let pictures = Vec::from_iter(shown.map(|(hold, stimulus)| {
        let still = stimulus.still();
        let mut picture = shrunk(still.picture(targets.classes()));
        dots(&mut picture, shares(&hold.track(), still.size()));
        (picture, format!("stimulus {}", hold.stimulus))
    }));
    let described = Vec::from_iter(pictures.iter().map(|(picture, name)| (picture, &name[..])));
    let caption = "Targets are green, and each dot is the focus in one frame.";
    Ok(Figure::pictures(&described, caption)?.titled(targets.name()))
}

fn accuracy(page: &mut Page, trained: &Trained) -> Result<()> {
    page.heading("Pixel accuracy")
        .paragraph(
            "The share of a class's pixels that were given that class in the held frames, averaged \
             over classes. Around the focus means 15×15 pixels. Phase 1 teaches digits and phase 2 \
             letters, while the buffer keeps replaying digits.",
        )
        .table(accuracy_rows(trained).to_table());
    for phase in trained.tested_phases() {
        let accuracy = trained.accuracy(phase);
        let mut rows = Rows::new(["class", "whole frame", "around the focus", "the rest"]);
        for (class, name) in (0..).zip(&trained.class_names) {
            rows.add(name, Region::ALL.map(|it| percent(accuracy.of(it, class))));
        }
        let summary = format!("Each class after phase {}", phase as usize + 1);
        page.folded_table(summary, rows.to_table());
    }
    Ok(())
}

fn learning(page: &mut Page, trained: &Trained) -> Result<()> {
    let second_phase = trained.settings.train_stimuli.len() as f64 + 0.5;
    let charts = [
        (
            "loss",
            Axis::plain("loss"),
            "The weighted cross-entropy of the buffered frames.",
        ),
        (
            "buffered",
            Axis::whole("frames"),
            "The frames in the buffer.",
        ),
        (
            "landing_accuracy",
            Axis::share("right"),
            "Of the saccades that ended on a supervised pixel, those where the network was right.",
        ),
    ];
    let mut figures = Vec::new();
    for (name, axis, caption) in charts {
        if !trained.history.series(name).is_empty() {
            let chart =
                curves(&trained.history, name, axis).mark(Phase::Letters.name(), second_phase);
            figures.push(Figure::plot(&chart, caption)?);
        }
    }
    page.heading("Learning")
        .paragraph("An epoch is one stimulus.")
        .figures(figures);
    Ok(())
}
