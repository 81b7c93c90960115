//! A training run from start to end.

use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_compute::{Adam, DeviceSpec};
use ctx_gaze::saccades::Registry;
use ctx_io::Limits;
use ctx_models::retina::{
    KernelSide, KnnClassifier, KnnClassifierConfig, KnnStage, SavedKnnClassifier,
};
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};

use super::data::{Images, Item, TRAINING, VALIDATION, check_unsplit, open_classes, split_folder};
use super::eye::Eye;
use super::task::RetinaTask;
use super::{Results, Settings};
use crate::classify::print_of;
use crate::config::absolute;
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Event, History, Observer, RunFolder, Schedule};

/// The most values that a step may keep for its gradient: 32 GB.
const MOST_KEPT: f64 = 8e9;
/// Their confusion matrix takes 800 MB.
const MOST_CLASSES: usize = 10_000;

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// Those in force.
    pub settings: Settings,
    /// What was saved there: the last epoch's weights.
    pub saved: SavedKnnClassifier,
    /// The learning curves.
    pub history: History,
    /// The images that it learned from.
    pub training_images: usize,
    /// How it does on those that were held out, if any were.
    pub validation: Option<Results>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        self.run_with(&Registry::default(), spec, observer)
    }

    /// As [`run`](Self::run), with the policy taken from `registry`.
    pub fn run_with(
        &self,
        registry: &Registry,
        spec: DeviceSpec,
        observer: Observer<'_>,
    ) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let (settings, own) = self.settle(observer, tidy)?;
        let mut config = architecture(&settings)?;
        registry.get(&settings.policy_name())?;
        let (training, validation) = open_data(&settings, self.limits, observer)?;
        let class_names = training.set.classes().to_vec();
        config.classes = class_names.len();

        let plain = spec.open()?;
        let device = plain.clone().autodiff();
        let (model, mut checkpoint) = match own.as_ref().or(settings.checkpoint.as_ref()) {
            Some(path) => restore(path, &config, &class_names, &device, observer)?,
            None => {
                let model = config.init(&mut Random::new(settings.seed), &device)?;
                (model, Checkpoint::default())
            }
        };
        let print = settings.source.added_to(print_of(&training.set)?)?;
        if let (true, Some(own)) = (checkpoint.replace_data(print.to_string()), &own) {
            let change = "the training images or their fixations, which now differ";
            return Err(cannot_resume(change, own));
        }
        let schedule = Schedule {
            seed: settings.seed,
            save_frequency: settings.save_frequency,
            ..Schedule::new(settings.epochs, settings.batch_size)
        };
        schedule.check(training.len(), &checkpoint)?;
        check_memory(&settings, &config, &model)?;

        let transform = config.retina.init_on(model.sensors()[0].clone())?;
        let eye = Eye::open(
            &settings,
            transform,
            registry,
            (&plain, &self.limits),
            observer,
        )?;
        let task = RetinaTask {
            eye,
            config,
            class_names,
        };
        let mut sets = vec![(&training, Mode::Train)];
        sets.extend(validation.iter().map(|images| (images, Mode::Eval)));
        let mut notes = Vec::from_iter(sets.iter().flat_map(|(images, _)| images.set.notes()));
        notes.extend(task.check(&sets)?);
        notes.iter().for_each(|note| observer(Event::Warning(note)));

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let training_images = training.len();
        let history = self
            .trainer(schedule, &folder, &device, observer)
            .fit_classifier(
                &task,
                Arc::new(training),
                validation.as_ref().map(|set| set as &dyn Dataset<Item>),
                model,
                Adam::default(),
                checkpoint,
            )?;
        let weights = StateDict::open(folder.path().join(RunFolder::MODEL))?;
        let saved = SavedKnnClassifier::load(&weights, &plain)?;
        let measure = |images| {
            let results = Results::measure(&task, &saved.model, &images, &plain, observer)?;
            results.write(folder.path(), "validation").map(|()| results)
        };
        Ok(Trained {
            validation: validation.map(measure).transpose()?,
            folder,
            settings,
            saved,
            history,
            training_images,
            notes,
        })
    }
}

/// Puts the settings as the run records them.
fn tidy(settings: &mut Settings) -> Result<(), Error> {
    for path in settings.dataset.iter_mut().chain(&mut settings.checkpoint) {
        *path = absolute(path)?;
    }
    settings.policy = Some(settings.policy_name());
    settings.n_fixations = Some(settings.fixations(Mode::Train));
    settings.n_fixations_val = Some(settings.fixations(Mode::Eval));
    settings.source.tidy()
}

