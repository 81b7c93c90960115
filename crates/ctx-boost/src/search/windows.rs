//! The window lists: every size and place at which an image is searched.

use std::ops::Range;

use ctx_io::image::{GrayImage, Size, Window};

use super::{SearchOptions, WindowList};
use crate::resample::{self, Stretch};
use crate::{Error, patch};

/// A window, by its place in a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Cell {
    /// 0 has the smallest windows.
    pub scale: usize,
    /// An index into [`Scale::ys`].
    pub row: usize,
    /// An index into [`Scale::xs`].
    pub column: usize,
}

/// The windows of one scale along one axis.
#[derive(Debug, Clone)]
struct Axis {
    /// Where each starts in the picture that features see, and where in the image.
    starts: Vec<u32>,
    reported: Vec<u32>,
    /// Their length in each of the two.
    filter: u32,
    window: u32,
    /// The length of the picture that features see, and the image's pixels to one of its own.
    level: u32,
    ratio: f64,
}

/// What all scales share along one axis.
#[derive(Clone, Copy)]
struct Extent {
    image: u32,
    base: u32,
    min: u32,
}

impl Extent {
    fn scales(self, max: u32, factor: f64) -> usize {
        let max = if max == 0 {
            self.image
        } else {
            max.min(self.image)
        };
        let ratio = f64::from(max).ln() - f64::from(self.min).ln();
        (ratio / factor.ln() + 1.0) as usize
    }

    fn axis(self, scale: usize, options: &SearchOptions) -> Axis {
        let growth = options.scale_factor.powf(scale as f64);
        match options.list {
            WindowList::Fast => self.fast(scale, options),
            WindowList::Pyramid if options.parity => self.pyramid(growth, options.step, 1.0),
            WindowList::Pyramid => self.pyramid(growth, 1.0, options.step),
            WindowList::Smooth => self.smooth(growth, options.step),
        }
    }

    fn fast(self, scale: usize, options: &SearchOptions) -> Axis {
        // Running products, which round otherwise than powers do.
        let grown = |start: f64| (0..scale).fold(start, |value, _| value * options.scale_factor);
        let window = grown(self.min.into()) as u32;
        let step = if options.scale_step {
            grown(options.step)
        } else {
            options.step
        };
        let starts = starts(self.image, window, step);
        Axis {
            reported: starts.clone(),
            starts,
            filter: window,
            window,
            level: self.image,
            ratio: 1.0,
        }
    }

    fn pyramid(self, growth: f64, shrink: f64, step: f64) -> Axis {
        let [image, base, min] = [self.image, self.base, self.min].map(f64::from);
        let level = (image * ((base / min) / growth) / shrink) as u32;
        let starts = starts(level, self.base, step);
        let source = |&start: &u32| resample::nearest_source(start, level, self.image);
        Axis {
            reported: starts.iter().map(source).collect(),
            starts,
            filter: self.base,
            window: (min * growth) as u32,
            level,
            ratio: image / f64::from(level),
        }
    }

    fn smooth(self, growth: f64, step: f64) -> Axis {
        let length = f64::from(self.min) * growth;
        let (window, ratio) = (length.round() as u32, length / f64::from(self.base));
        // The nudge keeps the one window of an image that is exactly its size.
        let level = (f64::from(self.image) / ratio + 1e-9) as u32;
        let starts = starts(level, self.base, step);
        let last = self.image.saturating_sub(window);
        let source = |&start: &u32| ((f64::from(start) * ratio).round() as u32).min(last);
        Axis {
            reported: starts.iter().map(source).collect(),
            starts,
            filter: self.base,
            window,
            level,
            ratio,
        }
    }
}

fn starts(length: u32, window: u32, step: f64) -> Vec<u32> {
    let places = f64::from(length) - f64::from(window) + 1.0;
    let all = (0..(places / step).ceil() as u32).map(|index| (f64::from(index) * step) as u32);
    all.filter(|&start| f64::from(start) < places).collect()
}

impl Axis {
    fn stretch(&self, start: u32, count: u32) -> Stretch {
        Stretch {
            start: f64::from(start) * self.ratio,
            ratio: self.ratio,
            count,
        }
    }

    /// The window whose centre is nearest to that of a box.
    fn nearest(&self, start: i32, length: u32) -> Option<usize> {
        let wanted = 2 * i64::from(start) + i64::from(length) - i64::from(self.window);
        (0..self.reported.len()).min_by_key(|&at| (2 * i64::from(self.reported[at]) - wanted).abs())
    }
}

/// All windows of one size: one at each of [`xs`](Self::xs) in each of [`ys`](Self::ys).
#[derive(Debug, Clone)]
pub struct Scale {
    across: Axis,
    down: Axis,
}

impl Scale {
    /// The size of the windows in the image.
    pub fn window(&self) -> Size {
        Size::new(self.across.window, self.down.window)
    }

