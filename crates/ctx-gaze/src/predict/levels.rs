//! Maps as the loop takes them, and their way to and from tensors.

use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::Map;
use ctx_io::image::Size;
use ctx_models::weights::LazyTensor;

use super::grid::GRID_SIZE;
use crate::Error;

/// The highest level.
pub(super) const WHITE: f64 = 255.0;

/// How far below its peak, in natural units, the logarithm of a density reaches level 0.
pub(super) const LOG_RANGE: f64 = 12.0;

/// A map of any size whose values are grey levels, from 0 to 255.
#[derive(Debug, Clone, PartialEq)]
pub struct Levels(Map);

impl Levels {
    /// Takes values that are levels already. Any beyond the range are brought into it.
    pub fn new(map: Map) -> Self {
        Self(mapped(map, |level| level.clamp(0.0, WHITE)))
    }

    /// Values from 0 to 1, as whole levels.
    pub(super) fn of_fractions(map: Map) -> Self {
        Self::new(mapped(map, |value| (WHITE * value).round()))
    }

    /// Any values, stretched over the whole range and rounded, as the reference stores its maps.
    pub fn stretched(map: Map) -> Self {
        Self::of_fractions(map.rescaled())
    }

    /// The logarithm of a density, on one scale for all images, so that a flat density stays flat.
    pub fn of_log_density(map: Map) -> Self {
        let (_, peak) = map.range();
        Self::new(mapped(map, |log| WHITE * (1.0 + (log - peak) / LOG_RANGE)))
    }

    /// As [`of_log_density`](Self::of_log_density). A map with negative values is first raised
    /// until it has none.
    pub(super) fn of_density(map: Map) -> Self {
        let lowest = map.range().0.min(0.0);
        let log = |value: f64| (value - lowest).max(f64::MIN_POSITIVE).ln();
        Self::of_log_density(mapped(map, log))
    }

    /// The levels.
    pub fn map(&self) -> &Map {
        &self.0
    }

    /// The level under the centre of each cell.
    // Nearest sampling is the reference's, by way of Pillow's old default.
    pub(super) fn on_grid(&self) -> Map {
        self.0.resized_nearest(GRID_SIZE)
    }
}

/// `change` applied to every value.
pub(super) fn mapped(mut map: Map, change: impl Fn(f64) -> f64) -> Map {
    let values = map.values_mut().iter_mut();
    values.for_each(|value| *value = change(*value));
    map
}

/// `[rows, columns]`.
pub(super) fn to_tensor(map: &Map, device: &Device) -> Tensor<2> {
    let values: Vec<f32> = map.values().iter().map(|&value| value as f32).collect();
    let Size { width, height } = map.size();
    let shape = [height as usize, width as usize];
    Tensor::from_data(TensorData::new(values, shape), device)
}

/// The values of a tensor, all of which must be finite.
pub(super) fn read<const D: usize>(tensor: Tensor<D>) -> Result<Vec<f64>, Error> {
    let values = LazyTensor::from(tensor).values()?;
    if !values.iter().all(|value| value.is_finite()) {
        let reason = "a map holds values that are not finite; the weights that made it are unsound";
        return Err(Error::Input(reason.into()));
    }
    Ok(values.into_iter().map(f64::from).collect())
}

/// A tensor whose last two dimensions are rows and columns, and whose others are 1.
pub(super) fn to_map<const D: usize>(tensor: Tensor<D>) -> Result<Map, Error> {
    let dims = tensor.dims();
    let size = Size::new(dims[D - 1] as u32, dims[D - 2] as u32);
    Ok(Map::new(size, read(tensor)?))
}

/// The density, which sums to 1, that has this logarithm up to a constant.
pub(super) fn density(log: Map) -> Map {
    let (_, peak) = log.range();
    let unscaled = mapped(log, |log| (log - peak).exp());
    let total: f64 = unscaled.values().iter().sum();
    mapped(unscaled, |value| value / total)
}
