//! Continuous foveated layers.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use ctx_models::Random;
use ctx_models::foveated::{
    ContinuousConfig, Focus, KernelNet, KernelType, PaddingMode, StandardNet,
};
use ctx_models::weights::StateDict;
use ctx_testkit::Tolerance;

use crate::assert_refused;
use crate::support::{picture_tensor, values};

/// The standard net as a user might write it: giving whole kernels.
#[derive(Module, Debug)]
struct Whole {
    inner: StandardNet,
    offset: f32,
}

impl KernelNet for Whole {
    fn forward(&self, offsets: Tensor<2>) -> Tensor<2> {
        (self.inner.forward(offsets)).matmul(self.inner.basis().unwrap()) + self.offset
    }
}

fn whole(config: &ContinuousConfig, offset: f32) -> Whole {
    let layer = config.init(&mut Random::new(0), &Device::flex()).unwrap();
    let inner = layer.net().unwrap().clone();
    Whole { inner, offset }
}

#[test]
fn a_net_without_a_basis_gives_the_same_values_and_gradients_in_bands() {
    let device = Device::flex().autodiff();
    let focus = Focus::per_sample([[3.5, 60.0], [-4.0, 20.25]]);
    // Both give a pixel 225 values, which makes two bands of these images.
    for (kernel_type, kernel) in [(KernelType::NetModulated, 3), (KernelType::NetGenerated, 5)] {
        let mut config = ContinuousConfig::new(kernel_type, [3, 3], kernel);
        (config.modulator_size, config.dilation) = (15, 2);
        config.padding_mode = PaddingMode::Reflect;
        let standard = config.init(&mut Random::new(1), &device).unwrap();
        let custom = config.init_with(
            whole(&config, 0.0).fork(&device),
            &mut Random::new(2),
            &device,
        );
        let weights = StateDict::of(&standard).renamed(|key| Some(key.replace("net", "net.inner")));
        let custom = weights.load_into(custom.unwrap()).unwrap().module;

        let results = |forward: &dyn Fn(Tensor<4>) -> Tensor<4>| {
            let images = picture_tensor("images", [2, 3, 100, 101], &device).require_grad();
            let output = forward(images.clone());
            let weighted = output.clone() * picture_tensor("weights", output.dims(), &device);
            [output, images.grad(&weighted.sum().backward()).unwrap()].map(values)
        };
        let want = results(&|images| standard.forward(images, &focus).unwrap());
        let got = results(&|images| custom.forward(images, &focus).unwrap());
        for (got, want) in got.iter().zip(&want) {
            let largest = want.iter().fold(0.0, |most, value| value.abs().max(most));
            let atol = 1e-5 * f64::from(largest);
            Tolerance { atol, rtol: 0.0 }.check(&kernel_type.to_string(), got, want);
        }
    }
}

#[test]
fn a_net_that_does_not_suit_the_layer_is_refused() {
    let mut config = ContinuousConfig::new(KernelType::NetModulated, [1, 1], 3);
    let (exact, raised) = (whole(&config, 0.0), whole(&config, 1e-3));
    let with = |config: &ContinuousConfig, net: &Whole| {
        config.init_with(net.clone(), &mut Random::new(0), &Device::flex())
    };
    assert_refused(with(&config, &raised), &["exactly 1"]);
    config.modulator_size = 7;
    assert_refused(with(&config, &exact), &["25 values", "49"]);
    config.kernel_type = KernelType::GaussianModulated;
    assert_refused(with(&config, &exact), &["net_modulated"]);
}

#[test]
fn settings_and_images_that_make_no_sense_are_refused() {
    let refused = |change: fn(&mut ContinuousConfig), word: &str| {
        let mut config = ContinuousConfig::default();
        change(&mut config);
        assert_refused(config.init(&mut Random::new(0), &Device::flex()), &[word]);
    };
    refused(|config| config.kernel_size = 4, "odd kernel_size");
    refused(|config| config.modulator_size = 6, "odd size");
    refused(|config| config.sigma_min = 1.0, "sigma_min");
    refused(|config| config.sigma_max = f64::NAN, "sigma_max");
    refused(
        |it| (it.in_channels, it.out_channels) = (60_000, 60_000),
        "weights",
    );

    let device = Device::flex();
    let layer = ContinuousConfig::default().init(&mut Random::new(0), &device);
    let (layer, focus) = (layer.unwrap(), Focus::at(0.0, 0.0));
    let grey = layer.forward(Tensor::ones([1, 1, 4, 4], &device), &focus);
    assert_refused(grey, &["[1, 1, 4, 4]"]);
}

#[test]
fn a_layer_without_a_bias_keeps_black_black() {
    let device = Device::flex();
    for &kernel_type in KernelType::ALL {
        let mut config = ContinuousConfig::new(kernel_type, [2, 3], 5);
        config.bias = false;
        let layer = config.init(&mut Random::new(0), &device).unwrap();
        let output = layer.forward(Tensor::zeros([2, 2, 1, 3], &device), &Focus::at(9.5, -2.0));
        assert_eq!(values(output.unwrap()), [0.0; 18]);
    }
}
