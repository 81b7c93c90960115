//! Where each pixel lies from the focus.

use std::ops::Range;

use burn::tensor::{Device, Tensor, TensorData};

use super::KernelNet;

/// A net that gives whole kernels is asked for about this many values at a time.
const BAND_VALUES: usize = 1 << 22;

/// The pixels of a batch of images, each image with its focus.
pub(super) struct Offsets {
    pub focus: Vec<[f32; 2]>,
    /// Height and width.
    pub size: [usize; 2],
    pub device: Device,
}

impl Offsets {
    /// Δ = pixel - focus as `[row, column]`, for these rows of each image in turn.
    pub fn of(&self, rows: Range<usize>) -> Vec<[f32; 2]> {
        let mut offsets = Vec::with_capacity(self.focus.len() * rows.len() * self.size[1]);
        for focus in &self.focus {
            for row in rows.clone() {
                let offset = |column: usize| [row as f32 - focus[0], column as f32 - focus[1]];
                offsets.extend((0..self.size[1]).map(offset));
            }
        }
        offsets
    }

    /// What `net` gives the pixels of these rows, `[batch, values, rows, width]`.
    pub fn through(&self, net: &impl KernelNet, rows: Range<usize>) -> Tensor<4> {
        let offsets = self.of(rows.clone());
        let shape = [offsets.len(), 2];
        let offsets = TensorData::new(offsets.into_flattened(), shape);
        let values = net.forward(Tensor::from_data(offsets, &self.device));
        let shape = [self.focus.len(), rows.len(), self.size[1], values.dims()[1]];
        values.reshape(shape).permute([0, 3, 1, 2])
    }

    /// Joins what `band` makes of each band of rows, for a net that gives a pixel `entries` values.
    pub fn in_bands(&self, entries: usize, band: impl Fn(Range<usize>) -> Tensor<4>) -> Tensor<4> {
        let [height, width] = self.size;
        let rows = (BAND_VALUES / (self.focus.len() * width * entries)).max(1);
        let tops = (0..height).step_by(rows);
        Tensor::cat(
            tops.map(|top| band(top..height.min(top + rows))).collect(),
            2,
        )
    }
}
