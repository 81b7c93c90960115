//! Any of Burn's optimisers, with its state kept by parameter name.
//!
//! Burn's `ModuleOptimizer` records state under ids that differ in every process, in a record that
//! cannot be opened. Checkpoints that repeat byte for byte, or come from PyTorch, need names.

use std::collections::{BTreeMap, HashMap};
use std::str::FromStr;

use burn::module::{Module, ModuleMapper, Param, ParamId};
use burn::optim::{
    DynOptimizer, DynState, GradientsParams, LearningRate, Optimizer, SgdConfig, StateSink,
    StateSource,
};
use burn::tensor::{Device, Tensor};
use ctx_compute::{Adagrad, Adam};
use ctx_models::crtnet::Moments;
use ctx_models::weights::{Parameter, StateDict, parameters};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Error;

/// Any of Burn's optimisers.
pub struct Rule(Box<dyn DynOptimizer>);

impl<O: Optimizer> From<O> for Rule {
    fn from(optimizer: O) -> Self {
        Self(Box::new(optimizer))
    }
}

/// An optimiser with PyTorch's weight decay: this share of each parameter is added to its gradient.
#[derive(Clone)]
pub(crate) struct Decayed<O>(pub O, pub f64);

impl<O: Optimizer> Optimizer for Decayed<O> {
    type State<const D: usize> = O::State<D>;

    fn step<const D: usize>(
        &self,
        rate: LearningRate,
        tensor: Tensor<D>,
        gradient: Tensor<D>,
        state: Option<O::State<D>>,
    ) -> (Tensor<D>, Option<O::State<D>>) {
        let gradient = gradient + tensor.clone() * self.1;
        self.0.step(rate, tensor, gradient, state)
    }

    fn to_device<const D: usize>(state: O::State<D>, device: &Device) -> O::State<D> {
        O::to_device(state, device)
    }
}

/// The optimisers that a setting can name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OptimizerKind {
    /// With PyTorch's defaults.
    #[default]
    Adam,
    /// Without momentum or decay.
    Sgd,
    /// With TensorFlow's defaults.
    Adagrad,
}

impl OptimizerKind {
    /// The optimiser.
    pub fn rule(self) -> Rule {
        match self {
            Self::Adam => Adam::default().into(),
            Self::Adagrad => Adagrad::default().into(),
            Self::Sgd => SgdConfig::new().build().into(),
        }
    }
}

impl FromStr for OptimizerKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::deserialize(json!(name.to_lowercase())).map_err(|cause| cause.to_string())
    }
}

/// An optimiser's state as files hold it. Keys are `<parameter>.<field of Burn's state>`.
#[derive(Debug, Clone, Default)]
pub(crate) struct SavedState {
    pub(crate) tensors: StateDict,
    pub(crate) scalars: BTreeMap<String, Value>,
}

impl SavedState {
    /// The state of PyTorch's Adam, under the names of Burn's `AdamState`.
    pub(crate) fn of_adam(moments: BTreeMap<String, Moments>) -> Self {
        let mut saved = Self::default();
        for (parameter, moments) in moments {
            let key = |field| format!("{parameter}.momentum.{field}");
            saved.scalars.insert(key("time"), json!(moments.step));
            saved.tensors.insert(key("moment_1"), moments.exp_avg);
            saved.tensors.insert(key("moment_2"), moments.exp_avg_sq);
        }
        saved
    }

    /// What is stored for one parameter.
    fn source(&self, parameter: &Parameter) -> Result<StateSource, Error> {
        let prefix = format!("{}.", parameter.name);
        let scalars = self.scalars.iter();
        let scalars = scalars.filter(|(key, _)| key.starts_with(&prefix));
        let scalars = scalars.filter_map(|(key, value)| {
            let scalar = (value.as_u64().map(Into::into))
                .or(value.as_f64().map(Into::into))
                .or(value.as_bool().map(Into::into))?;
            Some((key.clone(), scalar))
        });
        let mut source = StateSource::new(scalars.collect());
        for (key, tensor) in self.tensors.iter() {
            if !key.starts_with(&prefix) {
                continue;
            }
            if tensor.shape() != parameter.shape {
                return Err(unfit(parameter));
            }
            source.insert_tensor(key.to_owned(), tensor.data()?);
        }
        Ok(source)
    }
}

fn unfit(parameter: &Parameter) -> Error {
    Error::mismatch(format!(
        "the checkpoint's optimiser state for `{}` does not fit this model and optimiser",
        parameter.name
    ))
}

/// What is kept for each parameter.
struct Slot {
    name: String,
    state: Option<DynState>,
}

/// Steps a whole module.
pub(crate) struct NamedOptimizer {
    rule: Box<dyn DynOptimizer>,
    slots: HashMap<ParamId, Slot>,
}

impl NamedOptimizer {
    /// An optimiser for `model`. A parameter of which `saved` has nothing starts afresh.
    pub(crate) fn new(
        Rule(rule): Rule,
        model: &impl Module,
        saved: &SavedState,
        device: &Device,
    ) -> Result<Self, Error> {
        let device = device.clone().without_autodiff();
        let mut slots = HashMap::new();
        for parameter in parameters(model) {
            let mut source = saved.source(&parameter)?;
            let (name, rank) = (parameter.name.clone(), parameter.shape.len());
            let state = source.has_under(&name).then(|| {
                let state = rule.state_unflatten(rank, &name, &mut source, &device);
                state.ok_or_else(|| unfit(&parameter))
            });
            let state = state.transpose()?;
            slots.insert(parameter.id, Slot { name, state });
        }
        Ok(Self { rule, slots })
    }

    /// Updates each parameter that has a gradient, at the rate given for its name.
    pub(crate) fn step<M: Module>(
        &mut self,
        model: M,
        gradients: GradientsParams,
        learning_rate: &dyn Fn(&str) -> f64,
    ) -> M {
        model.map(&mut Stepper {
            optimizer: self,
            gradients,
            learning_rate,
        })
    }

    pub(crate) fn save(&self) -> SavedState {
        let mut sink = StateSink::default();
        for Slot { name, state } in self.slots.values() {
            if let Some(state) = state {
                self.rule.state_flatten(name, state, &mut sink);
            }
        }
        let mut saved = SavedState::default();
        for (key, data) in sink.tensors {
            saved.tensors.insert(key, data);
        }
        for (key, scalar) in sink.scalars {
            let value = (u64::try_from(scalar).map(Value::from))
                .or(f64::try_from(scalar).map(Value::from))
                .or(bool::try_from(scalar).map(Value::from));
            saved.scalars.insert(key, value.unwrap_or_default());
        }
        saved
    }
}

struct Stepper<'a> {
    optimizer: &'a mut NamedOptimizer,
    gradients: GradientsParams,
    learning_rate: &'a dyn Fn(&str) -> f64,
}

impl ModuleMapper for Stepper<'_> {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        let slot = self.optimizer.slots.get_mut(&param.id);
        let Some((slot, gradient)) = slot.zip(self.gradients.remove::<D>(param.id)) else {
            return param;
        };
        // Everything is moved, never cloned, so that the optimiser can update in place.
        param.map(|tensor| {
            let (updated, state) = self.optimizer.rule.step_dyn(
                D,
                (self.learning_rate)(&slot.name),
                tensor.inner().into_bridge(),
                gradient.into_bridge(),
                slot.state.take(),
            );
            slot.state = state;
            Tensor::from_inner(Tensor::from_bridge(updated)).require_grad()
        })
    }
}
