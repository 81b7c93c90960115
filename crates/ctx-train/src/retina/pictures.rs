//! Samples as pictures.

use std::f64::consts::TAU;

use ctx_io::image::{Rgb, RgbImage, Size, resize_nearest};
use ctx_models::retina::Glance;

use super::SensorView;

const SIDE: u32 = 320;
const PAPER: [u8; 3] = [255; 3];

impl SensorView {
    /// For each of the first `glances`, the sensor's field with every place in the colour of the
    /// nearest point.
    ///
    /// # Panics
    /// If there are more than were sampled.
    pub fn in_visual_field(&self, glances: &[Glance]) -> Vec<RgbImage> {
        let places = places();
        let is_seen = |&[x, y]: &[f64; 2]| self.sensor.style().is_square() || x.hypot(y) <= 1.0;
        let nearest = self.sensor.nearest(&places).into_iter().zip(&places);
        let points = Vec::from_iter(nearest.map(|(point, place)| is_seen(place).then_some(point)));
        let draw = |(fixation, Glance { size, .. }): (usize, &Glance)| {
            let longer = u64::from(size.width.max(size.height).max(1));
            let side = |side: u32| (u64::from(side) * u64::from(SIDE) / longer).max(1) as u32;
            let shape = Size::new(side(size.width), side(size.height));
            resize_nearest(&painted(self, fixation, &points), shape)
        };
        glances.iter().enumerate().map(draw).collect()
    }

    /// For each of the first `fixations`, a grid as it is stored, or else the rings equally spaced.
    ///
    /// # Panics
    /// If there are more than were sampled.
    pub fn on_cortex(&self, fixations: usize) -> Vec<RgbImage> {
        let (counts, style) = (self.sensor.ring_counts(), self.sensor.style());
        let starts = counts.iter().scan(0, |before, count| {
            Some(std::mem::replace(before, *before + count))
        });
        let starts = Vec::from_iter(starts);
        let step = |share: f64| (share * counts.len() as f64) as usize;
        let point = |[x, y]: [f64; 2]| {
            if style.is_grid() || style.is_square() {
                return Some(step((1.0 - y) / 2.0) * counts.len() + step((x + 1.0) / 2.0));
            }
            let ring = step(x.hypot(y));
            let count = *counts.get(ring)?;
            let along = (y.atan2(x).rem_euclid(TAU) / TAU * count as f64).round() as usize;
            Some(starts[ring] + along % count)
        };
        let points = Vec::from_iter(places().into_iter().map(point));
        Vec::from_iter((0..fixations).map(|fixation| painted(self, fixation, &points)))
    }
}

/// The middle of each pixel as `[x, y]`, from −1 to 1 and with y up.
fn places() -> Vec<[f64; 2]> {
    let middle = |pixel: u32| f64::from(2 * pixel + 1) / f64::from(SIDE) - 1.0;
    let place = |pixel: u32| [middle(pixel % SIDE), -middle(pixel / SIDE)];
    (0..SIDE * SIDE).map(place).collect()
}

/// Each pixel in the colour of its point, if it has one.
fn painted(view: &SensorView, fixation: usize, points: &[Option<usize>]) -> RgbImage {
    let count = view.sensor.points();
    let samples = &view.samples[3 * count * fixation..];
    let level = |at: usize| (samples[at] * 255.0).round() as u8;
    let colour = |point| [level(point), level(count + point), level(2 * count + point)];
    let colours = Vec::from_iter((0..count).map(colour));
    RgbImage::from_fn(SIDE, SIDE, |x, y| {
        Rgb(points[(y * SIDE + x) as usize].map_or(PAPER, |point| colours[point]))
    })
}
