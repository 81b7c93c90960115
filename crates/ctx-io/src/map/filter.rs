//! Separable filters over a map.

use super::{Map, add_scaled};

/// What a filter sees beyond the edge of a map whose row is `a b c`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// `0 0 | a b c | 0 0`
    Zero,
    /// `a a | a b c | c c`
    Replicate,
    /// `b a | a b c | c b`: SciPy's `reflect` and MATLAB's `symmetric`.
    Mirror,
}

impl Border {
    /// The position within `0..length` that stands for `position`.
    pub(super) fn source(self, position: isize, length: usize) -> Option<usize> {
        let length = length as isize;
        let source = match self {
            Self::Zero => position,
            Self::Replicate => position.min(length - 1).max(0),
            Self::Mirror => {
                let folded = position.checked_rem_euclid(2 * length)?;
                folded.min(2 * length - 1 - folded)
            }
        };
        (0..length).contains(&source).then_some(source as usize)
    }
}

impl Map {
    /// Correlates the rows with `across` and then the columns with `down`.
    ///
    /// Tap `len / 2` of a kernel lies on the output pixel.
    pub fn filtered(&self, across: &[f64], down: &[f64], border: Border) -> Self {
        self.filtered_across(across, border)
            .filtered_down(down, border)
    }

    /// Blurs with a Gaussian of `sigma` pixels whose `2 * radius + 1` taps sum to 1.
    pub fn blurred(&self, sigma: f64, radius: usize, border: Border) -> Self {
        if sigma <= 0.0 {
            return self.clone();
        }
        let mut kernel: Vec<f64> = (0..=2 * radius)
            .map(|tap| (-0.5 * ((tap as f64 - radius as f64) / sigma).powi(2)).exp())
            .collect();
        let total: f64 = kernel.iter().sum();
        kernel.iter_mut().for_each(|weight| *weight /= total);
        self.filtered(&kernel, &kernel, border)
    }

    fn filtered_across(&self, kernel: &[f64], border: Border) -> Self {
        let width = self.size.width as usize;
        let first = -(kernel.len() as isize / 2);
        let sources: Vec<_> = (0..width + kernel.len())
            .map(|step| border.source(first + step as isize, width))
            .collect();
        let mut result = Self::zeros(self.size);
        let mut padded = Vec::new();
        for (y, sums) in result.values.chunks_mut(width.max(1)).enumerate() {
            let row = self.row(y as u32);
            padded.clear();
            padded.extend(sources.iter().map(|source| source.map_or(0.0, |x| row[x])));
            for (tap, &weight) in kernel.iter().enumerate() {
                add_scaled(sums, weight, &padded[tap..]);
            }
        }
        result
    }

    fn filtered_down(&self, kernel: &[f64], border: Border) -> Self {
        let (width, height) = (self.size.width as usize, self.size.height as usize);
        let mut result = Self::zeros(self.size);
        for (y, sums) in result.values.chunks_mut(width.max(1)).enumerate() {
            let first = y as isize - kernel.len() as isize / 2;
            for (position, &weight) in (first..).zip(kernel) {
                if let Some(source) = border.source(position, height) {
                    add_scaled(sums, weight, self.row(source as u32));
                }
            }
        }
        result
    }
}
