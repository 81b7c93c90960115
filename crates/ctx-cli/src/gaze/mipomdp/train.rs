//! `ctx gaze mipomdp train`.

use std::path::PathBuf;

use clap::Args;
use ctx_gaze::mipomdp::ObservationModel;
use serde_json::json;

use super::SceneFlags;
use crate::console::Console;
use crate::options::Global;
use crate::outputs::protect_inputs;

/// Learn how a detector's hits depend on the distance from the fixation
#[derive(Args)]
#[command(
    after_help = "Example:\n  ctx gaze mipomdp train faces.xml --images scenes --truth boxes.txt --out hits.json"
)]
pub struct Train {
    /// The observation model to write
    #[arg(long, value_name = "JSON")]
    out: PathBuf,
    #[command(flatten)]
    scenes: SceneFlags,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let SceneFlags {
            model,
            images,
            truth,
            ..
        } = &self.scenes;
        let checked = images.open(global, console)?;
        let truth = truth.iter().map(|flags| &flags.truth);
        protect_inputs(
            "--out",
            &self.out,
            images.files(&checked).chain(truth).chain([model]),
        )?;
        let (mut model, mut objects) = (ObservationModel::new(self.scenes.fovea()?), 0);
        self.scenes
            .for_each(&checked, global, console, |_, _, scene, targets| {
                model.learn(scene, targets);
                objects += targets.len();
                Ok(())
            })?;
        model.write(&self.out)?;
        let (images, out) = (model.scenes(), self.out.display().to_string());
        console.result(
            &json!({"images": images, "objects": objects, "skipped": checked.skipped, "out": out}),
            format!("learned from {objects} objects in {images} images, and wrote {out}")
                + &checked.note(),
        )
    }
}
