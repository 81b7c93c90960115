//! Scanpaths and heat maps over their images.

use anyhow::Result;
use ctx_gaze::metrics::empirical_map;
use ctx_gaze::returns::{Count, Options, Rule};
use ctx_gaze::score::Prediction;
use ctx_gaze::{Point, Scanpath, Stimuli, Target, Viewing};
use ctx_io::Map;
use ctx_io::image::{self, Rgb, RgbImage, Size, resize_bicubic};
use ctx_report::overlay::{self, Stop};
use ctx_report::{Figure, Page};

/// The longer side of a picture, two of which fill a row.
const SIDE: u32 = 540;
const BLANK: Rgb<u8> = Rgb([150; 3]);

/// How far along the scanpaths one is, from fewest returns to most, and the word for that.
type Rank = (f64, &'static str);
const MEDIAN: Rank = (0.5, "median");
const MOST: Rank = (1.0, "most");

const KEY: &str = "Fixations are numbered from 0. Returns are orange, and the fixations that they \
    come back to are yellow. A frame marks the target. Heat maps are blurred by one degree.";

/// A scanpath over a picture, with its returns marked. The points are on an image of `size`.
pub fn scanpath(picture: &RgbImage, size: Size, points: &[Point], rule: Rule) -> RgbImage {
    let stops = points.iter().zip(rule.roles(points)).map(|(point, role)| {
        let share = point.rescaled(size, Size::square(1));
        Stop {
            x: share.x as f32,
            y: share.y as f32,
            returns_to: role.returns_to,
        }
    });
    let mut drawn = picture.clone();
    overlay::scanpath(&mut drawn, &Vec::from_iter(stops));
    drawn
}

/// Draws a few of the images, spread evenly over those there are.
pub struct Gallery<'a> {
    stimuli: &'a Stimuli,
    options: &'a Options,
}

impl<'a> Gallery<'a> {
    pub fn new(stimuli: &'a Stimuli, options: &'a Options) -> Self {
        Self { stimuli, options }
    }

    /// For each image: two scanpaths, and heat maps of everyone's fixations and of their returns.
    pub fn observed(&self, page: &mut Page, scanpaths: &[Scanpath], count: usize) -> Result<()> {
        let rule = self.options.rule();
        for viewing in self.chosen(page, scanpaths, count) {
            let picture = self.picture(&viewing)?;
            let returns = viewing.scanpaths.iter().flat_map(|path| {
                rule.find(&path.points)
                    .into_iter()
                    .map(|found| path.points[found.index])
            });
            page.subheading(viewing.image).figures([
                self.ranked(&picture, viewing.size, &viewing.scanpaths, MEDIAN)?,
                self.ranked(&picture, viewing.size, &viewing.scanpaths, MOST)?,
                self.heat(&picture, viewing.size, viewing.points(), "All fixations")?,
                self.heat(&picture, viewing.size, returns, "Returns")?,
            ]);
        }
        Ok(())
    }

    /// For each image: the model's scanpath and map, beside people's.
    pub fn compared(
        &self,
        page: &mut Page,
        prediction: &Prediction,
        people: &[Scanpath],
        count: usize,
    ) -> Result<()> {
        for viewing in self.chosen(page, people, count) {
            let (picture, size) = (self.picture(&viewing)?, viewing.size);
            page.subheading(viewing.image);
            let simulated = Vec::from_iter(
                prediction
                    .scanpaths
                    .iter()
                    .filter(|path| path.image == viewing.image),
            );
            if !simulated.is_empty() {
                page.figures([
                    self.ranked(&picture, size, &simulated, MEDIAN)?
                        .titled("The model."),
                    self.ranked(&picture, size, &viewing.scanpaths, MEDIAN)?
                        .titled("A person."),
                ]);
            }
            if let Some(entry) = prediction
                .maps
                .as_ref()
                .and_then(|maps| maps.get(viewing.image))
            {
                let map = overlay::heat(
                    &picture,
                    &Map::read(&entry.path, None, &self.options.limits)?,
                );
                page.figures([
                    Figure::pictures(&[(&map, "the model's map")], "")?.titled("The model's map."),
                    self.heat(&picture, size, viewing.points(), "People's fixations")?,
                ]);
            }
        }
        Ok(())
    }

