//! Dropout.

use burn::tensor::Tensor;

use crate::Random;

/// Inverted dropout for one pass. Without a source of masks it does nothing.
pub(crate) struct Dropout<'a> {
    rate: f32,
    masks: Option<&'a mut Random>,
}

impl<'a> Dropout<'a> {
    pub(crate) fn new(rate: f64, masks: Option<&'a mut Random>) -> Self {
        Self {
            rate: rate as f32,
            masks: masks.filter(|_| rate > 0.0),
        }
    }

    /// Any shape to the same.
    pub(crate) fn forward<const D: usize>(&mut self, input: Tensor<D>) -> Tensor<D> {
        let Some(random) = &mut self.masks else {
            return input;
        };
        let (rate, kept) = (self.rate, (1.0 - self.rate).recip());
        let keep = |chance| if chance < rate { 0.0 } else { kept };
        let mask = random.tensor(input.dims(), &input.device(), keep);
        input * mask
    }
}

#[cfg(test)]
mod tests {
    use burn::tensor::Device;

    use super::*;

    #[test]
    fn drops_its_share_and_keeps_the_mean() {
        let ones = Tensor::<1>::ones([20_000], &Device::flex());
        let dropped = Dropout::new(0.2, Some(&mut Random::new(1))).forward(ones);
        let values = dropped.try_into_vec_as::<f32>().unwrap();
        assert!(values.iter().all(|&value| value == 0.0 || value == 1.25));
        let zeros = values.iter().filter(|&&value| value == 0.0).count();
        assert!((3_800..4_200).contains(&zeros), "{zeros}");
    }
}
