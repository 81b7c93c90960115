//! A training run from start to end.

use std::path::Path;

use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::DeviceSpec;
use ctx_data::nooch::{
    Counts, Coverage, Evaluation, Labels, Lists, Phase, PredictionOptions, Predictions, Sources,
    Split, evaluate,
};
use ctx_data::stats::Bootstrap;
use ctx_io::{Limits, atomic};
use ctx_models::backbone::BackboneConfig;
use ctx_models::tagger::Tagger;
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};

use super::data::Data;
use super::{Answers, Scorer, Settings, results};
use crate::event::progress_of;
use crate::pretrained::{report_extra_keys, weight_source};
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, EpochRecord, Error, Event, History, Observer, RunFolder};

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// The settings, as it records them.
    pub settings: Settings,
    /// The learning curves.
    pub history: History,
    /// The epoch that the model and the result arrays are from.
    pub best: EpochRecord,
    /// The name of each logit.
    pub names: Vec<String>,
    /// How much of each phase was used.
    pub coverage: Vec<Coverage>,
    /// The training set's classes and environments.
    pub counts: Counts,
    /// The annotations.
    pub labels: Labels,
    /// Where they and the images are.
    pub sources: Sources,
    /// The split.
    pub split: Split,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl Trained {
    /// The run's own predictions in validation and testing, for each of its labels that the lists
    /// have. There are none if no lists were named, and none came with the data.
    pub fn on_hard_cases(
        &self,
        bootstrap: Bootstrap,
        limits: &Limits,
    ) -> Result<Vec<Evaluation>, Error> {
        let (settings, mut options) = (&self.settings, PredictionOptions::default());
        let mut lists = match &settings.lists {
            Some(folder) => Lists::open(folder, limits)?,
            None if Lists::are_in(&settings.datadir) => Lists::open(&settings.datadir, limits)?,
            None => return Ok(Vec::new()),
        };
        if lists.split().is_none() {
            lists.set_split(self.split.clone());
        }
        options.limits = *limits;
        let mut evaluations = Vec::new();
        for task in lists
            .tasks()
            .iter()
            .filter(|task| self.names.contains(task))
        {
            options.task = Some(task.clone());
            for phase in [Phase::Valid, Phase::Test] {
                let read = Predictions::read(self.folder.path(), phase, &options)?.remove(0);
                // Not by the folder's name, so that a report is the same wherever the run is kept.
                let own = Predictions::new(&settings.model, task, phase, read.rows);
                evaluations.push(evaluate(&own, &lists, bootstrap)?);
            }
        }
        Ok(evaluations)
    }
}

struct Network<'a> {
    config: BackboneConfig,
    settings: &'a Settings,
    data: &'a Data,
    folder: &'a Path,
}

impl Scorer for Network<'_> {
    type Model = Tagger;
    type Item = Vec<f32>;

    fn logits(&self, model: &Tagger, batch: &[Vec<f32>], device: &Device, mode: Mode) -> Tensor<2> {
        let side = self.settings.input_dim as usize;
        let images = TensorData::new(batch.concat(), [batch.len(), 3, side, side]);
        model.forward(Tensor::from_data(images, device), mode)
    }

    fn export(&self, model: &Tagger) -> StateDict {
        model.to_state_dict(&self.config, &self.data.names)
    }

    fn record(&self, answers: [&Answers; 3]) -> Result<(), Error> {
        let mut phases = Phase::ALL.into_iter().zip(answers);
        phases.try_for_each(|(phase, answers)| {
            results::write_arrays(self.folder, self.settings, self.data, phase, answers)
        })
    }
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        if self.outdir.join("args.json").exists() && !self.outdir.join(RunFolder::CONFIG).exists() {
            return Err(Error::folder(
                &self.outdir,
                "holds results of the reference; choose another --outdir",
            ));
        }
        let (settings, own) = self.settle(observer, Settings::tidy)?;
        let device = spec.open()?.autodiff();
        let data = Data::open(&settings, &self.limits, observer)?;
        let network = Network {
            config: BackboneConfig::named(&settings.model)?,
            settings: &settings,
            data: &data,
            folder: &self.outdir,
        };
        let (model, mut checkpoint) = network.start(own.as_deref(), &device, observer)?;
        let labels = data.labels_print();
        // A checkpoint may vouch for the labels alone.
        let lacks_pixels = own.is_some() && !checkpoint.clone().replace_data(labels.to_string());
        let whole = labels.and_print(data.pixels_print).to_string();
        if let (true, Some(own)) = (!lacks_pixels && checkpoint.replace_data(whole), &own) {
            return Err(cannot_resume(
                "the data, whose images or labels now differ",
                own,
            ));
        }
        settings
            .schedule()
            .check(data.parts[0].targets.rows(), &checkpoint)?;

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        results::write_arguments(folder.path(), &settings, &data.names)?;
        let done = folder.path().join("done.txt");
        let _ = std::fs::remove_file(&done);
        let trainer = self.trainer(settings.schedule(), &folder, &device, observer);
        let history = trainer.fit_robustly(&network, &settings, &data.parts, model, checkpoint)?;
        let best = history.best(settings.criterion()).cloned();
        let best = best
            .ok_or_else(|| Error::folder(folder.path(), "has a checkpoint without a best epoch"))?;
        atomic::write(done, "done\n")?;
        Ok(Trained {
            coverage: data
                .examples
                .iter()
                .map(|examples| examples.coverage)
                .collect(),
            counts: data.parts[0].targets.counts(),
            names: data.names,
            labels: data.labels,
            sources: data.sources,
            split: data.split,
            notes: data.notes,
            folder,
            settings,
            history,
            best,
        })
    }
}

impl Network<'_> {
    /// The first weights: the run's own, another run's, pretrained ones or random ones.
    fn start(
        &self,
        own: Option<&Path>,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<(Tagger, Checkpoint), Error> {
        let (settings, mut checkpoint) = (self.settings, Checkpoint::default());
        let mut model = Tagger::new(
            &self.config,
            self.data.names.len(),
            &mut Random::new(settings.seed),
            device,
        )?;
        if let Some(path) = own.or(settings.checkpoint.as_deref()) {
            let (weights, saved) = Checkpoint::open(path)?;
            model = report_extra_keys(model.load(&weights)?, &path.display(), observer);
            // Another run's epochs were chosen by another objective, so only its weights are taken.
            checkpoint = saved.filter(|_| own.is_some()).unwrap_or_default();
            observer(Event::Note(&format!(
                "starting from {}, after epoch {}",
                path.display(),
                checkpoint.epoch()
            )));
        } else if !settings.train_from_scratch {
            let source = weight_source(&self.config, settings.encoder_weights.as_deref())?;
            let progress = progress_of("downloading", observer);
            if let Some(weights) = source.open(&self.config, &mut |done, total| {
                progress(done as usize, total as usize)
            })? {
                model.backbone =
                    report_extra_keys(model.backbone.load(&weights)?, &source, observer);
            }
        }
        let parts = if settings.train_from_scratch {
            Tagger::PARTS
        } else {
            settings.n_finetune_layers
        };
        Ok((model.finetuning(parts), checkpoint))
    }
}
