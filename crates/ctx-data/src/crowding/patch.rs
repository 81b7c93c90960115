//! Pillow's bilinear resizing of a grey picture that is black outside one rectangle.

use std::ops::Range;

use ctx_io::image::{GrayImage, Size, Taps};

/// A rectangle of a picture, as whole rows or as whole columns: its *lines*.
#[derive(Debug, Clone, Default)]
pub(super) struct Patch {
    pub lines: Range<usize>,
    /// The places along a line that are stored.
    pub along: Range<usize>,
    pub pixels: Vec<u8>,
}

impl Patch {
    pub fn black(lines: Range<usize>, along: Range<usize>) -> Self {
        let pixels = vec![0; lines.len() * along.len()];
        Self {
            lines,
            along,
            pixels,
        }
    }

    /// The columns of `image` when it is resized.
    pub fn resized(image: &GrayImage, size: Size) -> Self {
        let (width, height) = image.dimensions();
        let rows = Self {
            lines: 0..height as usize,
            along: 0..width as usize,
            pixels: image.to_vec(),
        };
        let across = Taps::bilinear(width, size.width);
        let down = Taps::bilinear(height, size.height);
        let columns = rows.transposed();
        let rows = columns.pass(&across, 0, &columns.along);
        rows.pass(&down, 0, &rows.along)
    }

    fn transposed(&self) -> Self {
        let mut turned = Self::black(self.along.clone(), self.lines.clone());
        for line in self.lines.clone() {
            turned.set_across(line, self.line(line));
        }
        turned
    }

    /// Writes one place of every line.
    #[inline(always)]
    fn set_across(&mut self, place: usize, values: &[u8]) {
        let lines = self.pixels.chunks_exact_mut(self.along.len());
        for (line, &value) in lines.zip(values) {
            line[place - self.along.start] = value;
        }
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> &[u8] {
        &self.pixels[(line - self.lines.start) * self.along.len()..][..self.along.len()]
    }

    /// Some places of a line, all of which must be stored.
    pub fn part_mut(&mut self, line: usize, places: &Range<usize>) -> &mut [u8] {
        let first = (line - self.lines.start) * self.along.len() + places.start - self.along.start;
        &mut self.pixels[first..][..places.len()]
    }

    /// Blackens the pixels whose row and column are both in `window`.
    pub fn blank(&mut self, window: &Range<usize>) {
        let places = overlap(&self.along, window);
        if !places.is_empty() {
            overlap(&self.lines, window).for_each(|line| self.part_mut(line, &places).fill(0));
        }
    }

    /// Blends the lines from `first` on, at the places in `wanted`. Columns come out as rows and
    /// rows as columns, so that two passes resize a picture.
    pub fn pass(&self, taps: &[Taps], first: usize, wanted: &Range<usize>) -> Self {
        let places = overlap(&self.along, wanted);
        let inputs =
            |taps: &Taps| first + taps.first()..first + taps.first() + taps.weights().len();
        let start = taps.partition_point(|taps| inputs(taps).end <= self.lines.start);
        let end = taps.partition_point(|taps| inputs(taps).start < self.lines.end);
        if places.is_empty() || start >= end {
            return Self::default();
        }
        pulp::Arch::new().dispatch(Pass {
            from: self,
            taps,
            first,
            to: Self::black(places, start..end),
        })
    }

    /// Writes these columns into a picture of rows that are `width` long.
    pub fn write_columns(&self, width: usize, picture: &mut [u8]) {
        for column in self.lines.clone() {
            for (row, &value) in self.along.clone().zip(self.line(column)) {
                picture[row * width + column] = value;
            }
        }
    }
}

/// The loop of [`Patch::pass`], which is compiled for each instruction set.
struct Pass<'a> {
    from: &'a Patch,
    taps: &'a [Taps],
    first: usize,
    to: Patch,
}

impl pulp::WithSimd for Pass<'_> {
    type Output = Patch;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Patch {
        let Self { from, mut to, .. } = self;
        let skipped = to.lines.start - from.along.start;
        let (mut sums, mut bytes) = (vec![0_i32; to.lines.len()], vec![0; to.lines.len()]);
        for output in to.along.clone() {
            let taps = &self.taps[output];
            let first = self.first + taps.first();
            sums.fill(0);
            for line in overlap(&from.lines, &(first..first + taps.weights().len())) {
                let weight = taps.weights()[line - first];
                for (sum, &value) in sums.iter_mut().zip(&from.line(line)[skipped..]) {
                    // Wrapping, because overflow checks would prevent vectorisation.
                    *sum = sum.wrapping_add(weight.wrapping_mul(value.into()));
                }
            }
            for (byte, &sum) in bytes.iter_mut().zip(&sums) {
                *byte = Taps::round(sum);
            }
            to.set_across(output, &bytes);
        }
        to
    }
}

#[inline(always)]
fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Resizes as every glyph, background and crop is: exactly as Pillow's `BILINEAR` does.
pub fn resize(image: &GrayImage, size: Size) -> GrayImage {
    let mut resized = GrayImage::new(size.width, size.height);
    if !image.is_empty() {
        Patch::resized(image, size).write_columns(size.width as usize, &mut resized);
    }
    resized
}
