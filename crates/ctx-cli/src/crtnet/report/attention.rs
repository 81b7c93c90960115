//! Pictures of where the decoder looked.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use ctx_data::coco::BBox;
use ctx_data::objects::ObjectSet;
use ctx_io::image::{self, RgbImage, Size};
use ctx_report::{Figure, Page, overlay};
use ctx_train::crtnet::{Evaluation, ObjectResult};

use super::Report;

/// One decoder layer's attention over the scene's cells.
type Attention = [f32; 49];
const GRID: Size = Size::square(7);

const EXAMPLES: usize = 6;
const EXAMPLE_CROP: Size = Size::square(104);
const EXAMPLE_SCENE: Size = Size::new(212, 170);
const SHEET_TILE: Size = Size::square(360);
const SHEET_COLUMNS: usize = 4;

/// Writes a PNG sheet: the scene, the crop, then the scene under each layer's attention.
pub fn attention_picture(
    path: &Path,
    image: &RgbImage,
    bbox: BBox,
    attention: &[Attention],
) -> Result<()> {
    let scene = overlay::fit(image, SHEET_TILE);
    let framed = |picture| with_box(picture, bbox.relative_to(Size::of(image)));
    let crop = overlay::fit(&image::crop(image, bbox.window()), Size::of(&scene));
    let mut tiles = vec![framed(scene.clone()), crop];
    tiles.extend(
        attention
            .iter()
            .map(|layer| framed(overlay::spotlight(&scene, layer, GRID))),
    );
    Ok(image::write_png(
        path,
        &overlay::sheet(&tiles, SHEET_COLUMNS),
    )?)
}

pub(super) fn examples(page: &mut Page, report: &Report) -> Result<()> {
    page.heading("Where the model looked").paragraph(
        "Each example shows the crop, its scene, and the scene lit by attention, averaged over \
         heads and layers. The light runs from the weakest cell to the strongest, and “peak” \
         tells how many times an even share that one gets. \
         Examples are spread evenly through the test set, and vary in class.",
    );
    let tested = (report.evaluation, report.objects);
    outcome(page, "Context helped", tested, |object| {
        is_right(object) == (false, true)
    })?;
    let misled = |object: &ObjectResult| is_right(object) == (true, false);
    outcome(page, "Context misled", tested, misled)?;
    for (name, evaluation, objects) in report.conditions.iter().skip(1) {
        outcome(
            page,
            &format!("Context misled ({name})"),
            (evaluation, objects),
            misled,
        )?;
    }
    Ok(())
}

/// Whether the answer from the crop alone is right, and whether the one with context is.
fn is_right(object: &ObjectResult) -> (bool, bool) {
    (
        object.target_prediction == object.truth,
        object.main_prediction == object.truth,
    )
}

fn outcome(
    page: &mut Page,
    title: &str,
    (evaluation, objects): (&Evaluation, &ObjectSet),
    applies: impl Fn(&ObjectResult) -> bool,
) -> Result<()> {
    let results = &evaluation.objects;
    let cases: Vec<usize> = (0..results.len())
        .filter(|&index| applies(&results[index]))
        .collect();
    let mut classes_shown = HashSet::new();
    let stretches = cases.chunks(cases.len().div_ceil(EXAMPLES).max(1));
    let chosen = stretches.filter_map(|stretch| {
        let of_new_class = |&&index: &&usize| classes_shown.insert(results[index].truth);
        stretch.iter().find(of_new_class).or(stretch.first())
    });
    let figures = chosen.map(|&index| example(evaluation, objects, index));
    page.subheading(format!(
        "{title}: {} of {} objects",
        cases.len(),
        results.len()
    ))
    .figures(figures.collect::<Result<Vec<_>>>()?);
    Ok(())
}

fn example(evaluation: &Evaluation, objects: &ObjectSet, index: usize) -> Result<Figure> {
    let (result, object) = (&evaluation.objects[index], &objects.objects()[index]);
    let image = objects.read_image(object.image)?;
    let crop = overlay::fit(&image::crop(&image, object.bbox.window()), EXAMPLE_CROP);
    let scene = overlay::fit(&image, EXAMPLE_SCENE);
    let (map, peak) = stretched_mean(&result.attention);
    let lit = with_box(overlay::spotlight(&scene, &map, GRID), object.relative_box);
    let scene = with_box(scene, object.relative_box);

    let name = |class: usize| &evaluation.classes[class];
    let caption = format!(
        "(annotation {}, uncertainty {:.3}, peak {peak:.1}×)\nCrop alone: {}. With context: {}.",
        result.id,
        result.uncertainty,
        name(result.target_prediction),
        name(result.main_prediction),
    );
    let pictures = [
        (&crop, "the crop"),
        (&scene, "the scene"),
        (&lit, "attention"),
    ];
    Ok(Figure::pictures(&pictures, caption)?.titled(name(result.truth)))
}

/// The layers' attention above that of its weakest cell, and its peak over an even share.
///
/// Averaged attention is often so even that a picture scaled only to its maximum shows nothing.
fn stretched_mean(layers: &[Attention]) -> (Attention, f32) {
    let mean = |cell: usize| {
        layers.iter().map(|layer| layer[cell]).sum::<f32>() / layers.len().max(1) as f32
    };
    let map: Attention = std::array::from_fn(mean);
    let (least, most) = (
        map.into_iter().fold(1.0, f32::min),
        map.into_iter().fold(0.0, f32::max),
    );
    (map.map(|share| share - least), most * map.len() as f32)
}

fn with_box(mut picture: RgbImage, relative_box: [f32; 4]) -> RgbImage {
    overlay::outline(&mut picture, relative_box);
    picture
}
