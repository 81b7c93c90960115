//! Testing a trained network.

use std::path::{Path, PathBuf};

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_data::Split;
use ctx_data::fcl::{Data, Set};
use ctx_io::Limits;
use ctx_io::image::RgbImage;
use ctx_models::foveated::Focus;
use ctx_models::foveated::networks::{Classifier, ClassifierConfig, LayerFlops, SavedClassifier};
use ctx_models::weights::parameters;

use super::Settings;
use super::task::{FclTask, Samples};
use crate::classify::{Prediction, Predictions, evaluate};
use crate::event::progress_of;
use crate::{Error, Event, Observer, Overrides, RunFolder};

/// Samples of each set that are handed back, to be shown.
const EXAMPLES: usize = 4;

/// A test of a run, or of a file of weights.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TestJob {
    /// A run folder, or a file of weights.
    pub model: PathBuf,
    /// [`Settings`] that beat the run's. Those of the network and of training have no effect.
    pub settings: Overrides,
    /// The samples to test on.
    pub split: Split,
    /// For every file that is read.
    pub limits: Limits,
}

/// A network, and its answers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tested {
    /// The network.
    pub config: ClassifierConfig,
    /// The number of its weights and biases.
    pub parameters: usize,
    /// What each of its convolutions costs for one fixation at the centre.
    pub flops: Vec<LayerFlops>,
    /// The name of each class.
    pub classes: Vec<String>,
    /// For the background challenge, `original` comes first.
    pub sets: Vec<TestedSet>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

/// The answers to one set.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TestedSet {
    /// The samples.
    pub set: Set,
    /// The answer to each.
    pub predictions: Predictions,
    /// A few of them, evenly spread.
    pub examples: Vec<Example>,
}

/// A sample as the network saw it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Example {
    /// Its id.
    pub id: String,
    /// Its pixels.
    pub picture: RgbImage,
    /// Each `[row, column]` that was looked at; none, if the network is not foveated.
    pub foci: Vec<[f32; 2]>,
    /// The answer.
    pub prediction: Prediction,
}

impl TestJob {
    /// A test on the test sets of the run's own data.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        Self {
            model: model.into(),
            settings: Overrides::default(),
            split: Split::Test,
            limits: Limits::default(),
        }
    }

    /// Tests. It writes nothing.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Tested, Error> {
        let weights = self.weights()?;
        let saved = SavedClassifier::open(&weights)?;
        let settings = self.settle(&weights)?;
        let (config, dataset) = (saved.config.clone(), settings.dataset()?);
        let mut options = settings.data_options(config.wrapped_arch.is_foveated(), self.limits)?;
        options.folders.classes = saved.class_names.clone();
        options.folders.first = Some(config.num_classes);
        let data = Data::open(
            dataset,
            Some(self.split),
            &options,
            &progress_of("checking", observer),
        )?;
        if data.shape() != config.input {
            return Err(Error::mismatch(format!(
                "{} is for samples of [channels, height, width] {:?}, but those of {} are {:?}",
                weights.display(),
                config.input,
                dataset.display(),
                data.shape()
            )));
        }
        let device = spec.open()?;
        let mut task = FclTask::new(&settings, config, &data, &device, &self.limits, observer)?;
        if saved.class_names.is_none() {
            let note = assumptions(&weights, &task.config);
            observer(Event::Warning(&note));
            task.notes.push(note);
        }
        task.test(
            &saved.load(&device)?.module,
            data.sets.iter(),
            &device,
            observer,
        )
    }

    fn weights(&self) -> Result<PathBuf, Error> {
        let in_run = self.model.join(RunFolder::MODEL);
        match self.model.is_dir() {
            true if in_run.exists() => Ok(in_run),
            true => Err(Error::folder(
                &self.model,
                "is not a run: it has no model.safetensors",
            )),
            false => Ok(self.model.clone()),
        }
    }

    /// The run's settings under the job's. A new choice of where to look replaces all of the run's.
    fn settle(&self, weights: &Path) -> Result<Settings, Error> {
        let config = weights.with_file_name(RunFolder::CONFIG);
        let is_of_run = config.exists() && weights.parent().is_some_and(RunFolder::holds_run);
        let stored = Overrides::read_all::<Settings>(is_of_run.then_some(config), &self.limits)?;
        let mut stored: Settings = stored.resolve()?;
        if Settings::FOCUS_CHOICES
            .iter()
            .any(|key| self.settings.contains(key))
        {
            stored = stored.without_focus();
        }
        Overrides::of(&stored)?.then(&self.settings).resolve()
    }
}

fn assumptions(weights: &Path, config: &ClassifierConfig) -> String {
    let ClassifierConfig {
        wrapped_arch,
        aggregation_type,
        region_type,
        region_sizes,
        reduction_method,
        reduction_factors,
        ..
    } = config;
    let regions = match wrapped_arch.is_foveated() {
        true => format!(
            ", {region_type} regions {region_sizes:?} and {reduction_method} by {reduction_factors:?}"
        ),
        false => String::new(),
    };
    format!(
        "{} has no settings; it is taken for {wrapped_arch} with {aggregation_type} pooling{regions}",
        weights.display()
    )
}

impl FclTask {
    pub(super) fn test<'a>(
        &self,
        network: &Classifier,
        sets: impl Iterator<Item = &'a Set>,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<Tested, Error> {
        let test_set = |set: &Set| {
            let (samples, progress) = (Samples(set.clone()), progress_of(set.name(), observer));
            let predictions =
                evaluate(self, network, &samples, self.batch_size, device, &progress)?;
            let shown = EXAMPLES.min(set.samples());
            let spread = (0..shown).map(|place| place * set.samples() / shown);
            let examples =
                spread.map(|index| self.example(&samples, index, predictions.all()[index]));
            Ok(TestedSet {
                examples: examples.collect::<Result<_, _>>()?,
                set: set.clone(),
                predictions,
            })
        };
        let [_, height, width] = self.config.input;
        let sizes = parameters(network).into_iter();
        Ok(Tested {
            config: self.config.clone(),
            parameters: sizes.map(|it| it.shape.iter().product::<usize>()).sum(),
            flops: self.config.flops(&Focus::centre([height, width]))?,
            classes: self.classes.clone(),
            sets: sets.map(test_set).collect::<Result<_, Error>>()?,
            notes: self.notes.clone(),
        })
    }

    fn example(
        &self,
        samples: &Samples,
        index: usize,
        prediction: Prediction,
    ) -> Result<Example, Error> {
        let item = samples.load(index)?;
        Ok(Example {
            id: samples.0.id(index),
            picture: samples.0.picture(&item.sample),
            foci: match self.config.wrapped_arch.is_foveated() {
                true => self.foci(&item)?,
                false => Vec::new(),
            },
            prediction,
        })
    }
}

impl Tested {
    /// Writes `predictions_<set>.csv` for each set.
    pub fn write_predictions(&self, folder: &Path) -> Result<(), Error> {
        self.sets.iter().try_for_each(
            |TestedSet {
                 set, predictions, ..
             }| {
                let path = folder.join(format!("predictions_{}.csv", set.name()));
                let ids = (0..set.samples()).map(|index| set.id(index));
                predictions.write_csv(&path, ids, &self.classes)
            },
        )
    }
}
