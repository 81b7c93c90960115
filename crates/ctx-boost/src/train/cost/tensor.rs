//! Scoring candidates on Burn tensors.

use burn::tensor::{Device, IndexingUpdateOp, Int, Tensor, TensorData};

use super::binned::{Bin, GROUPS, Kernel, Tally};
use super::{Cost, Judge};
use crate::{Error, Examples, Feature, Normalisation, Smoothing};

/// Values that are computed at once, which keeps a batch within any device's buffers.
const MOST_VALUES: usize = 1 << 22;

/// [`BinnedChiSquare`](super::BinnedChiSquare) on a device, in `f32`.
///
/// The values of a batch of candidates are one product of their pictures with the patches. Their
/// histograms are made on the device too, and only those come back.
#[derive(Debug, Clone)]
pub struct TensorChiSquare {
    device: Device,
}

impl TensorChiSquare {
    /// The cost on this device.
    pub fn on(device: Device) -> Self {
        Self { device }
    }
}

impl Cost for TensorChiSquare {
    fn judge<'a>(&'a self, examples: &'a Examples, smoothing: Smoothing) -> Box<Judge<'a>> {
        let (loaded, kernel) = (Loaded::new(examples, &self.device), Kernel::new(smoothing));
        let batch = (MOST_VALUES / examples.labels().len()).max(1);
        Box::new(move |features| {
            let mut costs = Vec::new();
            for features in features.chunks(batch) {
                let histograms = loaded.histograms(features, smoothing.bins())?;
                let cost =
                    |bins: Option<Vec<Bin>>| bins.map_or(f64::INFINITY, |bins| kernel.cost(&bins));
                costs.extend(histograms.into_iter().map(cost));
            }
            Ok(costs)
        })
    }
}

/// A round's examples on the device.
struct Loaded<'a> {
    device: &'a Device,
    /// `[pixels, examples]`
    patches: Tensor<2>,
    /// `[1, examples]`
    means: Tensor<2>,
    /// `[3, examples]`: the factors for no division, for brightness and for contrast.
    factors: Tensor<2>,
    /// `[1, examples]`, in units of `largest_stake`, which `f32` may not hold.
    stakes: Tensor<2>,
    largest_stake: f64,
    /// `[1, examples]`
    groups: Tensor<2, Int>,
}

impl<'a> Loaded<'a> {
    fn new(examples: &Examples, device: &'a Device) -> Self {
        let (count, area) = (examples.labels().len(), examples.size().pixels() as f64);
        let (sums, gains): (Vec<_>, Vec<_>) = examples.stack().sums_and_gains().unzip();
        let brightness = sums.iter().map(|sum| area / (sum + 1.0));
        let factors = std::iter::repeat_n(1.0, count)
            .chain(brightness)
            .chain(gains);
        let Tally { stakes, groups } = Tally::new(examples);
        let largest_stake = stakes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let groups = Vec::from_iter(groups.into_iter().map(|group| group as i32));
        let levels = examples.patches().flatten().map(|&level| f64::from(level));
        Self {
            device,
            patches: matrix(levels, count, device).transpose(),
            means: matrix(sums.iter().map(|sum| sum / area), 1, device),
            factors: matrix(factors, 3, device),
            stakes: matrix(stakes.iter().map(|stake| stake / largest_stake), 1, device),
            largest_stake,
            groups: Tensor::from_data(TensorData::new(groups, [1, count]), device),
        }
    }

    /// `[features, examples]`. A constant that a feature adds to all its values is left out.
    fn values(&self, features: &[Feature]) -> Tensor<2> {
        let pictures = features
            .iter()
            .flat_map(|feature| feature.picture().into_values());
        let normalisation = |feature: &Feature| match feature.filter().normalisation {
            Normalisation::None => (0.0, 0),
            Normalisation::Mean => (feature.filter().energy, 0),
            Normalisation::Brightness | Normalisation::MeanAndBrightness => (0.0, 1),
            Normalisation::Contrast => (feature.filter().energy, 2),
        };
        let (energies, factors): (Vec<f64>, Vec<i32>) = features.iter().map(normalisation).unzip();
        let factors = Tensor::from_data(TensorData::new(factors, [features.len()]), self.device);
        let sums = matrix(pictures, features.len(), self.device).matmul(self.patches.clone());
        let offsets = matrix(energies, features.len(), self.device) * self.means.clone();
        (sums - offsets) * self.factors.clone().select(0, factors)
    }

    /// The histogram of each feature whose values have a range.
    fn histograms(
        &self,
        features: &[Feature],
        bins: usize,
    ) -> Result<Vec<Option<Vec<Bin>>>, Error> {
        let values = self.values(features);
        let shape = values.dims();
        let min = values.clone().min_dim(1);
        let range = values.clone().max_dim(1) - min.clone();
        let shares = (values - min) / range.clone().clamp_min(1e-20);
        let bin = shares
            .mul_scalar(bins as f32)
            .clamp(0.0, (bins - 1) as f32)
            .int();
        let places = bin.mul_scalar(GROUPS as i32) + self.groups.clone();
        let empty = Tensor::<2>::zeros([features.len(), bins * GROUPS], self.device);
        let filled = empty.scatter(
            1,
            places,
            self.stakes.clone().expand(shape),
            IndexingUpdateOp::Add,
        );
        let rows = read(Tensor::cat(vec![range, filled], 1))?;
        let histogram = |row: &[f32]| {
            let bins = row[1..].as_chunks::<GROUPS>().0.iter();
            let bins = bins.map(|bin| bin.map(|stake| f64::from(stake) * self.largest_stake));
            (row[0] > 0.0).then(|| bins.collect())
        };
        Ok(rows
            .chunks_exact(1 + bins * GROUPS)
            .map(histogram)
            .collect())
    }
}

fn matrix(values: impl IntoIterator<Item = f64>, rows: usize, device: &Device) -> Tensor<2> {
    let values = Vec::from_iter(values.into_iter().map(|value| value as f32));
    let shape = [rows, values.len() / rows];
    Tensor::from_data(TensorData::new(values, shape), device)
}

fn read(tensor: Tensor<2>) -> Result<Vec<f32>, Error> {
    let failed = |reason: String| Error::Device { reason };
    let data = tensor
        .try_into_data()
        .map_err(|cause| failed(cause.to_string()))?;
    data.try_into_vec_as()
        .map_err(|cause| failed(cause.to_string()))
}
