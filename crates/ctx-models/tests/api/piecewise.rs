use burn::module::{Module, Param};
use burn::tensor::ops::ConvOptions;
use burn::tensor::{Device, Tensor, module};
use ctx_models::Random;
use ctx_models::foveated::{
    Banks, Border, Focus, Method, PaddingMode, PiecewiseConfig, Pooling, RegionModel, plain_conv,
    plain_conv_max,
};
use ctx_models::weights::StateDict;
use ctx_testkit::{Tolerance, noise};

use crate::assert_refused;
use crate::support::values;

const CLOSE: Tolerance = Tolerance {
    atol: 2e-5,
    rtol: 2e-5,
};

fn noisy(name: &str, shape: [usize; 4], device: &Device) -> Tensor<4> {
    Tensor::<1>::from_floats(&noise(name, shape.iter().product())[..], device).reshape(shape)
}

fn small(kernel: usize) -> PiecewiseConfig {
    PiecewiseConfig::new([2, 3], kernel).with_regions(&[5, 11, -1], &[1.0, 0.4, 0.1])
}

fn corners() -> Focus {
    Focus::per_sample([[0.0, 0.0], [8.0, 9.0], [15.9, 18.0]])
}

#[test]
fn a_sample_does_not_depend_on_its_batch() {
    let device = Device::flex();
    let images = noisy("images", [3, 2, 16, 19], &device);
    for (&method, &border) in Method::ALL
        .iter()
        .zip([Border::ALL; 2].concat().iter().rev())
    {
        let mut config = small(5);
        (config.method, config.border) = (method, border);
        config.padding_mode = PaddingMode::Reflect;
        let layer = config.init(&mut Random::new(1), &device).unwrap();
        let together = layer.forward(images.clone(), &corners()).unwrap().0;
        for (sample, point) in corners().points(3).unwrap().into_iter().enumerate() {
            let image = images.clone().narrow(0, sample, 1);
            let alone = layer.forward(image, &Focus::per_sample([point])).unwrap().0;
            let in_batch = together.clone().narrow(0, sample, 1);
            CLOSE.check(&method.to_string(), &values(alone), &values(in_batch));
        }
    }
}

#[test]
fn one_region_is_a_plain_convolution_in_every_padding_mode() {
    let device = Device::flex();
    let images = noisy("images", [2, 2, 6, 7], &device);
    let weight = noisy("weight", [3, 2, 5, 5], &device);
    for &mode in PaddingMode::ALL {
        let options = ConvOptions::new([1; 2], [0; 2], [1; 2], 1);
        let want = module::conv2d(mode.pad(images.clone(), 2), weight.clone(), None, options);
        let got = plain_conv(images.clone(), weight.clone(), None, mode).unwrap();
        CLOSE.check("maps", &values(got), &values(want.clone()));
        let maxima = plain_conv_max(images.clone(), weight.clone(), None, mode).unwrap();
        CLOSE.check(
            "maxima",
            &values(maxima),
            &values(want.reshape([6, 42]).max_dim(1)),
        );
    }
}

#[test]
fn padding_continues_a_line() {
    let line = Tensor::<4>::from_floats([[[[1.0, 2.0, 3.0]]]], &Device::flex());
    let wanted = [
        [0, 0, 0, 1, 2, 3, 0, 0, 0],
        [1, 1, 1, 1, 2, 3, 3, 3, 3],
        [2, 3, 2, 1, 2, 3, 2, 1, 2],
        [1, 2, 3, 1, 2, 3, 1, 2, 3],
    ];
    for (mode, want) in PaddingMode::ALL.iter().zip(wanted) {
        let middle = mode.pad(line.clone(), 3).narrow(2, 3, 1);
        assert_eq!(values(middle), want.map(|value| value as f32), "{mode}");
    }
}

#[derive(Module, Debug)]
struct Inner {
    weight: Param<Tensor<4>>,
    padding: usize,
}

impl RegionModel for Inner {
    fn forward(&self, windows: Tensor<4>) -> Tensor<4> {
        let options = ConvOptions::new([1; 2], [self.padding; 2], [1; 2], 1);
        module::conv2d(windows, self.weight.val(), None, options)
    }

    fn padding(&self) -> usize {
        self.padding
    }
}

