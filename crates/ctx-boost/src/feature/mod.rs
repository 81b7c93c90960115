//! Features: weighted boxes that a vector of real parameters describes.

mod boxes;
mod filter;
mod haar;
mod kind;
mod pattern;

use std::fmt;
use std::sync::Arc;

use ctx_io::Map;
use ctx_io::image::Size;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

pub use boxes::BoxFeature;
pub(crate) use filter::{Filter, contrast_gain};
pub use haar::HaarFeature;
pub use kind::{Bounds, Contrast, FeatureType, FeatureTypes};
pub use pattern::{Normalisation, Pattern, WeightedBox};

use crate::{Error, ImagePatch, Integral, patch};

/// The standard deviation of the step to a similar feature, as a share of each parameter's range.
const SIMILARITY: f64 = 0.05;

/// One feature of some [`FeatureType`], for windows of a base size.
#[derive(Clone)]
pub struct Feature {
    kind: Arc<dyn FeatureType>,
    base: Size,
    bounds: Arc<[Bounds]>,
    parameters: Vec<f64>,
    pattern: Pattern,
    filter: Filter,
}

impl Feature {
    /// Reflects each parameter into its bounds. Fails if the type takes another number of them.
    pub fn new(kind: Arc<dyn FeatureType>, base: Size, parameters: &[f64]) -> Result<Self, Error> {
        let bounds = bounds_of(&*kind, base, parameters.len())?;
        if !parameters.iter().all(|parameter| parameter.is_finite()) {
            return Err(Error::invalid("a feature's parameters must be finite"));
        }
        Ok(Self::decoded(kind, base, bounds, parameters.to_vec()))
    }

    /// A feature with each parameter drawn uniformly from its bounds.
    pub fn random(
        kind: Arc<dyn FeatureType>,
        base: Size,
        random: &mut impl Rng,
    ) -> Result<Self, Error> {
        let bounds = bounds_of(&*kind, base, kind.usual_parameters())?;
        let draw = |bounds: &Bounds| bounds.low + bounds.range() * random.random::<f64>();
        let parameters = bounds.iter().map(draw).collect();
        Ok(Self::decoded(kind, base, bounds, parameters))
    }

    /// A feature whose parameters are near these. Its boxes may be the same.
    #[must_use]
    pub fn similar(&self, random: &mut impl Rng) -> Self {
        let can_change = self.bounds.iter().any(|bounds| bounds.range() > 0.0);
        loop {
            let step = |(parameter, bounds): (&f64, &Bounds)| {
                parameter + SIMILARITY * bounds.range() * random.sample::<f64, _>(StandardNormal)
            };
            let moved = self.parameters.iter().zip(&*self.bounds).map(step);
            let (kind, bounds) = (self.kind.clone(), self.bounds.clone());
            let similar = Self::decoded(kind, self.base, bounds, moved.collect());
            if similar.parameters != self.parameters || !can_change {
                return similar;
            }
        }
    }

    fn decoded(
        kind: Arc<dyn FeatureType>,
        base: Size,
        bounds: Arc<[Bounds]>,
        mut parameters: Vec<f64>,
    ) -> Self {
        for (parameter, bounds) in parameters.iter_mut().zip(&*bounds) {
            *parameter = bounds.reflect(*parameter);
        }
        let pattern = kind.decode(base, &parameters).clamped(base);
        Self {
            filter: Filter::new(&pattern, base, base),
            kind,
            base,
            bounds,
            parameters,
            pattern,
        }
    }

    /// The name of its type.
    pub fn type_name(&self) -> &str {
        self.kind.name()
    }

    /// The size of window that its boxes are given for.
    pub fn base(&self) -> Size {
        self.base
    }

    /// Its parameters, within their bounds.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// Its boxes, and how their sum is normalised.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// Its value on a patch, to whose size the boxes are scaled.
    pub fn value(&self, patch: &ImagePatch) -> f64 {
        let Size { width, height } = patch.size();
        let scaled = (patch.size() != self.base).then(|| self.filter_for(patch.size()));
        let filter = scaled.as_ref().unwrap_or(&self.filter);
        let entry = |x, y| [f64::from(patch.integral().at(x, y))];
        let sum = entry(width, height);
        let gain = filter.needs_contrast().then(|| {
            let squares = Integral::squares(patch.pixels()).at(width, height);
            contrast_gain(sum[0], squares as f64, patch.size().pixels() as f64)
        });
        filter.values(entry, &sum, &[gain.unwrap_or(1.0)])[0]
    }

    /// The weight that it gives to each pixel of a window of the base size.
    pub fn picture(&self) -> Map {
        Map::from_fn(self.base, |x, y| {
            let over = self.pattern.boxes.iter().filter(|it| it.covers(x, y));
            over.fold(0.0, |sum, it| sum + it.weight)
        })
    }

    /// The feature made ready for windows of the base size.
    pub(crate) fn filter(&self) -> &Filter {
        &self.filter
    }

    pub(crate) fn filter_for(&self, window: Size) -> Filter {
        Filter::new(&self.pattern, self.base, window)
    }
}

fn bounds_of(kind: &dyn FeatureType, base: Size, count: usize) -> Result<Arc<[Bounds]>, Error> {
    patch::check_size(base)?;
    let bounds = kind.bounds(base, count).filter(|all| all.len() == count);
    let refusal = || Error::invalid(format!("a {} cannot have {count} parameters", kind.name()));
    bounds.map(Arc::from).ok_or_else(refusal)
}

impl PartialEq for Feature {
    fn eq(&self, other: &Self) -> bool {
        self.type_name() == other.type_name()
            && self.base == other.base
            && self.parameters == other.parameters
    }
}

impl fmt::Debug for Feature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} {} {:?}",
            self.type_name(),
            self.base,
            self.parameters
        )
    }
}
