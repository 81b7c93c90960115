//! The `report.html` of a prediction.

use std::fs;
use std::path::Path;

use anyhow::Result;
use ctx_gaze::predict::{Choice, Policy, StopRule, Trace};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, ImageList, ListOptions};
use ctx_report::{Figure, Page, Table};
use ctx_train::gaze::Predicted;

pub fn page(predicted: &Predicted, images: Vec<Figure>, limits: &Limits) -> Result<Page> {
    let mut page = Page::new("Predicted gaze");
    page.paragraph(description(predicted))
        .headlines(figures(predicted))
        .notices(&predicted.notes)
        .heading("The loop")
        .table(policy_table(&[("value", &predicted.policy)]));
    if !images.is_empty() {
        page.heading("Maps and scanpaths").figures(images);
    }
    four_maps(&mut page, &predicted.outdir, limits)?;
    Ok(page)
}

/// What made the prediction, in a sentence or two.
pub fn description(predicted: &Predicted) -> String {
    let model = match predicted.preset {
        Some(preset) => format!("The published model ({preset})"),
        None => "A fitted model".into(),
    };
    let maps = match predicted.encoder {
        Some(encoder) => format!("features of {encoder}"),
        None => "the maps that were given".into(),
    };
    let ending = match predicted.stop {
        Some(StopRule::Both) => " A search ends when the target is recognised at its true place.",
        Some(StopRule::Recognition) => " A search ends wherever the target is recognised.",
        Some(_) => " A search ends on the target.",
        None => "",
    };
    format!(
        "{model}, on {maps}, for up to {} saccades.{ending}",
        predicted.steps
    )
}

/// Each figure, and what it is.
pub fn figures(predicted: &Predicted) -> Vec<(String, &'static str)> {
    let counts = [
        (predicted.images, "images"),
        (predicted.observers, "observers"),
        (predicted.fixations, "fixations"),
    ];
    let measures = [
        (predicted.return_proportion, "proportion of returns"),
        (predicted.stopped, "searches that stopped"),
        (
            predicted.next_fixation.map(|score| score.auc),
            "next-fixation AUC",
        ),
        (
            predicted.next_fixation.map(|score| score.nss),
            "next-fixation NSS",
        ),
    ];
    let measures = measures
        .into_iter()
        .filter_map(|(value, label)| Some((format!("{:.3}", value?), label)));
    let counts = counts
        .into_iter()
        .map(|(count, label)| (count.to_string(), label));
    counts.chain(measures).collect()
}

/// A column for each named policy.
pub fn policy_table(policies: &[(&str, &Policy)]) -> Table {
    let row = |name: &str, text: &dyn Fn(&Policy) -> String| {
        let cells = policies.iter().map(|(_, policy)| text(policy));
        Vec::from_iter([name.to_owned()].into_iter().chain(cells))
    };
    let number =
        |name, value: fn(&Policy) -> f64| row(name, &|policy| format!("{:.3}", value(policy)));
    let header = [""]
        .into_iter()
        .chain(policies.iter().map(|(name, _)| *name));
    Table::new(header).rows([
        number("weight of saliency", |policy| policy.weights.saliency),
        number("weight of similarity", |policy| policy.weights.similarity),
        number("weight of saccade size", |policy| policy.weights.saccade),
        number("weight of memory (subtracted)", |policy| {
            policy.weights.memory
        }),
        row(
            "σ of a trace in memory",
            &|policy| match policy.memory.trace {
                Trace::Share(share) => format!("{share} of the image"),
                Trace::Degrees(degrees) => format!("{degrees:.2}°"),
                _ => "as given".into(),
            },
        ),
        number("its decay at each saccade", |policy| policy.memory.decay),
        number("its floor", |policy| policy.memory.floor),
        row("next fixation", &|policy| match policy.choice {
            Choice::Sampled { temperature } => format!("drawn at temperature {temperature}"),
            _ => "the peak".into(),
        }),
    ])
}

/// Adds the steps that `ctx gaze predict` drew into `folder`, if it drew any.
pub fn four_maps(page: &mut Page, folder: &Path, limits: &Limits) -> Result<()> {
    let steps = folder.join(Predicted::STEPS);
    if !fs::read_dir(&steps).is_ok_and(|mut files| files.next().is_some()) {
        return Ok(());
    }
    page.heading("The four maps, step by step").paragraph(
        "Each row is one saccade of the first observer. From the left: saliency, similarity to the \
         target, saccade size and memory; the attention that they make; and the scanpath up to \
         where it led. White is high, and a blank panel is a map that the task does not use.",
    );
    for entry in ImageList::open(steps, &ListOptions::default())?.entries() {
        let sheet = image::read(&entry.path, Frame::Stored, limits)?;
        let caption = "Saliency, similarity, saccade size, memory, attention, scanpath.";
        page.figures([
            Figure::pictures(&[(&sheet, "the maps at each step")], caption)?
                .titled(&entry.id)
                .wide(),
        ]);
    }
    Ok(())
}