    /// The size at which features are evaluated.
    pub fn filter(&self) -> Size {
        Size::new(self.across.filter, self.down.filter)
    }

    /// The left edges of the windows.
    pub fn xs(&self) -> &[u32] {
        &self.across.reported
    }

    /// Their top edges.
    pub fn ys(&self) -> &[u32] {
        &self.down.reported
    }

    fn count(&self) -> usize {
        self.xs().len() * self.ys().len()
    }

    /// The left and the top edges in the picture that features see.
    pub(super) fn starts(&self) -> (&[u32], &[u32]) {
        (&self.across.starts, &self.down.starts)
    }
}

/// The windows of an image, in order of scale, row and column.
#[derive(Debug, Clone)]
pub struct Windows {
    list: WindowList,
    base: Size,
    scale_factor: f64,
    scales: Vec<Scale>,
}

impl Windows {
    /// The list for a model of size `base`. An image smaller than the smallest window has none.
    pub fn new(image: Size, base: Size, options: &SearchOptions) -> Result<Self, Error> {
        options.check()?;
        patch::check_size(base)?;
        let [min, max] =
            [options.min_size, options.max_size].map(|size| size.unwrap_or(Size::square(0)));
        let extent = |image, base, min| Extent {
            image,
            base,
            min: if min == 0 { base } else { min },
        };
        let across = extent(image.width, base.width, min.width);
        let down = extent(image.height, base.height, min.height);
        let scale_factor = options.scale_factor;
        let count =
            (across.scales(max.width, scale_factor)).min(down.scales(max.height, scale_factor));
        let scale = |index| Scale {
            across: across.axis(index, options),
            down: down.axis(index, options),
        };
        Ok(Self {
            list: options.list,
            base,
            scale_factor,
            scales: (0..count).map(scale).collect(),
        })
    }

    /// From the smallest windows to the largest.
    pub fn scales(&self) -> &[Scale] {
        &self.scales
    }

    /// The number of windows at all scales.
    pub fn count(&self) -> usize {
        self.scales.iter().map(Scale::count).sum()
    }

    /// The window at a position in the list's order.
    pub fn cell(&self, mut position: usize) -> Option<Cell> {
        for (scale, windows) in self.scales.iter().enumerate() {
            if position < windows.count() {
                let columns = windows.xs().len();
                return Some(Cell {
                    scale,
                    row: position / columns,
                    column: position % columns,
                });
            }
            position -= windows.count();
        }
        None
    }

    pub(crate) fn contains(&self, cell: Cell) -> bool {
        let scale = self.scales.get(cell.scale);
        scale.is_some_and(|scale| cell.row < scale.ys().len() && cell.column < scale.xs().len())
    }

    /// Where one of this list's windows lies in the image.
    pub fn window(&self, cell: Cell) -> Window {
        let scale = &self.scales[cell.scale];
        Window {
            left: scale.xs()[cell.column] as i32,
            top: scale.ys()[cell.row] as i32,
            size: scale.window(),
        }
    }

    /// The window that is nearest to a box in area, and then in its centre.
    pub fn nearest(&self, object: Window) -> Option<Cell> {
        let first_area = self.scales.first()?.window().pixels() as f64;
        let misfit = |scale: usize| {
            let area = first_area * self.scale_factor.powi(2 * scale as i32);
            (area - object.size.pixels() as f64).abs()
        };
        let filled = (0..self.scales.len()).filter(|&scale| self.scales[scale].count() > 0);
        let scale = filled.min_by(|&one, &other| misfit(one).total_cmp(&misfit(other)))?;
        let Scale { across, down } = &self.scales[scale];
        Some(Cell {
            scale,
            row: down.nearest(object.top, object.size.height)?,
            column: across.nearest(object.left, object.size.width)?,
        })
    }

    /// The pixels of one of this list's windows, brought to the base size by area averaging.
    pub fn pixels(&self, image: &GrayImage, cell: Cell) -> GrayImage {
        if self.list != WindowList::Smooth {
            return resample::window(image, self.window(cell), self.base);
        }
        // Exactly what the search saw, which may start between two of the image's pixels.
        let Scale { across, down } = &self.scales[cell.scale];
        let across = across.stretch(across.starts[cell.column], across.filter);
        resample::by_area(
            image,
            across,
            down.stretch(down.starts[cell.row], down.filter),
        )
    }

    /// The part of a pyramid's level that lies under some rows of windows.
    pub(super) fn level(&self, image: &GrayImage, scale: usize, rows: &Range<usize>) -> GrayImage {
        let Scale { across, down } = &self.scales[scale];
        let top = down.starts[rows.start];
        let height = down.starts[rows.end - 1] + down.filter - top;
        if self.list == WindowList::Smooth {
            return resample::by_area(
                image,
                across.stretch(0, across.level),
                down.stretch(top, height),
            );
        }
        resample::nearest_rows(image, Size::new(across.level, down.level), top, height)
    }
}
