//! The tensors of a golden case. Each family adds its own comparisons.

use burn::tensor::{Device, Tensor, TensorData};
use ctx_models::weights::StateDict;
use ctx_testkit::Case;

pub struct Golden<'a> {
    pub case: &'a Case,
    pub file: StateDict,
}

impl<'a> Golden<'a> {
    pub fn open(case: &'a Case) -> Self {
        let file = StateDict::open(case.path("file")).unwrap();
        Self { case, file }
    }

    pub fn values(&self, key: &str) -> Vec<f32> {
        self.file.get(key).unwrap().values().unwrap()
    }

    pub fn tensor<const D: usize>(&self, key: &str, device: &Device) -> Tensor<D> {
        let shape = self.file.get(key).unwrap().shape().to_vec();
        Tensor::from_data(TensorData::new(self.values(key), shape), device)
    }
}
