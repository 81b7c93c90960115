//! The saliency map: how strongly a network responds at each place.

use ctx_io::Map;
use ctx_io::image::{RgbImage, Size, Window, crop, resize_bilinear, resize_nearest};

use super::encoder::{Network, mean_feature};
use super::{Encoder, blend};
use crate::Error;
use crate::predict::levels::to_map;

/// The sides at which the image is shown. A transformer's cost grows too fast for the largest.
const SIDES: [u32; 3] = [1024, 512, 256];
const TRANSFORMER_SIDES: [u32; 3] = [560, 280, 140];

/// Rows and columns that the reference zeroes, at the start and at the end.
const BORDER: [u32; 2] = [25, 26];

impl Encoder {
    /// The reference's saliency, at the image's size: the mean of three scales of
    /// [`activation`](Self::activation).
    pub fn saliency(&self, image: &RgbImage) -> Result<Map, Error> {
        let sides = match self.network {
            Network::Dinov2(_) => TRANSFORMER_SIDES,
            _ => SIDES,
        };
        let scales = sides.iter().map(|&side| self.activation(image, side));
        let scales: Vec<Map> = scales.collect::<Result<_, _>>()?;
        Ok(blend(&scales, Size::of(image)))
    }

    /// The sum over the channels of VGG16's `relu4_3`, or a ResNet's `layer2`, for the image at
    /// `side` pixels square, which must be at least 16.
    ///
    /// DINOv2's channels are normalised, so that their sum says nothing. For it this is each
    /// token's distance from the mean token.
    pub fn activation(&self, image: &RgbImage, side: u32) -> Result<Map, Error> {
        // The reference loses the last row and column of 1024.
        let kept = Window {
            left: 0,
            top: 0,
            size: Size::square(1023),
        };
        let square = crop(&resize_nearest(image, Size::square(1024)), kept);
        let map = self.texture(&resize_bilinear(&square, Size::square(side.max(16))));
        let response = match self.network {
            Network::Dinov2(_) => (map.clone() - mean_feature(map)).square().sum_dim(1).sqrt(),
            _ => map.sum_dim(1),
        };
        Ok(to_map(response)?.rescaled())
    }
}

/// Zeroes the frame, where padding excites the network. A map that is all frame is left alone.
pub fn without_border(map: Map) -> Map {
    let (size, [first, last]) = (map.size(), BORDER);
    if size.width.min(size.height) <= first + last {
        return map;
    }
    let is_inside = |at: u32, side: u32| (first..side - last).contains(&at);
    let kept = |x, y| f64::from(is_inside(x, size.width) && is_inside(y, size.height));
    Map::from_fn(size, |x, y| map[(x, y)] * kept(x, y)).rescaled()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_border_is_25_pixels_at_the_start_and_26_at_the_end() {
        let framed = without_border(Map::from_fn(Size::new(60, 52), |_, _| 0.5));
        assert_eq!(framed.values().iter().sum::<f64>(), 9.0);
        assert_eq!(
            [24, 25, 33, 34].map(|x| framed[(x, 25)]),
            [0.0, 1.0, 1.0, 0.0]
        );
    }
}
