//! From the values in a region to one number.

use ctx_io::Map;

use crate::names::named;
use crate::regions::Shape;

named! {
    /// A summary of the values in a region.
    #[derive(Default)]
    pub enum Statistic {
        /// The mean.
        #[default]
        Mean = "mean",
        /// The middle value, or the mean of the middle two.
        Median = "median",
        /// The largest value.
        Max = "max",
        /// The smallest value.
        Min = "min",
        /// The sum.
        Sum = "sum",
        /// The population standard deviation.
        StandardDeviation = "std",
    }
}

impl Statistic {
    /// Its value in a shape, over all channels together. NaN for an empty shape.
    pub(crate) fn of(self, channels: &[Map], shape: &Shape) -> f64 {
        let count = shape.area() as f64 * channels.len() as f64;
        if count == 0.0 {
            return f64::NAN;
        }
        let rows = || rows_in(channels, shape);
        let values = || rows().flatten().copied();
        // Adding row by row keeps the rounding error small in a large region.
        let total = || rows().map(|row| row.iter().sum::<f64>()).sum::<f64>();
        match self {
            Self::Mean => total() / count,
            Self::Median => median(values().collect()),
            Self::Max => values().fold(f64::NEG_INFINITY, f64::max),
            Self::Min => values().fold(f64::INFINITY, f64::min),
            Self::Sum => total(),
            Self::StandardDeviation => {
                let mean = total() / count;
                let squares = |row: &[f64]| row.iter().map(|v| (v - mean).powi(2)).sum::<f64>();
                (rows().map(squares).sum::<f64>() / count).sqrt()
            }
        }
    }
}

/// The values in a shape, a run at a time.
pub(crate) fn rows_in<'a>(
    channels: &'a [Map],
    shape: &'a Shape,
) -> impl Iterator<Item = &'a [f64]> {
    let rows = move |channel: &'a Map| shape.spans().map(move |span| &channel.values()[span]);
    channels.iter().flat_map(rows)
}

fn median(mut values: Vec<f64>) -> f64 {
    let count = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 {
        return middle;
    }
    middle.midpoint(below.iter().copied().fold(f64::NEG_INFINITY, f64::max))
}

/// Stretches values to run from 0 to 1. If they are all equal, they become NaN.
pub(crate) fn min_max(values: &mut [f64]) {
    let (least, most) = extremes(values.iter().copied());
    for value in values {
        *value = (*value - least) / (most - least);
    }
}

/// The smallest and the largest value, passing over NaN.
pub(crate) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), value| (least.min(value), most.max(value));
    values.fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}