/// As yet without its classes.
fn architecture(settings: &Settings) -> Result<KnnClassifierConfig, Error> {
    let layers = settings.channels.len();
    let for_each_layer = |flag: &str, values: &[usize]| match values {
        &[shared] => Ok(vec![shared; layers]),
        _ if values.len() == layers => Ok(values.to_vec()),
        _ => Err(Error::settings(format!(
            "{flag} needs one number, or one for each of the {layers} layers of --channels"
        ))),
    };
    let k = for_each_layer("--k", &settings.k)?;
    let strides = for_each_layer("--strides", &settings.strides)?;
    let stage = |layer: usize| KnnStage::new(settings.channels[layer], k[layer], strides[layer]);
    let stages = (0..layers).map(stage).collect();
    let mut config = KnnClassifierConfig::new(settings.retina()?, stages, 0);
    config.distance = settings.sample_cortex;
    config.side = match (
        settings.doubleres,
        settings.ref_frame_mult,
        settings.kernel_side,
    ) {
        (false, None, None) => KernelSide::Root,
        (true, None, None) => KernelSide::Doubleres,
        (false, Some(factor), None) => KernelSide::RefFrameMult(factor),
        (false, None, Some(side)) => KernelSide::Given(side),
        _ => {
            let reason = "give only one of --doubleres, --ref-frame-mult and --kernel-side";
            return Err(Error::settings(reason));
        }
    };
    Ok(config)
}

fn check_memory(
    settings: &Settings,
    config: &KnnClassifierConfig,
    model: &KnnClassifier,
) -> Result<(), Error> {
    let (mut kept, mut inputs) = (0.0, 3);
    for (stage, [input, output]) in config.stages.iter().zip(model.sensors().array_windows()) {
        let cells = config.side.of(stage.k.min(input.points()))?.pow(2);
        kept += output.points() as f64 * (inputs * cells + 2 * stage.channels) as f64;
        inputs = stage.channels;
    }
    kept *= settings.batch_size as f64 * settings.fixations(Mode::Train) as f64;
    if kept > MOST_KEPT {
        return Err(Error::settings(format!(
            "a step would need {:.0} GB; lower --batch-size, --n-fixations or --resolution",
            4e-9 * kept
        )));
    }
    Ok(())
}

/// The images to train on, and those that are held out.
fn open_data(
    settings: &Settings,
    limits: Limits,
    observer: Observer<'_>,
) -> Result<(Images, Option<Images>), Error> {
    let missing = || Error::settings("--dataset is required, as a flag or in --config");
    let dataset = settings.dataset.as_ref().ok_or_else(missing)?;
    let split = split_folder(dataset, TRAINING);
    if split.is_none() {
        check_unsplit(dataset)?;
    }
    let folder = split.as_ref().unwrap_or(dataset);
    let all = open_classes(folder, None, settings, limits, observer)?;
    let classes = all.classes().len();
    if !(2..=MOST_CLASSES).contains(&classes) {
        let reason = format!("has {classes} classes; a classifier needs from 2 to {MOST_CLASSES}");
        return Err(Error::folder(folder, &reason));
    }
    let (training, held_out) = match split.and_then(|_| split_folder(dataset, VALIDATION)) {
        Some(folder) => {
            let held_out = open_classes(&folder, Some(all.classes()), settings, limits, observer)?;
            (all, held_out)
        }
        None => all.split(settings.validation, settings.seed),
    };
    let [training, held_out] = [training, held_out].map(|set| Images::new(set, settings.start_res));
    Ok((training, Some(held_out).filter(|set| set.len() > 0)))
}

/// The model in a file, which must be the one described, and where its training stood.
fn restore(
    path: &Path,
    config: &KnnClassifierConfig,
    class_names: &[String],
    device: &Device,
    observer: Observer<'_>,
) -> Result<(KnnClassifier, Checkpoint), Error> {
    let (weights, checkpoint) = Checkpoint::open(path)?;
    let (saved, path) = (SavedKnnClassifier::load(&weights, device)?, path.display());
    // Its ring counts are stored, so the seed that drew them no longer matters.
    let mut own = saved.config.retina.sensor;
    own.seed = config.retina.sensor.seed;
    let layers = |of: &KnnClassifierConfig| (of.stages.clone(), of.side, of.distance);
    let differences = [
        (saved.class_names != class_names, "other classes"),
        (own != config.retina.sensor, "another sensor"),
        (layers(&saved.config) != layers(config), "other layers"),
    ];
    if let Some((_, what)) = differences.into_iter().find(|&(differs, _)| differs) {
        return Err(Error::mismatch(format!(
            "{path} has {what}; give the config.toml of its run as --config, and the same classes"
        )));
    }
    let checkpoint: Checkpoint = checkpoint.unwrap_or_default();
    let epoch = checkpoint.epoch();
    observer(Event::Note(&format!(
        "starting from {path}, after epoch {epoch}"
    )));
    Ok((saved.model, checkpoint))
}
