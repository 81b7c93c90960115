//! The whole experiment: train the candidates, choose among them, and test the chosen.

mod ledger;

use std::path::PathBuf;

use ctx_compute::DeviceSpec;
use ctx_data::Split;
use ctx_data::crowding::Contrast;
use ctx_io::table;
use serde::Serialize;
use serde_json::json;

use super::stimuli::{Material, notes_of};
use super::{Settings, TestJob, Tested, TrainJob};
use crate::classify::VALIDATION_ACCURACY;
use crate::config::flag;
use crate::{Error, Event, History, Observer, Overrides, RunFolder, TaskSettings};
use ledger::Ledger;

/// A run for each contrast mode and learning rate, each in a folder of its own inside the job's.
///
/// Its defaults are the published experiment's: 11 scales pooled in the first layer, on even
/// digits that are shifted at random.
#[derive(Debug, Clone)]
pub struct Experiment(TrainJob);

/// One of the networks that an experiment trained.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The name of its run folder.
    pub run: String,
    /// Its contrast mode.
    pub contrast_norm: Contrast,
    /// Its learning rate.
    pub learning_rate: f64,
    /// After the last epoch; `None` if it diverged.
    pub validation_accuracy: Option<f64>,
    /// Whether it is the one of its contrast mode that was tested.
    pub chosen: bool,
    /// Its learning curves.
    #[serde(skip)]
    pub history: History,
}

/// A finished experiment.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    /// Its folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// Those that it recorded.
    pub settings: Settings,
    /// Every network that was trained.
    pub candidates: Vec<Candidate>,
    /// The scores of the chosen, one for each contrast mode.
    pub tested: Vec<Tested>,
    /// What was left out or assumed, in any split.
    pub notes: Vec<String>,
}

impl Experiment {
    /// The experiment with this job's folder and settings.
    pub fn new(job: TrainJob) -> Self {
        Self(job)
    }

    /// Runs what is left of it, and writes `candidates.csv`, `cells.csv` and `jobs.csv`.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Finished, Error> {
        let job = &self.0;
        let settings = self.settle()?;
        settings.architecture()?;
        let notes = self.check_data(&settings)?;
        let folder = RunFolder::claim(&job.outdir, job.resume)?;
        let mut ledger = Ledger::open(folder.path(), &job.limits)?;
        folder.write_config(&settings, spec)?;
        ledger.save()?;

        let (mut candidates, mut tested) = (Vec::new(), Vec::new());
        for &contrast in settings.contrast_norms.iter().flatten() {
            let rates = settings.learning_rates.iter().flatten();
            let train = |&rate| self.train(&settings, (contrast, rate), spec, observer);
            let mut rivals = rates.map(train).collect::<Result<Vec<_>, _>>()?;
            match choose(&mut rivals) {
                Some(run) => tested.push(self.test(run, &mut ledger, spec, observer)?),
                None => {
                    let mode = contrast.name();
                    let reason = format!("with contrast {mode}, training diverged at every rate");
                    return Err(Error::mismatch(reason + "; give lower --learning-rates"));
                }
            }
            candidates.extend(rivals);
        }
        write_candidates(&candidates, &folder)?;
        Tested::write_cells(&tested, &folder.path().join("cells.csv"))?;
        Tested::write_jobs(&tested, &folder.path().join("jobs.csv"))?;
        Ok(Finished {
            folder,
            settings,
            candidates,
            tested,
            notes,
        })
    }

    fn settle(&self) -> Result<Settings, Error> {
        let job = &self.0;
        let has_begun = job.outdir.join(Ledger::NAME).exists();
        if RunFolder::holds_run(&job.outdir) {
            let reason = "holds a single run; choose another --outdir for an experiment";
            return Err(Error::folder(&job.outdir, reason));
        }
        if has_begun && !job.resume {
            let reason = "already holds an experiment; continue it with --resume, or choose \
                          another --outdir";
            return Err(Error::folder(&job.outdir, reason));
        }
        let (stored, _) = job.layers()?;
        let file = Overrides::read_all::<Settings>(&job.config, &job.limits)?;
        let published = Overrides::of(&json!({
            "num_scales": 11, "parity": "even", "random_shifts": true,
            "learning_rates": [0.1, 0.01, 0.001], "contrast_norms": ["None", "areafactor"],
        }))?;
        let given = (published.then(&stored))
            .then(&as_lists(&file)?)
            .then(&as_lists(&job.settings)?);
        let mut settings: Settings = given.resolve()?;
        settings.make_paths_absolute()?;
        if settings.pm.is_none() {
            settings.pm = Some(format!("{}-1-1-1-1", settings.num_scales.max(1)).parse()?);
        }
        settings
            .learning_rates
            .iter_mut()
            .for_each(keep_first_of_each);
        settings
            .contrast_norms
            .iter_mut()
            .for_each(keep_first_of_each);
        if has_begun {
            refuse_changes(&stored, &settings)?;
        }
        Ok(settings)
    }

    /// Finds now what would otherwise stop the experiment after its training, and gives the notes.
    fn check_data(&self, settings: &Settings) -> Result<Vec<String>, Error> {
        let open =
            |part, is_flanked| Material::open(settings, part, is_flanked, &self.0.limits, &|_| {});
        let is_flanked = settings.flanker_type > 0;
        let training = open((Split::Training, settings.train_samples), is_flanked)?;
        settings
            .schedule()
            .check(training.len(), &Default::default())?;
        let validation = open((Split::Validation, None), is_flanked)?;
        let test = open((Split::Test, None), true)?;
        if validation.len() == 0 || test.len() == 0 {
            return Err(Error::mismatch(
                "an experiment needs test digits, and validation digits to choose its rate on; \
                 check --mnist and --validation-size",
            ));
        }
        Ok(notes_of(&[&training, &validation, &test]))
    }

    fn train(
        &self,
        settings: &Settings,
        (contrast_norm, learning_rate): (Contrast, f64),
        spec: DeviceSpec,
        observer: Observer<'_>,
    ) -> Result<Candidate, Error> {
        let run = format!("{}-{learning_rate}", contrast_norm.name());
        observer(Event::Note(&format!("training {run}")));
        let mut job = TrainJob::new(self.path(&run));
        (job.resume, job.limits) = (RunFolder::holds_run(&job.outdir), self.0.limits);
        (job.shared_by, job.interrupt) = (self.0.shared_by.clone(), self.0.interrupt.clone());
        job.settings = Overrides::of(&Settings {
            contrast_norm,
            learning_rate,
            ..settings.clone()
        })?;
        let history = match job.run(spec, observer) {
            Ok(trained) => trained.history,
            Err(error @ Error::Diverged { .. }) => {
                observer(Event::Warning(&format!("{run} is left out: {error}")));
                History::default()
            }
            Err(error) => return Err(error),
        };
        let last = history.epochs().last();
        Ok(Candidate {
            run,
            contrast_norm,
            learning_rate,
            validation_accuracy: last.and_then(|record| record.get(VALIDATION_ACCURACY)),
            chosen: false,
            history,
        })
    }

    fn test(
        &self,
        run: &str,
        ledger: &mut Ledger,
        spec: DeviceSpec,
        observer: Observer<'_>,
    ) -> Result<Tested, Error> {
        let mut job = TestJob::new(self.path(run));
        job.limits = self.0.limits;
        let tester = job.open(spec, observer)?;
        let known = ledger.known(tester.print);
        observer(Event::Note(&match known.len() {
            0 => format!("testing {run}"),
            done => format!("testing {run}, which has {done} cells done"),
        }));
        tester.score_all(&known, &mut |it| ledger.add(tester.print, it), observer)
    }

    fn path(&self, run: &str) -> PathBuf {
        self.0.outdir.join(run)
    }
}

