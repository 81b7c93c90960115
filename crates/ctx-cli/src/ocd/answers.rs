//! A model's answers: read from a file, or asked of a CRTNet.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_data::coco::Coco;
use ctx_data::ocd::{TrialOptions, Trials};
use ctx_io::image::ExifPolicy;
use ctx_train::Overrides;
use ctx_train::crtnet::{ModelFiles, TestJob};
use serde_json::json;

use crate::console::Console;
use crate::options::{Global, WrongCall, finite};
use crate::runs::Watcher;

#[derive(Args)]
pub struct ModelFlags {
    /// For a run folder, the images to test on [default: `images` beside the annotations]
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// For a run folder, the uncertainty below which the crop alone answers [default: the run's]
    #[arg(long, value_name = "U", value_parser = finite)]
    uncertainty_threshold: Option<f64>,
    /// For a run folder, EXIF orientation: apply, ignore, or auto [default: the run's]
    #[arg(long, value_name = "RULE")]
    exif: Option<ExifPolicy>,
    /// Leave out, and count, unusable images and annotations instead of failing
    #[arg(long)]
    skip_bad: bool,
}

impl ModelFlags {
    /// `tested` is the COCO file, with its images' folder if that is known.
    pub fn read(
        &self,
        source: &Path,
        tested: Option<(&PathBuf, Option<&Path>)>,
        options: &TrialOptions,
        global: &Global,
        console: &Console,
    ) -> Result<Trials> {
        let coco = tested
            .map(|(path, _)| match self.skip_bad {
                true => Coco::read_usable(path, &options.limits),
                false => Coco::read(path, &options.limits),
            })
            .transpose()?;
        if !source.is_dir() {
            let mut trials = Trials::read(source, coco.as_ref(), options)?;
            trials
                .warnings
                .extend(coco.iter().flat_map(Coco::named_warnings));
            return Ok(trials);
        }
        let lacking = || WrongCall("a run folder needs --annotations to be tested on".into());
        let ((path, imagedir), coco) = tested.zip(coco).ok_or_else(lacking)?;
        let beside = path.with_file_name("images");
        let mut files = ModelFiles::default();
        (files.run, files.limits) = (Some(source.to_owned()), global.limits());
        files.settings = Overrides::of(&json!({
            "test_annotations": path,
            "test_imagedir": self.imagedir.as_deref().or(imagedir).unwrap_or(&beside),
            "uncertainty_threshold": self.uncertainty_threshold,
            "exif": self.exif,
            "skip_bad": self.skip_bad.then_some(true),
        }))?;
        let watcher = Watcher::new(console, false);
        let evaluation = TestJob::answers(&files, global.device(), &|event| watcher.show(event))?;
        let (exits, threshold) = (evaluation.score().early_exits, evaluation.threshold);
        let answers = evaluation
            .objects
            .iter()
            .map(|it| (it.id.clone(), it.prediction(threshold) == it.truth, None));
        let mut trials = Trials::of_answers(path, &coco, answers, options)?;
        trials.warnings.extend((exits > 0).then(|| {
            format!(
                "{exits} objects were named from the crop alone, at a threshold of {threshold}; the published \
                 setting is --uncertainty-threshold 0"
            )
        }));
        Ok(trials)
    }
}
