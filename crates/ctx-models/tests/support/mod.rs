//! Tensors and weights by formula, for both test binaries.

use burn::module::{Module, ModuleMapper, Param};
use burn::tensor::{Device, Gradients, Tensor, TensorData};
use ctx_models::weights::StateDict;
use ctx_testkit::{Tolerance, noise, picture};

pub fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor.try_into_vec_as().unwrap()
}

pub fn picture_tensor(name: &str, shape: [usize; 4], device: &Device) -> Tensor<4> {
    Tensor::from_data(TensorData::new(picture(name, shape), shape), device)
}

/// A tensor filled so that activations keep their scale, fixed by its name.
pub fn formula_tensor(name: &str, shape: &[usize]) -> TensorData {
    let count: usize = shape.iter().product();
    let fan_in: usize = shape.iter().skip(1).product();
    let (offset, scale) = match shape.len() {
        _ if name.ends_with("positional_encoding") => (0.0, 0.5),
        4 => (0.0, (6.0 / fan_in as f32).sqrt()),
        2 => (0.0, (3.0 / fan_in as f32).sqrt()),
        _ if name.ends_with("weight") || name.ends_with("running_var") => (1.0, 0.2),
        _ => (0.0, 0.1),
    };
    let values = noise(name, count).into_iter().map(|n| offset + scale * n);
    TensorData::new(values.collect(), shape.to_vec())
}

/// Each parameter's gradient under its name in files, zero where there is none.
pub fn gradients<M: Module>(module: &M, gradients: &Gradients) -> StateDict {
    struct Swap<'a>(&'a Gradients);

    impl ModuleMapper for Swap<'_> {
        fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
            if !param.is_require_grad() {
                return param;
            }
            param.map(|value| value.grad(self.0).unwrap_or_else(|| value.zeros_like()))
        }
    }

    StateDict::of(&module.clone().map(&mut Swap(gradients)))
}

/// A file of expected tensors, and how close results must come.
pub struct Expected {
    pub name: String,
    pub file: StateDict,
    pub tolerance: Tolerance,
}

impl Expected {
    /// Compares with the tensor `key`, which the file must have.
    #[track_caller]
    pub fn require(&self, key: &str, got: &[f32]) {
        let want = self.file.get(key).unwrap().values().unwrap();
        self.tolerance
            .check(&format!("{}: {key}", self.name), got, &want);
    }
}
