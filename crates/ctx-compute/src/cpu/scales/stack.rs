//! Maps at several scales, each stored only where it may differ from a background that they share.

use std::ops::Range;

/// A square window, and how far it moves.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub taps: usize,
    pub stride: usize,
}

impl Window {
    /// The windows that fit along `side` inputs.
    pub fn outputs(self, side: usize) -> usize {
        assert!(side >= self.taps, "{self:?} does not fit a map of {side}");
        (side - self.taps) / self.stride + 1
    }
}

/// A rectangle of a map.
#[derive(Debug, Clone, Default)]
pub struct Area {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Area {
    pub fn square(side: usize) -> Self {
        Self::of_axes([0..side, 0..side])
    }

    fn of_axes([rows, columns]: [Range<usize>; 2]) -> Self {
        if rows.is_empty() || columns.is_empty() {
            return Self::default();
        }
        Self { rows, columns }
    }

    fn axes(&self) -> [&Range<usize>; 2] {
        [&self.rows, &self.columns]
    }

    fn map(&self, change: impl Fn(&Range<usize>) -> Range<usize>) -> Self {
        match self.pixels() {
            0 => Self::default(),
            _ => Self::of_axes(self.axes().map(change)),
        }
    }

    pub fn pixels(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    /// The place of a pixel among this area's, row by row.
    pub fn index(&self, row: usize, column: usize) -> usize {
        (row - self.rows.start) * self.columns.len() + column - self.columns.start
    }

    /// The smallest area that holds both.
    pub fn union(self, other: Self) -> Self {
        if self.pixels() == 0 || other.pixels() == 0 {
            return if self.pixels() == 0 { other } else { self };
        }
        let (a, b) = (self.axes(), other.axes());
        Self::of_axes([0, 1].map(|at| a[at].start.min(b[at].start)..a[at].end.max(b[at].end)))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (a, b) = (self.axes(), other.axes());
        Self::of_axes([0, 1].map(|at| a[at].start.max(b[at].start)..a[at].end.min(b[at].end)))
    }

    /// The outputs, in a map of `side`, whose windows touch this area.
    pub fn seen_by(&self, Window { taps, stride }: Window, side: usize) -> Self {
        self.map(|inputs| {
            let first = (inputs.start + 1).saturating_sub(taps).div_ceil(stride);
            first..((inputs.end - 1) / stride + 1).min(side)
        })
    }

    /// The inputs under the windows of these outputs.
    pub fn footprint(&self, Window { taps, stride }: Window) -> Self {
        self.map(|outputs| outputs.start * stride..(outputs.end - 1) * stride + taps)
    }
}

/// Pixels of one row that are both in a stack and in some region.
pub struct Run {
    pub in_stack: usize,
    pub in_region: usize,
    pub pixels: usize,
}

/// Which pixels a stack stores: the background first, then each scale's area.
#[derive(Debug, Clone)]
pub struct Layout {
    pub side: usize,
    pub channels: usize,
    pub areas: Vec<Area>,
}

impl Layout {
    /// The first pixel of a scale.
    pub fn start(&self, scale: usize) -> usize {
        1 + self.areas[..scale].iter().map(Area::pixels).sum::<usize>()
    }

    pub fn pixels(&self) -> usize {
        self.start(self.areas.len())
    }

    pub fn values(&self) -> usize {
        self.pixels() * self.channels
    }

    /// What is stored of `region` at `scale`.
    pub fn runs(&self, scale: usize, region: &Area) -> impl Iterator<Item = Run> {
        let (area, start) = (&self.areas[scale], self.start(scale));
        let Area { rows, columns } = area.intersection(region);
        rows.map(move |row| Run {
            in_stack: start + area.index(row, columns.start),
            in_region: region.index(row, columns.start),
            pixels: columns.len(),
        })
    }
}

/// Values, or their gradients, with channels last.
pub struct Stack {
    pub layout: Layout,
    pub values: Vec<f32>,
}

impl Stack {
    pub fn zeros(layout: Layout) -> Self {
        let values = vec![0.0; layout.values()];
        Self { layout, values }
    }

    /// From `[scales, side, side]` values. The last, a corner of the widest view, is taken for the
    /// background; if it is not, the areas are merely larger.
    pub fn of_image(image: &[f32], side: usize) -> Self {
        let background = image[image.len() - 1];
        let (mut values, mut areas) = (vec![background], Vec::new());
        for map in image.chunks_exact(side * side) {
            let rows = map.chunks_exact(side).enumerate();
            let differing = rows.filter_map(|(row, values)| {
                Some(Area::of_axes([row..row + 1, extent(values, background)?]))
            });
            let area = differing.fold(Area::default(), Area::union);
            for row in area.rows.clone() {
                values.extend_from_slice(&map[row * side..][area.columns.clone()]);
            }
            areas.push(area);
        }
        let layout = Layout {
            side,
            channels: 1,
            areas,
        };
        Self { layout, values }
    }

    pub fn background(&self) -> &[f32] {
        &self.values[..self.layout.channels]
    }

    /// Writes every pixel of `region` at `scale`.
    pub fn spell_out(&self, scale: usize, region: &Area, out: &mut [f32]) {
        let channels = self.layout.channels;
        repeat(self.background(), out);
        for run in self.layout.runs(scale, region) {
            let stored = &self.values[run.in_stack * channels..][..run.pixels * channels];
            out[run.in_region * channels..][..stored.len()].copy_from_slice(stored);
        }
    }

    /// The reverse of [`spell_out`](Self::spell_out), for gradients. It uses `spelled` up.
    pub fn collect(&mut self, scale: usize, region: &Area, spelled: &mut [f32]) {
        let channels = self.layout.channels;
        for run in self.layout.runs(scale, region) {
            let stored = &mut self.values[run.in_stack * channels..][..run.pixels * channels];
            let given = &mut spelled[run.in_region * channels..][..stored.len()];
            stored.copy_from_slice(given);
            given.fill(0.0);
        }
        self.collect_background(spelled);
    }

    /// Adds all of these pixels to the background. It uses them up.
    pub fn collect_background(&mut self, pixels: &mut [f32]) {
        let channels = self.layout.channels;
        // By halves, so that the additions run over long stretches.
        let mut left = pixels.len() / channels;
        while left > 1 {
            let (kept, folded) =
                pixels[..left * channels].split_at_mut(left.div_ceil(2) * channels);
            add(kept, folded);
            left = left.div_ceil(2);
        }
        add(&mut self.values[..channels], pixels);
    }
}

/// Adds as many values as both have.
pub fn add(sums: &mut [f32], values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

/// Fills `out`, which is not empty, with copies of `pixel`.
pub fn repeat(pixel: &[f32], out: &mut [f32]) {
    let mut filled = pixel.len();
    out[..filled].copy_from_slice(pixel);
    while filled < out.len() {
        let more = filled.min(out.len() - filled);
        out.copy_within(..more, filled);
        filled += more;
    }
}

/// From the first value that is not `background` to the last.
fn extent(values: &[f32], background: f32) -> Option<Range<usize>> {
    let differs = |value: &f32| *value != background;
    // Most rows are blank, and a test without an early exit is vectorised.
    if !values.iter().fold(false, |any, value| any | differs(value)) {
        return None;
    }
    Some(values.iter().position(differs)?..values.iter().rposition(differs)? + 1)
}
