//! A backbone alone, from images to pooled features.

use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;
use std::path::Path;

use anyhow::Result;
use burn::module::{Module, ModuleVisitor, Param, ParamId};
use burn::tensor::{Device, Gradients, Tensor};
use ctx_models::backbone::{Backbone, BackboneConfig};
use ctx_models::weights::{StateDict, parameters};
use ctx_models::{Mode, Random};

use super::{MODEL, against_pytorch, numbers, read_input, write_inputs};
use crate::row::{Results, Row, Work};

pub fn rows() -> Vec<Row> {
    let passes = [(Mode::Eval, 1), (Mode::Eval, 8), (Mode::Train, 8)];
    let rows = |name| passes.map(|(mode, batch)| row(name, mode, batch));
    ["resnet18", "resnet50", "densenet169"]
        .into_iter()
        .flat_map(rows)
        .collect()
}

fn row(name: &'static str, mode: Mode, batch: usize) -> Row {
    let (title, work) = match mode {
        Mode::Eval => ("inference", "inference"),
        Mode::Train => ("forward and backward", "gradients"),
    };
    let prepare = move |folder: &Path| {
        blank(name, &Device::flex())?.export(folder.join(MODEL))?;
        write_inputs(folder, batch)
    };
    against_pytorch(
        format!("{name} {title}, batch {batch}"),
        vec![work.into(), name.into()],
        Box::new(prepare),
        Box::new(move |folder| Ok(Box::new(Pass::new(folder, name, mode)?))),
    )
}

fn blank(name: &str, device: &Device) -> Result<Backbone> {
    Ok(BackboneConfig::named(name)?.init(&mut Random::new(0), device)?)
}

struct Pass {
    backbone: Backbone,
    images: Tensor<4>,
    mode: Mode,
}

impl Pass {
    fn new(folder: &Path, name: &str, mode: Mode) -> Result<Self> {
        let device = match mode {
            Mode::Eval => Device::flex(),
            Mode::Train => Device::flex().autodiff(),
        };
        let weights = StateDict::open(folder.join(MODEL))?;
        Ok(Self {
            backbone: blank(name, &device)?.load(&weights)?.module,
            images: read_input(folder, "scenes", &device)?,
            mode,
        })
    }

    fn pass(&self) -> (Tensor<2>, Option<Gradients>) {
        let features = self
            .backbone
            .forward(self.images.clone(), self.mode)
            .pooled();
        let backward = || features.clone().square().mean().backward();
        let gradients = (self.mode == Mode::Train).then(backward);
        (features, gradients)
    }
}

impl Work for Pass {
    fn sample(&mut self) -> Result<Results> {
        let (features, gradients) = self.pass();
        let mut results = Results::from([("features".into(), numbers(features)?)]);
        if let Some(gradients) = gradients {
            results.insert(
                "gradient norms".into(),
                gradient_norms(&self.backbone, gradients),
            );
        }
        Ok(results)
    }

    fn run(&mut self) -> Result<Results> {
        black_box(self.pass());
        Ok(Results::new())
    }
}

/// In the order of the parameters' names.
fn gradient_norms(backbone: &Backbone, gradients: Gradients) -> Vec<f64> {
    struct Norms(Gradients, HashMap<ParamId, f64>);

    impl ModuleVisitor for Norms {
        fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
            if param.is_require_grad()
                && let Some(gradient) = param.grad(&self.0)
            {
                self.1
                    .insert(param.id, gradient.square().sum().sqrt().into_scalar());
            }
        }
    }

    let mut norms = Norms(gradients, HashMap::new());
    backbone.visit(&mut norms);
    let by_name: BTreeMap<_, _> = (parameters(backbone).into_iter())
        .filter_map(|parameter| Some((parameter.name, *norms.1.get(&parameter.id)?)))
        .collect();
    by_name.into_values().collect()
}
