//! Policies by name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use ctx_models::retina::RetinalTransform;

use super::{Guided, MultiRandom, NoSaccade, Policy, Source, SourceKind, Span};
use crate::Error;

/// What a [`Builder`] reads. The defaults are the published ones.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SaccadeConfig {
    /// For each image.
    pub n_fixations: usize,
    /// The least share of the image's area that a fixation covers in training.
    pub fixation_size_min_frac: f64,
    /// The greatest.
    pub fixation_size_max_frac: f64,
    /// The share in evaluation.
    pub fixation_size_frac_val: f64,
    /// How far from the centre the `nearcenter` policies go, as a fraction of the image.
    pub nearcenter_dist: f64,
    /// Lets a fixation's shape in training vary from 3:4 to 4:3.
    pub add_aspect_variation: bool,
    /// Puts the first fixation at the centre.
    pub nonrandom_first: bool,
    /// For the policies that are named after a [`SourceKind`].
    pub source: Option<Source>,
}

impl Default for SaccadeConfig {
    fn default() -> Self {
        Self {
            n_fixations: 4,
            fixation_size_min_frac: 1.0,
            fixation_size_max_frac: 1.0,
            fixation_size_frac_val: 1.0,
            nearcenter_dist: 0.25,
            add_aspect_variation: false,
            nonrandom_first: false,
            source: None,
        }
    }
}

impl SaccadeConfig {
    fn multi_random(&self, near_centre: bool, nonrandom_val: bool) -> Result<MultiRandom, Error> {
        let (least, most) = (self.fixation_size_min_frac, self.fixation_size_max_frac);
        let rule = MultiRandom {
            n_fixations: self.n_fixations,
            crop_area_range: Span::Between(least, most),
            add_aspect_variation: self.add_aspect_variation,
            nonrandom_val,
            val_crop_size: Span::Fixed(self.fixation_size_frac_val),
            nonrandom_first: self.nonrandom_first,
            norm_dist_from_center: near_centre.then_some(self.nearcenter_dist),
        };
        rule.check().map(|()| rule)
    }
}

/// Makes a policy that moves this transform.
pub type Builder = dyn Fn(&SaccadeConfig, RetinalTransform) -> Result<Policy, Error> + Send + Sync;

/// Builders by name. It starts with the reference's policies, and one for each [`SourceKind`].
#[derive(Clone)]
pub struct Registry(BTreeMap<String, Arc<Builder>>);

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self(BTreeMap::new());
        for (name, near_centre, nonrandom_val) in [
            ("multi_random", false, false),
            ("MultiRandomSaccadePolicy", false, false),
            ("multi_random_nearcenter", true, false),
            ("multi_random_train", false, true),
            ("multi_random_nearcenter_train", true, true),
        ] {
            registry.register(name, move |config, transform| {
                let rule = config.multi_random(near_centre, nonrandom_val)?;
                Ok(Policy::new(transform, rule))
            });
        }
        for name in ["none", "NoSaccadePolicy"] {
            registry.register(name, |_, transform| Ok(Policy::new(transform, NoSaccade)));
        }
        for kind in SourceKind::ALL {
            registry.register(kind.to_string(), move |config, transform| {
                let missing = || Error::Settings(format!("the policy `{kind}` needs its source"));
                let source = config.source.clone().ok_or_else(missing)?;
                let rule = Guided::new(source, config.multi_random(false, false)?);
                Ok(Policy::new(transform, rule))
            });
        }
        registry
    }
}

impl Registry {
    /// Adds a builder, or replaces the one of this name.
    pub fn register(
        &mut self,
        name: impl Into<String>,
        builder: impl Fn(&SaccadeConfig, RetinalTransform) -> Result<Policy, Error>
        + Send
        + Sync
        + 'static,
    ) {
        self.0.insert(name.into(), Arc::new(builder));
    }

    /// Whether there is one of this name.
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The builder of this name, or an error that lists those there are.
    pub fn get(&self, name: &str) -> Result<&Builder, Error> {
        let unknown = || {
            let known = Vec::from_iter(self.names()).join(", ");
            Error::Settings(format!("`{name}` is not a policy; choose from {known}"))
        };
        self.0.get(name).map(Arc::as_ref).ok_or_else(unknown)
    }

    /// The names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.names()).finish()
    }
}
