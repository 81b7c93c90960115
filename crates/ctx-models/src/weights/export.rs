//! Reading a module's tensors out, by name.

use burn::module::{Module, ModuleVisitor, Param, ParamId};
use burn::tensor::Tensor;

use super::names::{Slot, Trail};
use super::{LazyTensor, StateDict};

/// A trainable tensor of a module.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parameter {
    /// PyTorch's name. Attention's query, key and value projections are separate parameters,
    /// and end in `in_proj_weight.0`, `.1` and `.2` (likewise `in_proj_bias`).
    pub name: String,
    /// Burn's id, which differs from one process to the next.
    pub id: ParamId,
    /// Its shape, in PyTorch's layout.
    pub shape: Vec<usize>,
}

/// A module's parameters in the order it visits them, without batch norm's running statistics.
pub fn parameters(module: &impl Module) -> Vec<Parameter> {
    let mut tensors = walk(module)
        .into_iter()
        .map(|(tensor, _)| tensor)
        .collect::<Vec<_>>();
    tensors.retain(|tensor| !is_statistic(&tensor.name));
    tensors
}

fn is_statistic(name: &str) -> bool {
    name.ends_with("running_mean") || name.ends_with("running_var")
}

impl StateDict {
    /// What PyTorch's `state_dict()` would hold for `module`, less `num_batches_tracked`.
    ///
    /// The values are shared with the module, not copied.
    pub fn of(module: &impl Module) -> Self {
        let mut weights = Self::default();
        for (parameter, values) in walk(module) {
            let key = Slot::of(&parameter.name).key;
            let joined = match weights.remove(key) {
                Some(earlier_rows) => earlier_rows.followed_by(values),
                None => values,
            };
            weights.insert(key, joined);
        }
        weights
    }
}

/// Every tensor of a module. None is initialised until it is read.
pub(super) fn walk(module: &impl Module) -> Vec<(Parameter, LazyTensor)> {
    let mut walker = Walker::default();
    module.visit(&mut walker);
    walker.found
}

#[derive(Default)]
struct Walker {
    trail: Trail,
    found: Vec<(Parameter, LazyTensor)>,
}

impl ModuleVisitor for Walker {
    fn enter_module(&mut self, field: &str, container: &str) {
        self.trail.enter(field, container);
    }

    fn exit_module(&mut self, _: &str, _: &str) {
        self.trail.exit();
    }

    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let parameter = Parameter {
            name: self.trail.name().to_owned(),
            id: param.id,
            shape: param.lazy_shape().to_vec(),
        };
        let param = param.clone();
        let read = move || LazyTensor::from(param.val()).values();
        let values = LazyTensor::new(parameter.shape.clone(), read);
        self.found.push((parameter, values));
    }
}
