//! One training step of the default CRTNet: forward, the three losses, backward and Adam.

use std::path::Path;

use anyhow::{Context, Result};
use burn::optim::{GradientsParams, ModuleOptimizer};
use burn::tensor::{Device, Tensor};
use ctx_compute::Adam;
use ctx_models::crtnet::{CrtNet, Output, Place, SavedModel};
use ctx_models::{Mode, Random};

use super::{MODEL, against_pytorch, numbers, read_input, write_crtnet, write_inputs};
use crate::row::{Results, Row, Work};

const BATCH: usize = 4;
const CLASSES: usize = 15;
const LEARNING_RATE: f64 = 1e-5;

pub fn row() -> Row {
    let prepare = |folder: &Path| {
        let classes: Vec<_> = (0..CLASSES).map(|class| class.to_string()).collect();
        write_crtnet(folder, &classes)?;
        write_inputs(folder, BATCH)
    };
    against_pytorch(
        format!("crtnet training step, batch {BATCH}"),
        vec!["step".into()],
        Box::new(prepare),
        Box::new(|folder| Ok(Box::new(Training::new(folder)?))),
    )
}

struct Training {
    /// Absent while the optimiser has it. A second handle would force a copy of every weight.
    model: Option<CrtNet>,
    adam: ModuleOptimizer,
    masks: Random,
    crops: Tensor<4>,
    scenes: Tensor<4>,
    places: Vec<Place>,
}

impl Training {
    fn new(folder: &Path) -> Result<Self> {
        let device = Device::flex().autodiff();
        let boxes: Vec<f32> = read_input::<2>(folder, "boxes", &device)?.try_into_vec_as()?;
        let boxes = boxes.as_chunks().0.iter().enumerate();
        Ok(Self {
            model: Some(SavedModel::open(folder.join(MODEL))?.load(&device)?.module),
            adam: Adam::default().into(),
            masks: Random::new(0),
            crops: read_input(folder, "crops", &device)?,
            scenes: read_input(folder, "scenes", &device)?,
            places: boxes
                .map(|(scene, &relative)| Place::new(scene, relative))
                .collect(),
        })
    }

    /// Returns the three losses from before the step.
    fn step(&mut self, forward: impl FnOnce(&mut Self, &CrtNet) -> Output) -> Result<Vec<f64>> {
        let model = self.model.take().context("an earlier step failed")?;
        let labels: Vec<_> = (0..BATCH).collect();
        let losses = forward(self, &model).losses(&labels, None);
        let gradients = GradientsParams::from_grads(losses.total().backward(), &model);
        self.model = Some(self.adam.step(LEARNING_RATE, model, gradients));
        numbers(Tensor::cat(
            vec![losses.gate, losses.target, losses.main],
            0,
        ))
    }
}

impl Work for Training {
    /// Without dropout, whose masks differ between the two sides.
    fn sample(&mut self) -> Result<Results> {
        let losses = self.step(|this, model| {
            let targets = model.targets(this.crops.clone(), Mode::Train);
            let context = model.context(this.scenes.clone(), Mode::Train);
            model.head.forward(targets, context, &this.places)
        })?;
        Ok(Results::from([("losses".into(), losses)]))
    }

    fn run(&mut self) -> Result<Results> {
        self.step(|this, model| {
            let (crops, scenes) = (this.crops.clone(), this.scenes.clone());
            model.forward_train(crops, scenes, &this.places, &mut this.masks)
        })?;
        Ok(Results::new())
    }
}
