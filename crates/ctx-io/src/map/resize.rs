//! Resizing a map. Written by hand because published maps were resized by MATLAB's rule.

use super::{Border, Map, add_scaled};
use crate::image::{Size, cubic, nearest_sources};

impl Map {
    /// Each pixel takes the value under its centre. An empty map gives zeros.
    pub fn resized_nearest(&self, size: Size) -> Self {
        if self.values.is_empty() {
            return Self::zeros(size);
        }
        let columns = nearest_sources(self.size.width, size.width);
        let rows = nearest_sources(self.size.height, size.height);
        Self::from_fn(size, |x, y| self[(columns[x as usize], rows[y as usize])])
    }

    /// Resizes as MATLAB's `imresize` does: bicubic, smoothed when shrinking, with mirrored edges.
    ///
    /// Like any cubic, it can overshoot the range of the values. An empty map gives zeros.
    pub fn resized_bicubic(&self, size: Size) -> Self {
        if self.values.is_empty() || size.pixels() == 0 {
            return Self::zeros(size);
        }
        if size == self.size {
            return self.clone();
        }
        let columns = taps(self.size.width, size.width);
        let wide = Self::from_fn(Size::new(size.width, self.size.height), |x, y| {
            let row = self.row(y);
            let taps = columns[x as usize].iter();
            taps.map(|&(source, weight)| weight * row[source]).sum()
        });
        let mut result = Self::zeros(size);
        let rows = result.values.chunks_mut(size.width as usize);
        for (sums, taps) in rows.zip(taps(self.size.height, size.height)) {
            for (source, weight) in taps {
                add_scaled(sums, weight, wide.row(source as u32));
            }
        }
        result
    }
}

/// For each output position along one axis, its inputs and their weights.
fn taps(from: u32, to: u32) -> Vec<Vec<(usize, f64)>> {
    let scale = f64::from(from) / f64::from(to);
    let stretch = scale.max(1.0);
    let of_output = |output: u32| {
        let centre = (f64::from(output) + 0.5) * scale - 0.5;
        let reach = (centre - 2.0 * stretch).ceil() as isize..=(centre + 2.0 * stretch) as isize;
        let mut taps: Vec<_> = reach
            .filter_map(|input| {
                let source = Border::Mirror.source(input, from as usize)?;
                Some((source, cubic((input as f64 - centre) / stretch)))
            })
            .collect();
        let total: f64 = taps.iter().map(|(_, weight)| weight).sum();
        taps.iter_mut().for_each(|(_, weight)| *weight /= total);
        taps
    };
    (0..to).map(of_output).collect()
}
