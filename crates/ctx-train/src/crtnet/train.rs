//! A training run from start to end.

use ctx_compute::{Adam, DeviceSpec};
use ctx_data::objects::ObjectSet;
use ctx_models::crtnet::{CrtNet, CrtNetConfig, class_weights};

use super::cache::FeatureCache;
use super::data::{Data, Reader, omissions, set_print};
use super::fresh::new_model;
use super::inputs::{Inputs, Pixels};
use super::plan::{Plan, Restored};
use super::results::{CONFIG_YAML, write_config_yaml};
use super::task::{CrtNetTask, Setup};
use super::{Evaluation, Settings, Tested};
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Observer, RunFolder};

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// The number of epochs finished.
    pub epochs: usize,
    /// The final model on the test data or, without any, on some of the training data.
    pub tested: Tested,
    /// For generated scenes, the same objects in each of the six conditions, the normal one first.
    pub conditions: Vec<(String, Evaluation, ObjectSet)>,
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        self.check_outdir()?;
        let device = spec.open()?.autodiff();
        let mut plan = Plan::new(self, &device, observer)?;
        // A refused job leaves nothing behind, unless it needs the folder first for its scenes.
        let claim = || RunFolder::claim(&self.outdir, self.resume);
        let claimed = plan
            .settings
            .annotations
            .is_none()
            .then(claim)
            .transpose()?;
        let data = self.open_data(&mut plan, observer)?;
        let (settings, classes) = (&plan.settings, data.train.classes());
        let (network, config) = match plan.restored {
            Some(restored) => fit_to_classes(restored, classes)?,
            None => new_model(settings, classes.len(), &device, observer)?,
        };

        let folder = claimed.map_or_else(claim, Ok)?;
        folder.write_config(settings, spec)?;
        write_config_yaml(&folder.path().join(CONFIG_YAML), settings, classes.len())?;
        let weights = class_weights(&data.train.class_counts());
        let setup = Setup {
            settings,
            config: &config,
            classes,
            class_weights: settings.imbalance_reweighting.then_some(&weights),
            device: &device,
            observer,
        };
        if settings.freeze_encoders {
            let in_run = || self.outdir.join(RunFolder::FEATURES);
            let root = self.cache_dir.clone().unwrap_or_else(in_run);
            let cache = FeatureCache::new(&root, setup.model(&network), spec)?;
            let features = |objects: &ObjectSet| cache.fill(objects, observer);
            train(
                self,
                setup,
                &data,
                features,
                network,
                plan.checkpoint,
                folder,
            )
        } else {
            let side = config.image_size as u32;
            let pixels = |objects: &ObjectSet| {
                Ok(Pixels {
                    objects: objects.clone(),
                    side,
                })
            };
            train(self, setup, &data, pixels, network, plan.checkpoint, folder)
        }
    }

    fn check_outdir(&self) -> Result<(), Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let has = |name| self.outdir.join(name).exists();
        if has(CONFIG_YAML) && !has(RunFolder::CONFIG) {
            let reason = "has a config.yaml that a run would overwrite; choose another --outdir";
            return Err(Error::folder(&self.outdir, reason));
        }
        Ok(())
    }

    /// Opens the data, and checks that the plan can be followed on it.
    fn open_data(&self, plan: &mut Plan, observer: Observer<'_>) -> Result<Data, Error> {
        let mut options = plan.settings.object_options(self.limits);
        options.classes = plan
            .restored
            .as_ref()
            .and_then(|model| model.classes.clone());
        let data = Data::open(&plan.settings, &self.outdir, Reader { options, observer })?;
        let has_changed = plan
            .checkpoint
            .replace_data(set_print(&data.train)?.to_string());
        if has_changed && plan.is_resumed {
            let change = "the training data, and its images, boxes, classes or order now differ";
            return Err(cannot_resume(
                change,
                &self.outdir.join(RunFolder::CHECKPOINT),
            ));
        }
        let samples = data.train.objects().len();
        plan.settings.schedule().check(samples, &plan.checkpoint)?;
        Ok(data)
    }
}

/// The reference stores no names, so its classes are taken to be the categories, in order.
fn fit_to_classes(model: Restored, classes: &[String]) -> Result<(CrtNet, CrtNetConfig), Error> {
    if model.config.head.classes != classes.len() {
        return Err(Error::mismatch(format!(
            "{} has {} classes, but the training annotations list {} categories",
            model.path.display(),
            model.config.head.classes,
            classes.len()
        )));
    }
    Ok((model.network, model.config))
}

/// Trains on the form that `prepare` gives to objects, and tests the final model.
fn train<I: Inputs>(
    job: &TrainJob,
    setup: Setup<'_>,
    data: &Data,
    prepare: impl Fn(&ObjectSet) -> Result<I, Error>,
    network: CrtNet,
    checkpoint: Checkpoint,
    folder: RunFolder,
) -> Result<Trained, Error> {
    let schedule = setup.settings.schedule();
    let train = prepare(&data.train)?;
    let test = data
        .test
        .as_ref()
        .map(|(_, objects)| prepare(objects))
        .transpose()?;
    let mut task = CrtNetTask::new(setup, train, test.as_ref());
    let trainer = job.trainer(schedule, &folder, setup.device, setup.observer);
    let (network, history) = trainer.fit(&mut task, network, Adam::default(), checkpoint)?;

    let evaluate = |objects: &ObjectSet| setup.evaluate(&network, &prepare(objects)?);
    let (description, objects) = data
        .test
        .clone()
        .unwrap_or_else(|| data.stand_in_for_test());
    let evaluation = task.latest_test.map_or_else(|| evaluate(&objects), Ok)?;
    if data.test.is_some() {
        setup.write_test(&folder, schedule.epochs, &evaluation)?;
    }
    let mut conditions = Vec::new();
    for (name, objects) in &data.conditions {
        conditions.push((name.clone(), evaluate(objects)?, objects.clone()));
    }
    if !conditions.is_empty() {
        conditions.insert(
            0,
            (description.clone(), evaluation.clone(), objects.clone()),
        );
    }
    let tested = Tested {
        evaluation,
        objects,
        description,
        history: Some(history),
        notes: notes(data),
        report: folder.path().join(RunFolder::REPORT),
    };
    Ok(Trained {
        folder,
        epochs: schedule.epochs,
        tested,
        conditions,
    })
}

fn notes(data: &Data) -> Vec<String> {
    let test = data.test.iter().map(|(_, objects)| ("Test", objects));
    let sets = [("Training", &data.train)].into_iter().chain(test);
    sets.filter_map(|(role, objects)| Some(format!("{role} data: {}", omissions(objects)?)))
        .collect()
}
