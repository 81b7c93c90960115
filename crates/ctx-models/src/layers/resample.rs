//! Resampling with a gradient.

use burn::tensor::{Device, Tensor, TensorData};

/// PyTorch's bicubic resampling along one axis as a matrix, `[1, to, from]`: corners not aligned,
/// edges repeated, no antialiasing. As a product it has a gradient on every device.
pub(crate) fn bicubic(from: usize, to: usize, device: &Device) -> Tensor<3> {
    const A: f64 = -0.75;
    let kernel = |t: f64| match t.abs() {
        t if t <= 1.0 => ((A + 2.0) * t - (A + 3.0)) * t * t + 1.0,
        t => A * (((t - 5.0) * t + 8.0) * t - 4.0),
    };
    let mut matrix = vec![0f32; to * from];
    for (output, row) in matrix.chunks_mut(from).enumerate() {
        let centre = (output as f64 + 0.5) * from as f64 / to as f64 - 0.5;
        for tap in [-1.0, 0.0, 1.0, 2.0].map(|offset| centre.floor() + offset) {
            row[tap.clamp(0.0, (from - 1) as f64) as usize] += kernel(tap - centre) as f32;
        }
    }
    Tensor::from_data(TensorData::new(matrix, [1, to, from]), device)
}
