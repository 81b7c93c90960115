//! Regions, fixations and features over some of the images.

use anyhow::Result;
use ctx_io::Map;
use ctx_io::image::{RgbImage, Size, Window};
use ctx_regions::features::Scene;
use ctx_regions::regions::{Layout, Pixel, Region};
use ctx_report::{Figure, Page, overlay};

use super::number;
use crate::regions::table::Study;

const WHOLE: Size = Size::new(540, 420);
const HALF: Size = Size::new(268, 268);
/// One in so many of the images that are shown has its features shown too.
const IMAGES_PER_FEATURE_PICTURE: usize = 3;

/// Shows at most `count` images, spread evenly.
pub fn add(page: &mut Page, study: &Study, count: usize) -> Result<()> {
    let ids = study.table.imageids();
    let step = (ids.len() / count.max(1)).max(1);
    // Without a feature of its pixels, a damaged image has done the analysis no harm.
    let is_readable = |id: &&str| study.images.read(id).is_ok();
    let shown = Vec::from_iter(ids.step_by(step).take(count).filter(is_readable));
    if shown.is_empty() {
        return Ok(());
    }
    fixations(page, study, &shown)?;
    features(page, study, &shown)
}

fn fixations(page: &mut Page, study: &Study, shown: &[&str]) -> Result<()> {
    page.heading("Regions and fixations").paragraph(
        "Regions are outlined in yellow, and each dot is a fixation. The images are spread evenly \
         through the set. If the dots miss what people would look at, check --offset.",
    );
    let figure = |id: &str| {
        let scene = Scene::new(&study.images, &study.regions, id)?;
        let mut picture = overlay::fit(&scene.raster()?.to_picture(), WHOLE);
        // Dimmed, so that what is drawn stands out.
        picture.iter_mut().for_each(|level| *level -= *level / 3);
        outline(&mut picture, scene.layout());
        let rows = study.fixations.table().rows().iter();
        let rows = rows.filter(|row| &*row.imageid == id);
        let pixels: Vec<Pixel> = rows.map(|row| study.fixations.pixel(row)).collect();
        let size = scene.image().size;
        let share = |at: i64, side: u32| (at as f64 + 0.5) / f64::from(side);
        let place = |at: &Pixel| [share(at.column, size.width), share(at.row, size.height)];
        overlay::dots(&mut picture, pixels.iter().map(place));
        let caption = format!(
            "Regions: {}. Fixations: {}, with {} off the image.",
            scene.layout().regions().len(),
            pixels.len(),
            pixels
                .iter()
                .filter(|at| at.index_in(size).is_none())
                .count()
        );
        Ok(
            Figure::pictures(&[(&picture, "regions and fixations")], caption)?
                .titled(format!("Image {id}.")),
        )
    };
    let figures = shown.iter().copied().map(figure);
    page.figures(figures.collect::<Result<Vec<_>>>()?);
    Ok(())
}

fn features(page: &mut Page, study: &Study, shown: &[&str]) -> Result<()> {
    page.heading("Features").paragraph(
        "On the left is the map that a feature is taken from, or else the image, and on the right \
         its value in each region. Colours run from dark for the least to pale for the greatest, \
         in each picture on its own.",
    );
    let scenes = shown.iter().step_by(IMAGES_PER_FEATURE_PICTURE);
    let scenes = scenes.map(|id| Scene::new(&study.images, &study.regions, id));
    let scenes = scenes.collect::<Result<Vec<_>, _>>()?;
    for (feature, label) in study
        .model
        .features
        .iter()
        .zip(study.table.feature_labels())
    {
        let figure = |scene: &Scene<'_>| {
            let id = &scene.image().id;
            let values = study.table.feature_values(label, id).unwrap_or(&[]);
            feature_figure(scene, feature.map(scene)?, values)
                .map(|figure| figure.titled(format!("Image {id}.")))
        };
        let figures = scenes.iter().map(figure).collect::<Result<Vec<_>>>()?;
        page.subheading(label).figures(figures);
    }
    Ok(())
}

fn feature_figure(scene: &Scene<'_>, map: Option<Map>, values: &[f64]) -> Result<Figure> {
    let picture = overlay::fit(&scene.raster()?.to_picture(), HALF);
    let filled = scene.layout().value_map(values);
    let by_region = overlay::heat(&picture, &filled.resized_nearest(Size::of(&picture)));
    let by_pixel = map.map(|map| overlay::heat(&picture, &map));
    let (least, most) = filled.range();
    let pictures = [
        (
            by_pixel.as_ref().unwrap_or(&picture),
            "what the feature is taken from",
        ),
        (&by_region, "its value in each region"),
    ];
    let caption = format!("Regions range from {} to {}.", number(least), number(most));
    Ok(Figure::pictures(&pictures, caption)?)
}

fn outline(picture: &mut RgbImage, layout: &Layout) {
    let [width, height] = [layout.size().width, layout.size().height].map(f64::from);
    for Region { shape, .. } in layout.foreground() {
        let Some(Window { left, top, size }) = shape.bounds() else {
            continue;
        };
        let (x, y) = (f64::from(left) / width, f64::from(top) / height);
        let (across, down) = (
            f64::from(size.width) / width,
            f64::from(size.height) / height,
        );
        overlay::trace(picture, [x, y, x + across, y + down], |x, y| {
            let (column, row) = ((x * width) as i64, (y * height) as i64);
            shape.contains(Pixel { column, row })
        });
    }
}
