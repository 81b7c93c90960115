//! The `report.html` of a gaze run.

use anyhow::Result;
use ctx_gaze::Task;
use ctx_gaze::metrics::empirical_map;
use ctx_gaze::predict::fit::{Behaviour, FittedModel};
use ctx_io::image::Size;
use ctx_report::overlay::{fit, heat};
use ctx_report::plot::Axis;
use ctx_report::{Figure, Page, Table};
use ctx_train::gaze::{Shown, Trained};

use super::last;
use crate::gaze::predict::policy_table;
use crate::runs::curves;

const THUMBNAIL: Size = Size::square(320);

pub fn page(trained: &Trained) -> Result<Page> {
    let (model, history) = (&trained.model, &trained.history);
    let mut page = Page::new("Gaze training");
    let held_out = [
        ("validation_nss", "NSS, held out"),
        ("validation_auc", "AUC, held out"),
    ];
    let held_out = held_out
        .into_iter()
        .filter_map(|(name, label)| Some((format!("{:.3}", last(trained, name)?), label)));
    let counts = [
        (trained.training_images.to_string(), "training images"),
        (trained.validation_images.to_string(), "held-out images"),
        (model.recipe.encoder.to_string(), "frozen encoder"),
    ];
    page.headlines(held_out.chain(counts))
        .notices(&trained.notes);

    let mut learning = vec![Figure::plot(
        &curves(history, "loss", Axis::plain("nats per fixation")),
        "Minus the logarithm of the chance of people's fixations, on 64×64 cells, where a uniform \
         map has 8.32: under the map of the whole trial, and under the loop given the fixations \
         before. “loss” is their sum, with the penalty on the weights.",
    )?];
    if trained.validation_images > 0 {
        let caption = "The read-out on the images that it did not learn from.";
        learning.push(Figure::plot(
            &curves(history, "nss", Axis::plain("NSS")),
            caption,
        )?);
    }
    page.heading("Learning curves").figures(learning);

    let policies = [
        ("fitted", &trained.fitted),
        ("simulating", &model.calibration.policy),
    ];
    page.heading("The loop")
        .paragraph(
            "The fitted weights make people's saccades likeliest, and score next fixations. \
             Observers are simulated with weights that were then calibrated on the training \
             images, so that they behave as in the second table.",
        )
        .table(policy_table(&policies))
        .table(Table::new(["", "people", "simulated"]).rows(behaviour(model)));

    let whose = if trained.validation_images > 0 {
        "Held-out images"
    } else {
        "Training images"
    };
    let figures = trained.shown.iter().map(comparison);
    page.heading(whose)
        .figures(figures.collect::<Result<Vec<_>>>()?);
    Ok(page)
}

/// Rows of a name, people's figure and that of the simulated observers.
pub fn behaviour(model: &FittedModel) -> Vec<[String; 3]> {
    let row = |name: &str, figure: fn(Behaviour) -> Option<f64>| {
        let text = |of| figure(of).map_or("-".into(), |value| format!("{value:.3}"));
        [
            name.to_owned(),
            text(model.calibration.people),
            text(model.calibration.simulated),
        ]
    };
    let mut rows = vec![
        row("proportion of returns", |of| of.return_proportion),
        row("mean saccade, degrees", |of| of.saccade_degrees),
    ];
    if model.recipe.task == Task::Search {
        rows.push(row("saccades that reach the target", |of| {
            of.finds_per_saccade
        }));
    }
    rows
}

fn comparison(shown: &Shown) -> Result<Figure> {
    let picture = fit(&shown.stimulus.picture()?, THUMBNAIL);
    let (size, degree) = (shown.stimulus.size, shown.grid.scale().get());
    let people = empirical_map(&shown.fixations, size, degree.min(size.width.into()));
    let pictures = [
        (&heat(&picture, &shown.map), "the model's map"),
        (&heat(&picture, &people), "people's fixations"),
    ];
    let caption = "The model's map, and people's fixations blurred by 1°.";
    Ok(Figure::pictures(&pictures, caption)?.titled(&shown.stimulus.id))
}
