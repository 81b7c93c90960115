//! What a training run is asked to do, whatever its task.

use std::marker::PhantomData;
use std::path::PathBuf;

use burn::tensor::Device;
use ctx_compute::NamedDevice;
use ctx_io::Limits;

use crate::run::resume::{own_checkpoint, refuse_changes};
use crate::{Error, Interrupt, Observer, Overrides, RunFolder, Schedule, TaskSettings, Trainer};

/// A run with settings `S` that is yet to be trained, or to be trained further. Each task's module
/// gives it a `run` method.
#[derive(Debug, Clone)]
pub struct TrainJob<S> {
    /// The run folder.
    pub outdir: PathBuf,
    /// A TOML or YAML file of settings.
    pub config: Option<PathBuf>,
    /// Settings that beat the file's.
    pub settings: Overrides,
    /// Continues the run in `outdir`, whose own settings replace the defaults.
    pub resume: bool,
    /// Where a task with a frozen encoder keeps features for any run to use; unset, in the run
    /// folder.
    pub cache_dir: Option<PathBuf>,
    /// For every file that is read.
    pub limits: Limits,
    /// The devices that share each batch; if there are none, the one that the job is run on.
    pub shared_by: Vec<NamedDevice>,
    /// Makes it save and stop.
    pub interrupt: Interrupt,
    task: PhantomData<fn() -> S>,
}

impl<S: TaskSettings> TrainJob<S> {
    /// A new run with the default settings.
    pub fn new(outdir: impl Into<PathBuf>) -> Self {
        Self {
            outdir: outdir.into(),
            config: None,
            settings: Overrides::default(),
            resume: false,
            cache_dir: None,
            limits: Limits::default(),
            shared_by: Vec::new(),
            interrupt: Interrupt::default(),
            task: PhantomData,
        }
    }

    /// The loop, with this job's devices and interrupt.
    pub(crate) fn trainer<'a>(
        &'a self,
        schedule: Schedule,
        folder: &'a RunFolder,
        device: &'a Device,
        observer: Observer<'a>,
    ) -> Trainer<'a> {
        Trainer::new(schedule, folder, device, observer)
            .shared_by(&self.shared_by)
            .heeding(&self.interrupt)
    }

    /// The settings of the run that is resumed, and those under the file's and the job's own.
    pub(crate) fn layers(&self) -> Result<(Overrides, Overrides), Error> {
        let stored =
            Some(self.outdir.join(RunFolder::CONFIG)).filter(|path| self.resume && path.exists());
        let stored = Overrides::read_all::<S>(&stored, &self.limits)?;
        let file = Overrides::read_all::<S>(&self.config, &self.limits)?;
        let given = stored.clone().then(&file).then(&self.settings);
        Ok((stored, given))
    }

    /// The settings, and the folder's own checkpoint if it is resumed. `tidy` puts the settings as
    /// a run records them, with absolute paths, before they are compared with the stored ones.
    pub(crate) fn settle(
        &self,
        observer: Observer<'_>,
        tidy: impl FnOnce(&mut S) -> Result<(), Error>,
    ) -> Result<(S, Option<PathBuf>), Error> {
        let (stored, given) = self.layers()?;
        let mut settings = given.resolve()?;
        tidy(&mut settings)?;
        let own = own_checkpoint(&self.outdir, self.resume, observer)?;
        if let Some(own) = &own {
            refuse_changes(&stored.resolve()?, &settings, own)?;
        }
        Ok((settings, own))
    }
}
