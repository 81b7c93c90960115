//! Types of feature, and finding them by the names that files give them.

use std::sync::Arc;

use ctx_io::image::Size;

use super::{BoxFeature, HaarFeature, Normalisation, Pattern};
use crate::Error;

/// A family of features. Implement it to train, save and search with features of your own.
///
/// ```
/// use std::sync::Arc;
///
/// use ctx_boost::{Bounds, Feature, FeatureType, Normalisation, Pattern, WeightedBox};
/// use ctx_io::image::Size;
///
/// /// The brightness of one row, against that of the window.
/// struct Row;
///
/// impl FeatureType for Row {
///     fn name(&self) -> &str {
///         "Row"
///     }
///     fn usual_parameters(&self) -> usize {
///         1
///     }
///     fn bounds(&self, base: Size, _count: usize) -> Option<Vec<Bounds>> {
///         Some(vec![Bounds::new(0.0, base.height.into())])
///     }
///     fn decode(&self, base: Size, parameters: &[f64]) -> Pattern {
///         let y = parameters[0] as i32;
///         let row = WeightedBox::new([0, base.width as i32 - 1], [y, y], 1.0);
///         Pattern::new(vec![row], Normalisation::Mean)
///     }
/// }
///
/// let feature = Feature::new(Arc::new(Row), Size::new(2, 3), &[1.5])?;
/// assert_eq!(feature.picture().values(), [0.0, 0.0, 1.0, 1.0, 0.0, 0.0]);
/// # Ok::<(), ctx_boost::Error>(())
/// ```
pub trait FeatureType: Send + Sync {
    /// Its name in files: one word.
    fn name(&self) -> &str;

    /// The number of parameters that a random feature gets.
    fn usual_parameters(&self) -> usize;

    /// The bounds of each of `count` parameters; `None` if a feature cannot have so many.
    fn bounds(&self, base: Size, count: usize) -> Option<Vec<Bounds>>;

    /// What parameters within their bounds stand for. The boxes are then clamped into the window.
    fn decode(&self, base: Size, parameters: &[f64]) -> Pattern;
}

/// The least and the greatest value of a parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Bounds {
    /// Both ends are allowed values.
    pub fn new(low: f64, high: f64) -> Self {
        let high = high.max(low);
        Self { low, high }
    }

    pub(super) fn range(self) -> f64 {
        self.high - self.low
    }

    /// Mirrors a value at the bounds until it lies between them.
    pub(super) fn reflect(self, mut value: f64) -> f64 {
        if self.range() == 0.0 {
            return self.low;
        }
        // Two reflections only shift a value, so one that is far away need not bounce its way here.
        if (value - self.low).abs() > 64.0 * self.range() {
            value = self.low + (value - self.low).rem_euclid(2.0 * self.range());
        }
        while value < self.low || value > self.high {
            let wall = if value < self.low {
                self.low
            } else {
                self.high
            };
            value = 2.0 * wall - value;
        }
        value
    }
}

/// The boxes of another type under [`Normalisation::Contrast`], which NMPT does not have.
pub struct Contrast<T> {
    name: String,
    boxes: T,
}

impl<T: FeatureType> Contrast<T> {
    /// Its name is that of the other type, after `Contrast`.
    pub fn of(boxes: T) -> Self {
        let name = format!("Contrast{}", boxes.name());
        Self { name, boxes }
    }
}

impl<T: FeatureType> FeatureType for Contrast<T> {
    fn name(&self) -> &str {
        &self.name
    }

    fn usual_parameters(&self) -> usize {
        self.boxes.usual_parameters()
    }

    fn bounds(&self, base: Size, count: usize) -> Option<Vec<Bounds>> {
        self.boxes.bounds(base, count)
    }

    fn decode(&self, base: Size, parameters: &[f64]) -> Pattern {
        Pattern::new(
            self.boxes.decode(base, parameters).boxes,
            Normalisation::Contrast,
        )
    }
}

/// The types that a reader knows. By default: Haar and box features, each also with [`Contrast`].
#[derive(Clone)]
pub struct FeatureTypes(Vec<Arc<dyn FeatureType>>);

impl Default for FeatureTypes {
    fn default() -> Self {
        Self(vec![
            Arc::new(HaarFeature),
            Arc::new(BoxFeature::default()),
            Arc::new(Contrast::of(HaarFeature)),
            Arc::new(Contrast::of(BoxFeature::default())),
        ])
    }
}

impl FeatureTypes {
    /// These types and one more, which hides any other of its name.
    #[must_use]
    pub fn with(mut self, kind: Arc<dyn FeatureType>) -> Self {
        self.0.insert(0, kind);
        self
    }

    /// The type of this name.
    pub fn named(&self, name: &str) -> Result<Arc<dyn FeatureType>, Error> {
        let found = self.0.iter().find(|kind| kind.name() == name);
        found.cloned().ok_or_else(|| {
            let known = Vec::from_iter(self.0.iter().map(|kind| kind.name())).join(", ");
            Error::invalid(format!(
                "`{name:.40}` is not a type of feature; the types are {known}"
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_at_any_distance_are_reflected_into_their_bounds() {
        let bounds = Bounds::new(1.0, 5.0);
        assert_eq!(
            [0.0, 6.0, 10.0, 8006.0].map(|it| bounds.reflect(it)),
            [2.0, 4.0, 2.0, 4.0]
        );
        assert!((1.0..=5.0).contains(&bounds.reflect(-1e300)));
        assert_eq!(Bounds::new(1.0, 1.0).reflect(3.0), 1.0);
    }
}