    /// Starts the section, if it has any images.
    fn chosen<'s>(
        &self,
        page: &mut Page,
        scanpaths: &'s [Scanpath],
        count: usize,
    ) -> Vec<Viewing<'s>> {
        let all = self.stimuli.viewings(scanpaths);
        let count = count.min(all.len());
        let chosen = Vec::from_iter((0..count).map(|index| all[index * all.len() / count].clone()));
        if count > 0 {
            page.heading("Scanpaths and heat maps").paragraph(KEY);
        }
        if chosen
            .iter()
            .any(|viewing| self.stimuli.picture(viewing.image).is_none())
        {
            page.paragraph("Grey stands for an image that --images did not give.");
        }
        chosen
    }

    /// The image in the shape in which it was shown, with its target.
    fn picture(&self, viewing: &Viewing) -> Result<RgbImage> {
        let Size { width, height } = viewing.size;
        let side = |side: u32| {
            (u64::from(side) * u64::from(SIDE) / u64::from(width.max(height))).max(1) as u32
        };
        let size = Size::new(side(width), side(height));
        let mut picture = match self.stimuli.picture(viewing.image) {
            Some((path, frame)) => {
                resize_bicubic(&image::read(path, frame, &self.options.limits)?, size)
            }
            None => RgbImage::from_pixel(size.width, size.height, BLANK),
        };
        if let Some(target) = self.stimuli.target(viewing.image) {
            let corners = match target {
                Target::Box(from, to) => [from, to],
                _ => [-self.options.target_radius, self.options.target_radius]
                    .map(|step| Point::new(target.centre().x + step, target.centre().y + step)),
            };
            let [from, to] = corners.map(|corner| corner.rescaled(viewing.size, Size::square(1)));
            let frame = [from.x, from.y, to.x - from.x, to.y - from.y];
            overlay::outline(&mut picture, frame.map(|share| share as f32));
        }
        Ok(picture)
    }

    /// One of at least one scanpath, chosen by its number of returns.
    fn ranked(
        &self,
        picture: &RgbImage,
        size: Size,
        scanpaths: &[&Scanpath],
        (share, rank): Rank,
    ) -> Result<Figure> {
        let rule = self.options.rule();
        let mut ranked = Vec::from_iter(
            scanpaths
                .iter()
                .map(|path| (Count::of(&path.points, rule).returns, path)),
        );
        ranked.sort_by_key(|&(returns, path)| (returns, path.points.len()));
        let (returns, path) = ranked[(share * (ranked.len() - 1) as f64).ceil() as usize];
        let drawn = scanpath(picture, size, &path.points, rule);
        let caption = format!(
            "Subject {}. Returns: {returns}, the {rank} here.",
            path.subject
        );
        Ok(Figure::pictures(&[(&drawn, "a scanpath")], caption)?)
    }

    fn heat(
        &self,
        picture: &RgbImage,
        size: Size,
        points: impl Iterator<Item = Point>,
        title: &str,
    ) -> Result<Figure> {
        let small = Size::of(picture);
        let points = Vec::from_iter(points.map(|point| point.rescaled(size, small)));
        let sigma = self.options.scale.pixels(1.0) * f64::from(small.width) / f64::from(size.width);
        let map = empirical_map(&points, small, sigma.min(SIDE.into()));
        let figure = Figure::pictures(
            &[(&overlay::heat(picture, &map), title)],
            points.len().to_string(),
        )?;
        Ok(figure.titled(format!("{title}:")))
    }
}