/// A single rate or contrast mode stands for a list of one, unless its own list comes with it.
fn as_lists(given: &Overrides) -> Result<Overrides, Error> {
    let settings: Settings = given.resolve()?;
    let lists = json!({
        "learning_rates": given.contains("learning_rate").then_some([settings.learning_rate]),
        "contrast_norms": given.contains("contrast_norm").then_some([settings.contrast_norm]),
    });
    Ok(Overrides::of(&lists)?.then(given))
}

fn keep_first_of_each<T: PartialEq + Copy>(list: &mut Vec<T>) {
    for item in std::mem::take(list) {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn refuse_changes(stored: &Overrides, now: &Settings) -> Result<(), Error> {
    let now = Overrides::of(now)?;
    let is_free = |key: &str| {
        Settings::ADJUSTABLE.contains(&key) || ["learning_rate", "contrast_norm"].contains(&key)
    };
    match stored.differences(&now).iter().find(|it| !is_free(it.0)) {
        Some((key, before, now)) => Err(Error::mismatch(format!(
            "--resume cannot change {} from {before} to {now}; choose another --outdir",
            flag(key)
        ))),
        None => Ok(()),
    }
}

/// Marks and names the candidate that validates best. As in the reference, ties go to the
/// smaller rate.
fn choose(rivals: &mut [Candidate]) -> Option<&str> {
    let rank = |it: &Candidate| (it.validation_accuracy, -it.learning_rate);
    let finished = rivals
        .iter_mut()
        .filter(|it| it.validation_accuracy.is_some());
    let best = finished.reduce(|best, next| if rank(next) > rank(best) { next } else { best })?;
    best.chosen = true;
    Some(&best.run)
}

fn write_candidates(candidates: &[Candidate], folder: &RunFolder) -> Result<(), Error> {
    let row = |it: &Candidate| {
        [
            it.run.clone(),
            it.contrast_norm.name().to_owned(),
            it.learning_rate.to_string(),
            it.validation_accuracy
                .map(|it| format!("{it:.4}"))
                .unwrap_or_default(),
            u8::from(it.chosen).to_string(),
        ]
    };
    let header = [
        "run",
        "contrast_norm",
        "learning_rate",
        VALIDATION_ACCURACY,
        "chosen",
    ];
    let path = folder.path().join("candidates.csv");
    Ok(table::write_csv(path, header, candidates.iter().map(row))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_is_chosen_and_a_tie_goes_to_the_smaller_rate() {
        let candidate = |(learning_rate, validation_accuracy): (f64, _)| Candidate {
            run: learning_rate.to_string(),
            contrast_norm: Contrast::None,
            learning_rate,
            validation_accuracy,
            chosen: false,
            history: History::default(),
        };
        let results = [
            (1.0, None),
            (0.1, Some(0.9)),
            (0.01, Some(0.9)),
            (0.001, Some(0.5)),
        ];
        let mut rivals = results.map(candidate);
        assert_eq!(choose(&mut rivals), Some("0.01"));
        assert_eq!(choose(&mut rivals[..1]), None);
    }
}