#[test]
fn a_convolution_as_the_custom_model_is_the_layer() {
    let device = Device::flex().autodiff();
    let weight = noisy("weight", [3, 2, 3, 3], &device);
    let images = noisy("images", [3, 2, 16, 19], &device).require_grad();
    let inner = |padding| Inner {
        weight: Param::from_tensor(weight.clone()),
        padding,
    };
    let results = |maps: Tensor<4>| {
        let gradient = images.grad(&maps.clone().square().sum().backward());
        [values(maps), values(gradient.unwrap() / 100.0)].concat()
    };
    for &border in Border::ALL {
        // Both factors give kernels of 3, at a scale of 3/7.
        let mut config = small(7).with_regions(&[5, 9], &[0.2, 0.15]);
        (config.banks, config.bias, config.border) = (Banks::Shared, false, border);
        let mut weights = StateDict::default();
        weights.insert("weight.0", weight.clone());
        let layer = config.init(&mut Random::new(0), &device).unwrap();
        let layer = weights.load_into(layer).unwrap().module;
        let want = results(layer.forward(images.clone(), &corners()).unwrap().0);

        let custom = config.init_with(inner(1)).unwrap();
        assert_eq!(custom.num_params(), 54);
        let got = results(custom.forward(images.clone(), &corners()).unwrap().0);
        CLOSE.check(&border.to_string(), &got, &want);
    }
    let shrinking = small(7).init_with(inner(0)).unwrap();
    assert_refused(
        shrinking.forward(images, &corners()),
        &["custom model", "shape"],
    );
}

#[test]
fn the_sweep_has_the_published_regions() {
    let config = PiecewiseConfig::new([64, 64], 7);
    let config = config.with_sweep_regions(4, 256).unwrap();
    assert_eq!(config.region_sizes, [27, 103, 179, -1]);
    assert_eq!(config.reduction_factors, [1.0, 0.7, 0.4, 0.1]);
    let flops = config.flops(1, [256; 2], &Focus::centre([256; 2])).unwrap();
    assert_eq!((flops.plain / flops.ideal).round(), 8.0);
}

#[test]
fn a_nan_reaches_the_pooled_features() {
    let device = Device::flex();
    let layer = small(3).init(&mut Random::new(0), &device).unwrap();
    let images = Tensor::full([1, 2, 16, 16], f32::NAN, &device);
    for &pooling in Pooling::ALL {
        let features = layer.forward_pooled(images.clone(), &Focus::at(3.0, 4.0), pooling);
        assert!(values(features.unwrap()).iter().all(|value| value.is_nan()));
    }
}

#[test]
fn impossible_settings_are_refused() {
    let refused = |sizes: &[i64], factors: &[f64], words: &str| {
        assert_refused(small(3).with_regions(sizes, factors).check(), &[words]);
    };
    refused(&[], &[], "number of regions");
    refused(&[4, -1], &[1.0, 0.5], "odd");
    refused(&[-1, 5], &[1.0, 0.5], "odd");
    refused(&[5, 5], &[1.0, 0.5], "must rise");
    refused(&[5, -1], &[1.0], "one reduction factor each");
    refused(&[5, -1], &[0.5, 1.0], "must not rise");
    refused(&[5, -1], &[1.0, 0.0], "to 1");
    refused(&[5, -1], &[1.0, f64::NAN], "to 1");
    assert_refused(small(0).check(), &["kernel_size"]);
    assert_refused(PiecewiseConfig::new([60_000; 2], 99).check(), &["weights"]);
    assert_refused("skip".parse::<Method>(), &["skip", "downscaling"]);
}

#[test]
fn impossible_inputs_are_refused() {
    let device = Device::flex();
    let refused = |config: &PiecewiseConfig, shape: [usize; 4], focus: Focus, words: &str| {
        let layer = config.init(&mut Random::new(0), &device).unwrap();
        assert_refused(
            layer.forward(Tensor::zeros(shape, &device), &focus),
            &[words],
        );
    };
    let (mut config, origin) = (small(4), || Focus::at(0.0, 0.0));
    refused(&config, [1, 3, 16, 16], origin(), "2 channels");
    refused(&config, [1, 2, 11, 16], origin(), "exceed 11");
    refused(&config, [1, 2, 16, 20], Focus::at(16.0, 3.0), "outside");
    refused(&config, [1, 2, 16, 20], Focus::at(3.0, -1.0), "outside");
    refused(
        &config,
        [1, 2, 16, 20],
        Focus::at(f32::NAN, 3.0),
        "not finite",
    );
    refused(&config, [2, 2, 16, 20], corners(), "batch of 2");
    (config.method, config.dilation) = (Method::Stride, 9);
    refused(&config, [1, 2, 12, 12], origin(), "even kernel");
}
