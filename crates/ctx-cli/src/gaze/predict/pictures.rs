//! The pictures of a prediction: an overlay for every image, and for the first few their steps.

use std::path::{Path, PathBuf};

use anyhow::Result;
use ctx_gaze::Point;
use ctx_gaze::predict::{Grid, Look, Trial};
use ctx_gaze::returns::Rule;
use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size, resize_nearest, write_jpeg, write_png};
use ctx_report::Figure;
use ctx_report::overlay::{fit, heat, sheet};
use ctx_train::gaze::{Predicted, Prediction};

use crate::gaze::report::pictures;

const OVERLAY: Size = Size::square(800);
const THUMBNAIL: Size = Size::square(360);
const PANEL: Size = Size::square(180);
const JPEG_QUALITY: u8 = 90;

/// Saccades that are shown step by step.
const STEPS_SHOWN: usize = 5;

pub struct Painter {
    outdir: PathBuf,
    shown: usize,
    figures: Vec<Figure>,
}

impl Painter {
    pub fn new(outdir: &Path, shown: usize) -> Self {
        Self {
            outdir: outdir.to_owned(),
            shown,
            figures: Vec::new(),
        }
    }

    pub fn draw(&mut self, image: Prediction<'_>) -> Result<()> {
        let Some(look) = image.looks.first() else {
            return Ok(());
        };
        let (id, grid) = (&image.stimulus.id, image.view.scene.grid());
        let overlay = with_scanpath(
            &heat(&fit(image.picture, OVERLAY), &image.view.map),
            grid,
            &look.points,
        );
        let file = self
            .outdir
            .join(Predicted::OVERLAYS)
            .join(format!("{id}.jpg"));
        write_jpeg(file, &overlay, JPEG_QUALITY)?;
        if self.figures.len() < self.shown {
            let small = fit(image.picture, THUMBNAIL);
            let pictures = [
                (&heat(&small, &image.view.map), "the map"),
                (&with_scanpath(&small, grid, &look.points), "a scanpath"),
            ];
            let caption = "The map, and the first observer's scanpath, with returns in orange.";
            self.figures
                .push(Figure::pictures(&pictures, caption)?.titled(id));
            let file = self.outdir.join(Predicted::STEPS).join(format!("{id}.png"));
            write_png(file, &steps(image, look)?)?;
        }
        Ok(())
    }

    pub fn into_figures(self) -> Vec<Figure> {
        self.figures
    }
}

fn with_scanpath(picture: &RgbImage, grid: Grid, points: &[Point]) -> RgbImage {
    pictures::scanpath(picture, grid.size(), points, Rule::new(grid.scale().get()))
}

/// A row for each saccade: the four maps, attention, and the scanpath up to where it led.
fn steps(image: Prediction<'_>, look: &Look) -> Result<RgbImage> {
    let (scene, picture) = (&image.view.scene, fit(image.picture, PANEL));
    let (grid, size) = (scene.grid(), Size::of(&picture));
    let mut trial = Trial::new(scene, image.policy, image.view.start, 0);
    let mut panels = Vec::new();
    for &cell in look.cells.iter().skip(1).take(STEPS_SHOWN) {
        let maps = trial.maps()?;
        trial.fixate(cell);
        let four = [
            maps.saliency,
            maps.similarity,
            Some(maps.saccade),
            Some(maps.memory),
        ];
        panels.extend(four.map(|levels| grey(levels.as_ref(), size)));
        panels.push(heat(&picture, &maps.probability));
        panels.push(with_scanpath(
            &picture,
            grid,
            &trial.points(|cell| grid.centre(cell)),
        ));
    }
    Ok(sheet(&panels, 6))
}

/// A map of levels, cell by cell. One that is not used is blank.
fn grey(levels: Option<&Map>, size: Size) -> RgbImage {
    let Some(levels) = levels else {
        return RgbImage::from_pixel(size.width, size.height, Rgb([238; 3]));
    };
    let Size { width, height } = levels.size();
    let cells = RgbImage::from_fn(width, height, |x, y| Rgb([levels[(x, y)] as u8; 3]));
    resize_nearest(&cells, size)
}
