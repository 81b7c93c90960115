//! The network on frames: its answers, and its loss.

use burn::tensor::activation::log_sigmoid;
use burn::tensor::{Device, Int, Tensor, TensorData};
use ctx_data::stream::{BACKGROUND, CLASSES, Classes, Frame, Labels};
use ctx_models::foveated::Focus;
use ctx_models::foveated::networks::StreamNet;
use ctx_models::weights::LazyTensor;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::Settings;
use crate::Error;

/// A frame to learn from.
pub(super) struct Lesson {
    pub(super) frame: Frame,
    /// `[x, y]`.
    pub(super) focus: [u32; 2],
    pub(super) supervised: Classes,
}

/// The class of each pixel, by a network that has no autodiff.
pub(super) fn predict(
    network: &StreamNet,
    frame: &Frame,
    focus: [u32; 2],
    threshold: f64,
    device: &Device,
) -> Result<Labels, Error> {
    let (pictures, focus) = inputs(&[(frame, focus)], device);
    let logits = by_pixel(network.forward(pictures, &focus)?);
    let before_sigmoid = (threshold / (1.0 - threshold)).ln() as f32;
    let logits = LazyTensor::from(logits).values()?;
    Labels::from_scores(frame.size(), &logits, before_sigmoid).ok_or(Error::NotFinite)
}

/// The weighted binary cross-entropy of at least one lesson, and the total of its weights before
/// they were scaled to 1. Both are `[1, 1]`.
pub(super) fn loss(
    network: &StreamNet,
    lessons: &[Lesson],
    settings: &Settings,
    seed: u64,
    device: &Device,
) -> Result<[Tensor<2>; 2], Error> {
    let seen = Vec::from_iter(lessons.iter().map(|lesson| (&lesson.frame, lesson.focus)));
    let (pictures, focus) = inputs(&seen, device);
    let mut features = by_pixel(network.features(pictures, &focus)?);
    let Supervision {
        pixels,
        signs,
        weights,
        total,
    } = Supervision::of(lessons, settings, seed);
    let (count, [all, channels]) = (pixels.len(), features.dims());
    if count < all {
        let pixels = Tensor::<1, Int>::from_data(TensorData::new(pixels, [count]), device);
        features = features.select(0, pixels);
    }
    let features = features.reshape([1, 1, count, channels]);
    let logits = by_pixel(network.classify(features.permute([0, 3, 1, 2])));
    let table = |values| Tensor::<2>::from_data(TensorData::new(values, [count, CLASSES]), device);
    let loss = -(log_sigmoid(logits * table(signs)) * table(weights)).sum();
    Ok([loss.unsqueeze(), Tensor::full([1, 1], total, device)])
}

/// The pixels that a step learns from, and for each of their classes what is wanted and how much.
struct Supervision {
    pixels: Vec<i32>,
    /// 1 for the pixel's own class, otherwise -1.
    signs: Vec<f32>,
    /// They sum to 1.
    weights: Vec<f32>,
    /// Their sum before that.
    total: f64,
}

impl Supervision {
    fn of(lessons: &[Lesson], settings: &Settings, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let every = settings.background_every;
        let background_weight = (settings.background_weight * every as f64) as f32;
        let (mut pixels, mut signs, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let (mut pixel, mut total) = (0, 0.0);
        for lesson in lessons {
            let rows =
                (0..=BACKGROUND).map(|label| rows(label, lesson.supervised, background_weight));
            let rows = Vec::from_iter(rows);
            let sums = Vec::from_iter(rows.iter().map(|[_, weights]| weights.iter().sum::<f32>()));
            for &label in lesson.frame.labels().values() {
                if label != BACKGROUND || every == 1 || random.random_range(0..every) == 0 {
                    let [own_signs, own_weights] = &rows[usize::from(label)];
                    pixels.push(pixel);
                    signs.extend_from_slice(own_signs);
                    weights.extend_from_slice(own_weights);
                    total += f64::from(sums[usize::from(label)]);
                }
                pixel += 1;
            }
        }
        // A buffered frame has supervised ink, so the total is not 0.
        let scale = total.recip() as f32;
        weights.iter_mut().for_each(|weight| *weight *= scale);
        Self {
            pixels,
            signs,
            weights,
            total,
        }
    }
}

/// The signs and weights of a pixel's classes. One counts if it, or the pixel's label, is supervised.
fn rows(label: u8, supervised: Classes, background_weight: f32) -> [[f32; CLASSES]; 2] {
    let weight = if label == BACKGROUND {
        background_weight
    } else {
        1.0
    };
    let counts = |class: usize| supervised.contains(label) || supervised.contains(class as u8);
    [
        std::array::from_fn(|class| if class as u8 == label { 1.0 } else { -1.0 }),
        std::array::from_fn(|class| if counts(class) { weight } else { 0.0 }),
    ]
}

/// `[batch, 1, height, width]` from 0 to 1, and where each is looked at.
fn inputs(seen: &[(&Frame, [u32; 2])], device: &Device) -> (Tensor<4>, Focus) {
    let size = seen[0].0.size();
    let mut values = Vec::with_capacity(seen.len() * size.pixels() as usize);
    for (frame, _) in seen {
        values.extend(frame.levels().iter().map(|&level| f32::from(level) / 255.0));
    }
    let shape = [seen.len(), 1, size.height as usize, size.width as usize];
    let focus = Focus::per_sample(seen.iter().map(|&(_, [x, y])| [y as f32, x as f32]));
    (
        Tensor::from_data(TensorData::new(values, shape), device),
        focus,
    )
}

/// `[batch, channels, height, width]` to `[pixels, channels]`, which on a CPU moves nothing.
fn by_pixel(maps: Tensor<4>) -> Tensor<2> {
    let [batch, channels, height, width] = maps.dims();
    (maps.permute([0, 2, 3, 1])).reshape([batch * height * width, channels])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_counts_where_it_or_the_label_is_supervised() {
        let weights = |label| rows(label, Classes::DIGITS, 0.25)[1];
        assert_eq!(weights(3), [1.0; CLASSES]);
        assert_eq!(weights(12)[..], [[1.0; 10], [0.0; 10]].concat());
        assert_eq!(weights(BACKGROUND)[..], [[0.25; 10], [0.0; 10]].concat());
        let wanted = |label| {
            rows(label, Classes::DIGITS, 0.25)[0]
                .iter()
                .position(|&s| s > 0.0)
        };
        assert_eq!([3, 12, BACKGROUND].map(wanted), [Some(3), Some(12), None]);
    }
}
