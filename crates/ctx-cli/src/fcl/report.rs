//! The `report.html` of a classifier's run or test.

use anyhow::Result;
use ctx_models::foveated::Flops;
use ctx_report::overlay::outline;
use ctx_report::{Figure, Page};
use ctx_train::fcl::{Example, Tested, TestedSet, Trained};

use super::summary;
use super::train::best;
use crate::classifiers;
use crate::rows::percent;

/// The side of the frame that marks a focus, which leaves a digit whole.
const MARK: f32 = 32.0;

pub fn of_run(trained: &Trained) -> Result<Page> {
    let (tested, settings) = (&trained.tested, &trained.settings);
    let mut page = Page::new(format!("Training {}", tested.config.wrapped_arch));
    page.paragraph(format!(
        "{} epochs on {} samples of {} classes, with seed {}. The model that is kept, and tested, \
         is the first with the highest accuracy on {} validation samples.",
        settings.total_epochs,
        trained.training_samples,
        tested.classes.len(),
        settings.seed,
        trained.validation_samples,
    ));
    let validation = best(trained).map(|(epoch, accuracy)| {
        (
            percent(Some(accuracy)),
            format!("validation, in epoch {epoch}"),
        )
    });
    overview(&mut page, tested, validation);
    classifiers::learning(&mut page, &trained.history)?;
    details(&mut page, tested)?;
    Ok(page)
}

pub fn of_test(tested: &Tested) -> Result<Page> {
    let mut page = Page::new(format!("Testing {}", tested.config.wrapped_arch));
    overview(&mut page, tested, None);
    details(&mut page, tested)?;
    Ok(page)
}

fn overview(page: &mut Page, tested: &Tested, validation: Option<(String, String)>) {
    let accuracies = tested.sets.iter().map(|one| {
        let label = format!("{}, {} samples", one.set.name(), one.predictions.samples());
        (percent(one.predictions.accuracy()), label)
    });
    let flops = summary::megaflops(Flops::total(&tested.flops).computed);
    let headlines = accuracies
        .chain(validation)
        .chain([(flops, "MFLOPs a look".into())]);
    page.headlines(headlines).notices(&tested.notes);
}

fn details(page: &mut Page, tested: &Tested) -> Result<()> {
    if !tested.sets.is_empty() {
        page.heading("Accuracy")
            .table(summary::scores(tested).to_table());
    }
    for one in &tested.sets {
        let confusion = one.predictions.confusion();
        classifiers::confusion(page, one.set.name(), &confusion, &tested.classes)?;
        let by_class = classifiers::by_class(&confusion, &tested.classes);
        page.folded_table("Accuracy by class", by_class)
            .figures([examples(one, &tested.classes)?]);
    }
    page.heading("Cost")
        .paragraph(format!(
            "The network has {} parameters. These are the operations of its convolutions for one \
             sample, with the focus at the centre: as its authors count them, for only the pixels \
             that each region owns, and for plain convolutions in their place.",
            tested.parameters
        ))
        .table(summary::layers(tested).to_table());
    Ok(())
}

fn examples(tested: &TestedSet, names: &[String]) -> Result<Figure> {
    let drawn = Vec::from_iter(tested.examples.iter().map(|example| {
        let Example {
            id,
            picture,
            foci,
            prediction,
            ..
        } = example;
        let mut picture = picture.clone();
        let (width, height) = (picture.width() as f32, picture.height() as f32);
        for [row, column] in foci {
            let [left, top] = [(column - MARK / 2.0) / width, (row - MARK / 2.0) / height];
            outline(&mut picture, [left, top, MARK / width, MARK / height]);
        }
        let (truth, answer) = (&names[prediction.truth], &names[prediction.answer]);
        (picture, format!("{id} is {truth}, answered {answer}"))
    }));
    let pictures = Vec::from_iter(drawn.iter().map(|(picture, text)| (picture, text.as_str())));
    let caption = Vec::from_iter(pictures.iter().map(|&(_, text)| text)).join("; ") + ".";
    let is_foveated = tested.examples.iter().any(|it| !it.foci.is_empty());
    let title = if is_foveated {
        "Samples, with a frame round each focus."
    } else {
        "Samples."
    };
    Ok(Figure::pictures(&pictures, caption)?.titled(title).wide())
}
