//! Filling a module's tensors, by name.

use std::collections::BTreeSet;

use burn::module::{Module, ModuleMapper, Param};
use burn::tensor::{Tensor, TensorData};

use super::StateDict;
use super::export::walk;
use super::names::{Slot, Trail};
use crate::Error;

/// A module with its weights in place.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded<M> {
    /// The module.
    pub module: M,
    /// Tensors that the module has no place for: no error, but worth telling the user.
    pub extra_keys: Vec<String>,
}

impl StateDict {
    /// Replaces every tensor of `module`, on the device where it is.
    ///
    /// A tensor that is missing, has another shape or holds a NaN or infinity is an error.
    pub fn load_into<M: Module>(&self, module: M) -> Result<Loaded<M>, Error> {
        let extra_keys = self.compare_keys(&module)?;
        let mut filler = Filler {
            weights: self,
            trail: Trail::default(),
            failure: None,
        };
        let module = module.map(&mut filler);
        filler
            .failure
            .map_or(Ok(Loaded { module, extra_keys }), Err)
    }

    /// Fails if keys are missing; otherwise lists those left over.
    fn compare_keys(&self, module: &impl Module) -> Result<Vec<String>, Error> {
        let tensors = walk(module);
        let names = tensors.iter().map(|(tensor, _)| &tensor.name);
        let needed: BTreeSet<&str> = names.map(|name| Slot::of(name).key).collect();
        let missing: Vec<&str> = (needed.iter().copied())
            .filter(|key| !self.contains(key))
            .collect();
        if !missing.is_empty() {
            return Err(self.error(format!(
                "{} of the {} tensors that the model needs are missing, such as `{}`; \
                 these are weights of another architecture",
                missing.len(),
                needed.len(),
                missing[..missing.len().min(3)].join("`, `"),
            )));
        }
        let keys = self.iter().map(|(key, _)| key);
        let extra =
            keys.filter(|key| !needed.contains(key) && !key.ends_with("num_batches_tracked"));
        Ok(extra.map(str::to_owned).collect())
    }
}

struct Filler<'a> {
    weights: &'a StateDict,
    trail: Trail,
    /// The first error, since a mapper cannot return one.
    failure: Option<Error>,
}

impl Filler<'_> {
    fn read(&self, shape: &[usize]) -> Result<TensorData, Error> {
        let slot = Slot::of(self.trail.name());
        let refuse = |problem: String| self.weights.error(format!("`{}` {problem}", slot.key));
        let stored = self.weights.get(slot.key)?;
        let values = slot.take(stored, shape).map_err(refuse)?.values()?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(refuse("holds values that are NaN or infinite".into()));
        }
        Ok(TensorData::new(values, shape.to_vec()))
    }
}

impl ModuleMapper for Filler<'_> {
    fn enter_module(&mut self, field: &str, container: &str) {
        self.trail.enter(field, container);
    }

    fn exit_module(&mut self, _: &str, _: &str) {
        self.trail.exit();
    }

    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        if self.failure.is_some() {
            return param;
        }
        match self.read(&param.lazy_shape().to_vec()) {
            Ok(data) => {
                let (tensor, id) = (Tensor::from_data(data, &param.lazy_device()), param.id);
                param.transform_for_load(tensor, id)
            }
            Err(error) => {
                self.failure = Some(error);
                param
            }
        }
    }
}
