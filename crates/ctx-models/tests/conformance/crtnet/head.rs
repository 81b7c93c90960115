use burn::module::Module;
use burn::optim::{GradientsParams, ModuleOptimizer};
use burn::tensor::{Device, Tensor};
use ctx_compute::Adam;
use ctx_models::backbone::Features;
use ctx_models::crtnet::{Head, Losses, Output, class_weights};
use ctx_models::{Error, Random};
use ctx_testkit::Case;

use super::{gradients, head_config, param};
use crate::support::{Expected, values};

struct Batch<'a> {
    golden: &'a Expected,
    target_map: Tensor<4>,
    context_map: Tensor<4>,
    class_weights: Option<Vec<f32>>,
}

impl Batch<'_> {
    fn tokens(&self) -> (Tensor<2>, Tensor<3>) {
        (
            Features::rectified(self.target_map.clone()).pooled(),
            Features::rectified(self.context_map.clone()).tokens(),
        )
    }

    fn pass(&self, head: &Head) -> (Output, Losses) {
        let ((targets, context), places) = (self.tokens(), self.golden.places());
        let output = head.forward_train(targets, context, &places, &mut Random::new(0));
        let losses = output.losses(
            &self.golden.indices("in.labels"),
            self.class_weights.as_deref(),
        );
        (output, losses)
    }
}

pub fn check(case: &Case, device: &Device) {
    let (golden, device) = (&Expected::open(case, "file"), device.clone().autodiff());
    let mut config = head_config(case, param(case, "D"));
    config.dropout = param(case, "dropout");
    config.weighted_prediction = param(case, "weighted_prediction");
    let head = config.init(&mut Random::new(0), &device).unwrap();
    let head = golden.file.under("w.").load_into(head).unwrap().module;

    let map = |key| {
        let data = golden.file.get(key).unwrap().data().unwrap();
        Tensor::from_data(data, &device).require_grad()
    };
    let batch = Batch {
        golden,
        target_map: map("in.target_map"),
        context_map: map("in.context_map"),
        class_weights: param::<bool>(case, "imbalance_reweighting")
            .then(|| class_weights(&golden.indices("in.class_counts"))),
    };
    check_embedding(&head, &batch);
    check_pass(&head, &batch);
    if golden.file.contains("out.gated") {
        check_early_exit(&head.valid(), &batch, param(case, "threshold_for_gated"));
    }
    if golden.file.contains("adam.losses") {
        check_adam(head, &batch, param(case, "adam_lr"));
    }
}

fn check_embedding(head: &Head, batch: &Batch) {
    let ((targets, context), golden) = (batch.tokens(), batch.golden);
    let places = golden.places();
    if golden.file.contains("out.token_id") {
        let tokens: Vec<_> = places.iter().map(|place| place.token()).collect();
        assert_eq!(tokens, golden.indices("out.token_id"), "{}", golden.name);
    }
    let (query, memory) = head.embed(targets, context, &places);
    golden.check("out.query", query);
    golden.check("out.memory_first_sample", memory.narrow(0, 0, 1));
}

fn check_pass(head: &Head, batch: &Batch) {
    let ((output, losses), golden) = (batch.pass(head), batch.golden);
    golden.check_output("out.", &output);
    golden.check("loss.gate", losses.gate.clone());
    golden.check("loss.target", losses.target.clone());
    golden.check("loss.main", losses.main.clone());

    let all = losses.total().backward();
    let mut named = gradients(head, &all);
    named.insert("target_map", batch.target_map.grad(&all).unwrap());
    named.insert("context_map", batch.context_map.grad(&all).unwrap());
    golden.check_all("grad.", &named);
}

fn check_early_exit(head: &Head, batch: &Batch, threshold: f64) {
    let (targets, context) = batch.tokens();
    let scene = |&index: &usize| context.clone().inner().narrow(0, index, 1);
    let prediction = head.predict(
        targets.inner(),
        &batch.golden.places(),
        threshold,
        |needed| Ok::<_, Error>(Tensor::cat(needed.iter().map(scene).collect(), 0)),
    );
    batch.golden.check("out.gated", prediction.unwrap().logits);
}

fn check_adam(mut head: Head, batch: &Batch, rate: f64) {
    let mut adam = ModuleOptimizer::from(Adam::default());
    let mut history = Vec::new();
    for _ in 0..batch.golden.file.get("adam.losses").unwrap().shape()[0] {
        let (_, losses) = batch.pass(&head);
        let gradients = GradientsParams::from_grads(losses.total().backward(), &head);
        history.extend(
            [losses.gate, losses.target, losses.main]
                .into_iter()
                .flat_map(values),
        );
        head = adam.step(rate, head, gradients);
    }
    batch.golden.require("adam.losses", &history);
}
