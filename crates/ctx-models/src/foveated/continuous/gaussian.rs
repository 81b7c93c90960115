//! A blur that grows with the distance from the focus.

use burn::tensor::{Tensor, TensorData};

use super::offsets::Offsets;
use super::{ContinuousConfig, SigmaFunction};

/// The width of the exponential rise, as a share of the diagonal. The authors have 0.333, not 1/3.
const RISE: f64 = 0.333;

/// No weight is below `exp` of this, which keeps slow, denormal numbers out of the products.
const LEAST_EXPONENT: f32 = -25.0;

/// Blurs `[batch, channels, height, width]`. The window is not renormalised at the border.
pub(super) fn blur(config: &ContinuousConfig, images: Tensor<4>, offsets: &Offsets) -> Tensor<4> {
    let ([height, width], device) = (offsets.size, &offsets.device);
    let squared_diagonal = (height * height + width * width) as f64;
    let falloff = |[down, across]: [f32; 2]| {
        let share = (f64::from(down).powi(2) + f64::from(across).powi(2)) / squared_diagonal;
        let rise = match config.sigma_function {
            SigmaFunction::Linear => share.sqrt(),
            SigmaFunction::Exponential => 1.0 - (-share / (2.0 * RISE * RISE)).exp(),
        };
        let sigma = (1.0 - rise) * config.sigma_min + rise * config.sigma_max;
        ((-0.5 / (sigma * sigma)) as f32).max(LEAST_EXPONENT)
    };
    let falloffs: Vec<f32> = offsets.of(0..height).into_iter().map(falloff).collect();
    let falloffs = TensorData::new(falloffs, [offsets.focus.len(), 1, height, width]);

    let distances = config.modulator_size / 2 + 1;
    let squares: Vec<f32> = (0..distances).map(|step| (step * step) as f32).collect();
    let squares = Tensor::<4>::from_data(TensorData::new(squares, [1, distances, 1, 1]), device);
    let exponents = Tensor::from_data(falloffs, device) * squares;
    let profile = exponents.clamp_min(LEAST_EXPONENT).exp();
    // The centre, whose weight is 1, is the only distance that does not come twice.
    let total = profile.clone().sum_dim(1) * 2.0 - 1.0;
    ctx_compute::separable_filter(images, profile / total)
}
