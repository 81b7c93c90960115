//! Testing a trained model, with the reference's result files.

use std::fs;
use std::path::PathBuf;

use ctx_compute::DeviceSpec;
use ctx_data::objects::ObjectSet;
use ctx_io::paths::is_same_file;

use super::data::{Reader, file_name, omissions};
use super::results::{self, CONFIG_YAML};
use super::{Evaluation, ModelFiles, Opened, Settings};
use crate::{Error, History, Observer, RunFolder};

/// A test of a model on the settings' `test_annotations`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TestJob {
    /// The model and its settings.
    pub files: ModelFiles,
    /// Where the results go.
    pub outdir: PathBuf,
    /// The start of the result files' names.
    pub outname: String,
    /// Also writes each object's answer.
    pub record_individual_scores: bool,
}

/// A model's answers on a set of objects, with all that a report on them needs.
#[derive(Debug)]
#[non_exhaustive]
pub struct Tested {
    /// The answers.
    pub evaluation: Evaluation,
    /// The objects, in the same order.
    pub objects: ObjectSet,
    /// What they are: the name of their file, for one.
    pub description: String,
    /// The model's learning curves, where they are known.
    pub history: Option<History>,
    /// What was left out of the data.
    pub notes: Vec<String>,
    /// Where the report belongs.
    pub report: PathBuf,
}

impl TestJob {
    /// A test whose results are named `test`.
    pub fn new(files: ModelFiles, outdir: impl Into<PathBuf>) -> Self {
        Self {
            files,
            outdir: outdir.into(),
            outname: "test".into(),
            record_individual_scores: false,
        }
    }

    /// Tests, and writes nothing.
    pub fn answers(
        files: &ModelFiles,
        device: DeviceSpec,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error> {
        let (opened, objects, _) = open(files, device, observer)?;
        opened
            .model
            .evaluate(&objects, opened.settings.threshold(), observer)
    }

    /// Tests, and writes every result file but the report.
    pub fn run(&self, device: DeviceSpec, observer: Observer<'_>) -> Result<Tested, Error> {
        if self.outname.is_empty() || self.outname.contains(['/', '\\']) {
            return Err(Error::settings(
                "--outname is the start of a file's name; give its folder with --outdir",
            ));
        }
        let (opened, objects, description) = open(&self.files, device, observer)?;
        let (model, settings) = (&opened.model, &opened.settings);
        fs::create_dir_all(&self.outdir).map_err(Error::writing(&self.outdir))?;

        let evaluation = model.evaluate(&objects, settings.threshold(), observer)?;
        self.write_results(&evaluation, settings)?;
        Ok(Tested {
            description,
            notes: Vec::from_iter(omissions(&objects)),
            report: self.shared_name(RunFolder::REPORT),
            history: opened.history,
            evaluation,
            objects,
        })
    }

    fn write_results(&self, evaluation: &Evaluation, settings: &Settings) -> Result<(), Error> {
        let classes = &evaluation.classes;
        results::write_config_yaml(&self.shared_name(CONFIG_YAML), settings, classes.len())?;
        let accuracies = self.own_name("accuracies.json");
        results::write_accuracies(&accuracies, &evaluation.confusion(), classes)?;
        if self.record_individual_scores {
            results::write_individual_scores(&self.own_name("individual_scores.json"), evaluation)?;
        }
        results::write_uncertainties(&self.outdir.join("uncertainty_evaluation.json"), evaluation)?;
        results::write_sweep(&self.outdir.join("threshold_sweep.csv"), evaluation)
    }

    fn own_name(&self, end: &str) -> PathBuf {
        self.outdir.join(format!("{}_{end}", self.outname))
    }

    /// The path for a file that training writes too. It must replace neither a run's own, nor the
    /// config that this test read.
    fn shared_name(&self, name: &str) -> PathBuf {
        let (plain, config) = (self.outdir.join(name), self.files.config.as_deref());
        let is_input = config.is_some_and(|config| is_same_file(config, &plain));
        if is_input || RunFolder::holds_run(&self.outdir) {
            self.own_name(name)
        } else {
            plain
        }
    }
}

/// The model, and its test objects with the name of their file.
fn open(
    files: &ModelFiles,
    device: DeviceSpec,
    observer: Observer<'_>,
) -> Result<(Opened, ObjectSet, String), Error> {
    let opened = files.open(device, observer)?;
    let (model, settings) = (&opened.model, &opened.settings);
    let no_data = || Error::settings("name the test data with --annotations and --imagedir");
    let (annotations, imagedir) = settings.test_data().ok_or_else(no_data)?;
    let mut options = settings.object_options(files.limits);
    options.classes = Some(model.classes().to_vec());
    let objects = Reader { options, observer }.open(annotations, imagedir)?;
    let description = file_name(annotations);
    Ok((opened, objects, description))
}
