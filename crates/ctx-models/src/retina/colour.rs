//! Colour that fades towards the periphery, or is gone.

use burn::tensor::{Tensor, TensorData};

use super::Sensor;

const LUMINANCE: [f32; 3] = [0.2989, 0.587, 0.114];

/// The luminance of `[batch, 3, points]`, in all three channels.
pub(super) fn grey(samples: Tensor<3>) -> Tensor<3> {
    let weights = TensorData::new(LUMINANCE.to_vec(), [1, 3, 1]);
    let weights = Tensor::from_data(weights, &samples.device());
    (samples * weights).sum_dim(1).repeat_dim(1, 3)
}

/// Keeps the luminance of `[batch, 3, points]`, and lowers saturation as a Gaussian of the radius.
pub(super) fn faded(samples: Tensor<3>, sensor: &Sensor, sigma: f64) -> Tensor<3> {
    let kept = |&[radius, _]: &[f64; 2]| (-radius * radius / (2.0 * sigma * sigma)).exp() as f32;
    let kept = Vec::from_iter(sensor.polar().iter().map(kept));
    let kept = TensorData::new(kept, [1, 1, sensor.points()]);
    let (kept, grey) = (
        Tensor::from_data(kept, &samples.device()),
        grey(samples.clone()),
    );
    (samples - grey.clone()) * kept + grey
}
