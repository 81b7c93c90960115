//! What a kernel sees beyond an edge.

use burn::tensor::Tensor;
use ctx_compute::{Sampling, resample};

choice! {
    /// How an image is continued beyond its edges.
    #[derive(Default)]
    pub enum PaddingMode: "padding mode" {
        /// With zeros.
        #[default]
        Zeros = "zeros",
        /// With the pixel at the edge.
        Replicate = "replicate",
        /// With its mirror image, the edge not repeated.
        Reflect = "reflect",
        /// With the pixels of the opposite side.
        Circular = "circular",
    }
}

impl PaddingMode {
    /// `[batch, channels, height, width]` with `padding` more pixels on every side. It has a
    /// gradient. Padding wider than the image goes on mirroring or repeating it.
    pub fn pad(self, images: Tensor<4>, padding: usize) -> Tensor<4> {
        if padding == 0 {
            return images;
        }
        let [batch, _, height, width] = images.dims();
        let grid = [height, width].map(|len| self.extend(&Sampling::bilinear(len, len), padding));
        resample(images, &vec![grid; batch])
    }

    /// `inner` with `padding` more positions at each end.
    pub(super) fn extend(self, inner: &Sampling, padding: usize) -> Sampling {
        let (len, padding) = (inner.positions() as isize, padding as isize);
        let period = (2 * len - 2).max(1);
        inner.pick((-padding..len + padding).map(|position| {
            match self {
                Self::Zeros => position,
                Self::Replicate => position.clamp(0, len - 1),
                Self::Reflect => position
                    .rem_euclid(period)
                    .min((-position).rem_euclid(period)),
                Self::Circular => position.rem_euclid(len),
            }
        }))
    }
}
