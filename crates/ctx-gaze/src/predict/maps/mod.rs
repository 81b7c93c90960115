//! The maps that a network makes of an image. Each runs from 0 to 1.

mod encoder;
mod recognition;
mod saliency;
mod similarity;

use ctx_io::Map;
use ctx_io::image::Size;

use encoder::Encoded;
pub use encoder::{Encoder, EncoderKind};
pub use saliency::without_border;
pub use similarity::CaffeVgg16;

/// The mean of maps at several scales, each enlarged to `size`, stretched from 0 to 1.
fn blend(maps: &[Map], size: Size) -> Map {
    let mut sum = Map::zeros(size);
    for map in maps {
        let enlarged = map.resized_bicubic(size);
        let pairs = sum.values_mut().iter_mut().zip(enlarged.values());
        pairs.for_each(|(sum, value)| *sum += value);
    }
    sum.rescaled()
}
