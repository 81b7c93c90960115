mod continuous;
mod networks;
mod piecewise;

use std::collections::HashMap;

use burn::module::{Module, ModuleVisitor, Param, ParamId};
use burn::tensor::{Device, Gradients, Tensor};
use ctx_compute::DeviceSpec;
use ctx_models::foveated::Focus;
use ctx_models::weights::parameters;
use ctx_testkit::{Case, Tolerance, cases};

use crate::golden::Golden;
use crate::support::values;

type Check = fn(&Case, &Device);

fn run(kind: &str, check: Check, device: DeviceSpec) {
    let device = device.open().unwrap();
    for case in cases("fcl", kind) {
        check(&case, &device);
    }
}

#[test]
fn piecewise() {
    run("piecewise", piecewise::check, DeviceSpec::Cpu);
}

#[test]
fn continuous() {
    run("continuous", continuous::check, DeviceSpec::Cpu);
}

#[test]
fn network() {
    run("network", networks::check, DeviceSpec::Cpu);
}

fn run_all(device: DeviceSpec) {
    run("continuous", continuous::check, device);
    run("piecewise", piecewise::check, device);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn goldens_on_wgpu() {
    run_all(DeviceSpec::Wgpu(None));
}

#[test]
#[ignore = "needs the feature ctx-compute/cuda and an NVIDIA card"]
fn goldens_on_cuda() {
    run_all(DeviceSpec::Cuda(0));
    // Whole networks are too slow for the software driver that wgpu is tested on.
    run("network", networks::check, DeviceSpec::Cuda(0));
}

impl Golden<'_> {
    fn focus(&self) -> Focus {
        Focus::from_tensor(self.tensor("focus", &Device::flex())).unwrap()
    }

    /// Compares with the tensor `key`, within the case's `output_abs`.
    #[track_caller]
    fn check_output<const D: usize>(&self, key: &str, got: Tensor<D>) {
        let shape = self.file.get(key).unwrap().shape();
        assert_eq!(got.dims(), shape, "{}: {key}", self.case.name);
        self.check(key, &values(got), self.tolerance("output_abs"));
    }

    /// Compares the gradients of `sum(output * grad_output)` with `grad_input`, and with
    /// `grad_NAME` for each parameter of `layer`.
    fn check_gradients(&self, layer: &impl Module, input: &Tensor<4>, output: Tensor<4>) {
        let upstream = self.tensor("grad_output", &output.device());
        let gradients = (output * upstream).sum().backward();
        self.check_gradient("input", &values(input.grad(&gradients).unwrap()));
        let mut found = Found(gradients, HashMap::new());
        layer.visit(&mut found);
        for parameter in parameters(layer) {
            self.check_gradient(&parameter.name, &found.1[&parameter.id]);
        }
    }

    #[track_caller]
    fn check_gradient(&self, name: &str, got: &[f32]) {
        let key = format!("grad_{name}");
        let largest = (self.values(&key).into_iter()).fold(0.0, |most, x| x.abs().max(most));
        self.check(
            &key,
            got,
            self.tolerance("grad_rel_to_max") * f64::from(largest),
        );
    }

    #[track_caller]
    fn check(&self, key: &str, got: &[f32], atol: f64) {
        let what = format!("{}: {key}", self.case.name);
        Tolerance { atol, rtol: 0.0 }.check(&what, got, &self.values(key));
    }

    fn tolerance(&self, key: &str) -> f64 {
        self.case.entry["tolerance"][key].as_f64().unwrap()
    }
}

/// Collects the gradient of each parameter.
struct Found(Gradients, HashMap<ParamId, Vec<f32>>);

impl ModuleVisitor for Found {
    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        self.1
            .insert(param.id, values(param.grad(&self.0).unwrap()));
    }
}
