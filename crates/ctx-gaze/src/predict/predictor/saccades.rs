//! Choosing the saccade-size map.

use std::sync::PoisonError;

use ctx_io::Map;

use super::Predictor;
use crate::predict::array::OBJECTS;
use crate::predict::{Grid, Levels, ObjectArray, Scene, estimate_prior, typical_prior};
use crate::{Error, Task};

/// Where the saccade-size map comes from.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum PriorSource {
    /// The fitted model's if there is one, an array's own, or else [`typical_prior`].
    #[default]
    BuiltIn,
    /// One picture, as [`Scene::new`] takes it, or for arrays the seven of [`Scene::of_array`].
    Pictures(Vec<Map>),
    /// People's saccade sizes in pixels, for [`estimate_prior`].
    Sizes(Vec<f64>),
}

impl PriorSource {
    pub(super) fn check(&self, task: Task) -> Result<(), Error> {
        let is_array = task == Task::ArraySearch;
        let wanted = if is_array { OBJECTS + 1 } else { 1 };
        let reason = match self {
            Self::Pictures(maps) if maps.len() != wanted => {
                format!("this task takes {wanted} --prior, not {}", maps.len())
            }
            Self::Sizes(_) if is_array => {
                "arrays have priors of their own; drop --prior-from".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Settings(reason))
    }
}

impl Predictor {
    /// The scene with its saccade-size map alone.
    pub(super) fn bare_scene(
        &self,
        grid: Grid,
        array: Option<&ObjectArray>,
    ) -> Result<Scene, Error> {
        self.prior.check(self.task)?;
        if let Some(array) = array {
            let priors = match &self.prior {
                PriorSource::Pictures(maps) => {
                    std::array::from_fn(|label| Levels::stretched(maps[label].clone()))
                }
                _ => array.priors(),
            };
            return Ok(Scene::of_array(grid, array, &priors, &self.device));
        }
        // A fitted model's weights are for the logarithm of a prior.
        let levels = match self.model {
            Some(_) => Levels::of_density,
            None => Levels::stretched,
        };
        let prior = match (&self.prior, &self.model) {
            (PriorSource::BuiltIn, Some(model)) => model.network.prior(grid)?,
            (PriorSource::BuiltIn, None) => typical_prior(grid),
            (PriorSource::Pictures(maps), _) => levels(maps[0].clone()),
            (PriorSource::Sizes(sizes), _) => {
                let side = grid.size().width.min(grid.size().height);
                let estimated = || {
                    self.estimated
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                };
                let known = estimated().get(&side).cloned();
                let prior = known.unwrap_or_else(|| estimate_prior(sizes, side));
                levels(estimated().entry(side).or_insert(prior).clone())
            }
        };
        Ok(Scene::new(grid, &prior, &self.device))
    }
}
