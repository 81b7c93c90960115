//! One frame of falling glyphs.

use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size};

use super::{BACKGROUND, Classes, GLYPH, Labels};

/// A grey picture with the class and the motion of every pixel.
#[derive(Debug, Clone)]
pub struct Frame {
    levels: Vec<u8>,
    labels: Labels,
    /// The ink of the glyph that moves.
    moving: Vec<usize>,
    speed: f64,
    is_at_border: bool,
}

impl Frame {
    pub(super) fn empty(size: Size) -> Self {
        let pixels = size.pixels() as usize;
        let values = vec![BACKGROUND; pixels];
        Self {
            levels: vec![0; pixels],
            labels: Labels { size, values },
            moving: Vec::new(),
            speed: 0.0,
            is_at_border: false,
        }
    }

    /// Paints a glyph from its top left corner, and gives the pixels that got ink.
    pub(super) fn paint(&mut self, glyph: &[u8], class: u8, [left, top]: [i32; 2]) -> Vec<usize> {
        let [width, height] = [self.size().width, self.size().height].map(|side| side as i32);
        let mut ink = Vec::with_capacity(glyph.len());
        for (y, row) in (top..).zip(glyph.chunks(GLYPH)) {
            for (x, &level) in (left..).zip(row) {
                if level > 0 && (0..width).contains(&x) && (0..height).contains(&y) {
                    let at = (y * width + x) as usize;
                    (self.levels[at], self.labels.values[at]) = (level, class);
                    ink.push(at);
                }
            }
        }
        ink
    }

    pub(super) fn set_moving(&mut self, ink: Vec<usize>, speed: f64) {
        let [width, height] = [self.size().width, self.size().height].map(|side| side as usize);
        let is_edge = |at: usize, side: usize| at == 0 || at == side - 1;
        let is_border = |at: &usize| is_edge(at % width, width) || is_edge(at / width, height);
        self.is_at_border = ink.iter().any(is_border);
        (self.moving, self.speed) = (ink, speed);
    }

    /// Width and height.
    pub fn size(&self) -> Size {
        self.labels.size
    }

    /// Brightness from 0 to 255, row by row.
    pub fn levels(&self) -> &[u8] {
        &self.levels
    }

    /// Brightness from 0 to 1.
    pub fn grey(&self) -> Map {
        let shares = self.levels.iter().map(|&level| f64::from(level) / 255.0);
        Map::new(self.size(), shares.collect())
    }

    /// The true classes.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// How many pixels each place moves down; nothing moves sideways. `None` if nothing moves, or
    /// the moving glyph touches the border.
    pub fn flow_down(&self) -> Option<Map> {
        (!self.moving.is_empty() && !self.is_at_border).then(|| {
            let mut flow = Map::zeros(self.size());
            (self.moving.iter()).for_each(|&at| flow.values_mut()[at] = self.speed);
            flow
        })
    }

    /// The mask of these classes, less a moving glyph that touches the border.
    pub fn mass(&self, classes: Classes) -> Map {
        let mut mask = self.labels.mask(classes);
        if self.is_at_border {
            (self.moving.iter()).for_each(|&at| mask.values_mut()[at] = 0.0);
        }
        mask
    }

    /// A picture of few colours, as suits an animation: these classes in green, the others in grey.
    pub fn picture(&self, marked: Classes) -> RgbImage {
        let mut picture = RgbImage::new(self.size().width, self.size().height);
        let pixels = self.levels.iter().zip(&self.labels.values);
        for (colour, (level, &label)) in picture.pixels_mut().zip(pixels) {
            let level = level / 16 * 17;
            *colour = if marked.contains(label) {
                Rgb([level / 4, level, level / 2])
            } else {
                Rgb([level / 3 * 2; 3])
            };
        }
        picture
    }
}
