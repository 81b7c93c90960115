//! Predicting gaze on a set of images, into a folder.

mod folder;
mod results;
mod settings;

use std::collections::HashSet;
use std::path::PathBuf;

use ctx_compute::DeviceSpec;
use ctx_data::fixations::FixationTable;
use ctx_gaze::predict::{Look, NextFixation, Policy, Predictor, PriorSource, Stimulus, View};
use ctx_gaze::returns::{self, Count, FirstTurn, Rule};
use ctx_gaze::{PxPerDegree, Scanpath, Task};
use ctx_io::Limits;
use ctx_io::image::{Entry, ImageList, RgbImage};
use rayon::prelude::*;

use self::folder::Output;
pub(super) use self::folder::fixations_of;
pub use self::results::{Predicted, Prediction};
pub use self::settings::PredictSettings;
use super::data::{ScanpathsByImage, ensure_some, open_list, scanpaths_by_image, usable};
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer, Overrides};

/// A prediction that is yet to be made.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PredictJob {
    /// A folder of images, one image, or a list with the columns that [`Stimulus`] reads.
    pub images: PathBuf,
    /// Uses only the rows of the list that have this in their `split` column.
    pub split: Option<String>,
    /// The scale at which they are seen.
    pub scale: PxPerDegree,
    /// Where the maps and tables go. An earlier prediction there is replaced.
    pub outdir: PathBuf,
    /// A TOML or YAML file of [`PredictSettings`].
    pub config: Option<PathBuf>,
    /// Settings that beat the file's.
    pub settings: Overrides,
    /// Fixations to estimate the saccade-size prior from.
    pub prior_from: Option<FixationTable>,
    /// People's fixations on the images, each of which is predicted from those before it.
    pub people: Option<FixationTable>,
    /// For every file that is read.
    pub limits: Limits,
}

impl PredictJob {
    /// A prediction by the published model that suits the images.
    pub fn new(images: impl Into<PathBuf>, scale: PxPerDegree, outdir: impl Into<PathBuf>) -> Self {
        Self {
            images: images.into(),
            split: None,
            scale,
            outdir: outdir.into(),
            config: None,
            settings: Overrides::default(),
            prior_from: None,
            people: None,
            limits: Limits::default(),
        }
    }

    /// Writes a map for each image and the tables, and hands each image's prediction to `draw`.
    pub fn run<E: From<Error>>(
        &self,
        spec: DeviceSpec,
        observer: Observer<'_>,
        mut draw: impl FnMut(Prediction<'_>) -> Result<(), E>,
    ) -> Result<Predicted, E> {
        let mut work = self.prepare(spec, observer)?;
        let mut output = Output::begin(&work.summary, &self.inputs(&work))?;
        let (stimuli, progress) = (
            std::mem::take(&mut work.stimuli),
            progress_of("predicting", observer),
        );
        let (mut returns, mut stopped, mut scores) = (Vec::new(), 0, Vec::new());
        for (done, stimulus) in stimuli.iter().enumerate() {
            progress(done, stimuli.len());
            let (picture, view, looks, score) = work.predict(stimulus)?;
            output.add(stimulus, &view.map, &looks, score)?;
            scores.extend(score);
            for look in &looks {
                returns.push(Count::of(&look.points, Rule::new(self.scale.get())));
                stopped += usize::from(look.stopped);
                work.summary.fixations += look.points.len();
            }
            let (picture, view, looks, policy) =
                (&picture, &view, &looks[..], &work.predictor.policy);
            draw(Prediction {
                stimulus,
                picture,
                view,
                policy,
                looks,
            })?;
        }
        progress(stimuli.len(), stimuli.len());
        let mut summary = work.summary;
        summary.stopped = summary.stop.map(|_| stopped as f64 / returns.len() as f64);
        summary.return_proportion = returns.into_iter().sum::<Count>().proportion();
        summary.next_fixation = NextFixation::mean(&scores);
        output.finish(&summary)?;
        Ok(summary)
    }

    /// Everything that can fail before anything is written.
    fn prepare(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Work, Error> {
        let given = Overrides::read_all::<PredictSettings>(&self.config, &self.limits)?;
        let settings: PredictSettings = given.then(&self.settings).resolve()?;
        let mut notes = Vec::new();
        let stimuli = self.stimuli(&settings, &mut notes)?;
        Output::check(&self.outdir)?;
        let (device, preset) = (spec.open()?, settings.preset_for(&stimuli));
        let mut predictor = settings.predictor(&stimuli, self.scale, &device, &self.limits)?;
        let lists = predictor.own.lists();
        notes.extend(lists.flat_map(ImageList::warnings).cloned());
        if let Some(table) = &self.prior_from {
            notes.extend_from_slice(table.warnings());
            notes.extend(table.check_positions(|_| None));
            predictor.prior = PriorSource::Sizes(saccade_sizes(table, self.scale)?);
        }
        let counts = [stimuli.len(), settings.observers(), predictor.steps + 1];
        FixationTable::check_room(&counts, "--observers or --steps", &self.limits)
            .map_err(Error::settings)?;
        let checked = stimuli.into_iter().map(|stimulus| {
            predictor.check(&stimulus)?;
            Ok(stimulus)
        });
        let stimuli = usable(checked, settings.skip_bad, &mut notes)?;
        ensure_some(&stimuli, &notes)?;
        notes.extend(doubts(&predictor, &stimuli));
        // The ids of a table may well go beyond the images, which are often a test split.
        let people = self
            .people
            .as_ref()
            .map(|table| scanpaths_by_image(table, &stimuli, true));
        let (people, warnings) = people.transpose()?.unwrap_or_default();
        notes.extend(warnings);
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        // A fitted model has a policy for following people, and another for simulating them.
        let following = match predictor.model() {
            Some(model) => settings.adjusted(model.network.policy()?, &self.limits)?,
            None => predictor.policy.clone(),
        };
        let summary = Predicted {
            outdir: self.outdir.clone(),
            task: predictor.task(),
            preset,
            encoder: settings.add_encoder(&mut predictor, &device, observer)?,
            policy: predictor.policy.clone(),
            steps: predictor.steps,
            stop: (predictor.task() != Task::FreeViewing).then_some(predictor.stop),
            px_per_degree: self.scale,
            images: stimuli.len(),
            observers: settings.observers(),
            fixations: 0,
            return_proportion: None,
            stopped: None,
            next_fixation: None,
            settings,
            notes,
        };
        Ok(Work {
            stimuli,
            predictor,
            following,
            people,
            summary,
        })
    }

    /// The images, each decoded once so that a damaged one is found before any work is done.
    fn stimuli(
        &self,
        settings: &PredictSettings,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Stimulus>, Error> {
        let list = open_list(
            &self.images,
            &self.split,
            settings.skip_bad,
            self.limits,
            notes,
        )?;
        list.check_ids_name_files()?;
        let open = |entry: &Entry| {
            let stimulus = Stimulus::new(entry, settings.exif, self.limits)?;
            stimulus.picture()?;
            Ok(stimulus)
        };
        let opened: Vec<_> = list.entries().par_iter().map(open).collect();
        let stimuli = usable(opened, settings.skip_bad, notes)?;
        ensure_some(&stimuli, notes)?;
        Ok(stimuli)
    }

    /// The images, maps and tables that are read.
    fn inputs(&self, work: &Work) -> HashSet<PathBuf> {
        let settings = &work.summary.settings;
        let pictures = (settings.prior.iter().flatten()).chain(&settings.memory_trace);
        let maps = work.predictor.own.lists().flat_map(ImageList::entries);
        let images = work
            .stimuli
            .iter()
            .map(|stimulus| &stimulus.path)
            .chain([&self.images])
            .chain(pictures);
        let listed = maps
            .map(|entry| &entry.path)
            .chain(images)
            .map(PathBuf::as_path);
        let tables = [&self.prior_from, &self.people]
            .into_iter()
            .flatten()
            .map(FixationTable::source);
        listed
            .chain(tables)
            .filter_map(|path| path.canonicalize().ok())
            .collect()
    }
}

struct Work {
    stimuli: Vec<Stimulus>,
    predictor: Predictor,
    following: Policy,
    people: ScanpathsByImage,
    summary: Predicted,
}

impl Work {
    fn predict(
        &self,
        stimulus: &Stimulus,
    ) -> Result<(RgbImage, View, Vec<Look>, Option<NextFixation>), Error> {
        let picture = stimulus.picture()?;
        let view = self.predictor.view(stimulus, &picture)?;
        let Predicted {
            policy,
            steps,
            observers,
            settings,
            ..
        } = &self.summary;
        // By id, so that an image's scanpaths do not depend on which others are predicted.
        let own = Fingerprint::default()
            .and(settings.seed.to_le_bytes())
            .and(&stimulus.id);
        let look = |observer: usize| {
            view.look(
                policy,
                *steps,
                own.and((observer as u64).to_le_bytes()).seed(),
            )
        };
        let looks = (0..*observers)
            .into_par_iter()
            .map(look)
            .collect::<Result<_, _>>()?;
        let people = self.people.get(&stimulus.id).into_iter().flatten();
        let score = view.follow(&self.following, people.map(Vec::as_slice))?;
        Ok((picture, view, looks, score))
    }
}

/// The sizes in pixels that the reference makes its prior from: those of all but the returns.
fn saccade_sizes(table: &FixationTable, scale: PxPerDegree) -> Result<Vec<f64>, Error> {
    let classes = returns::saccades(
        &Scanpath::all_of(table)?,
        Rule::new(scale.get()),
        scale,
        FirstTurn::Initial,
    );
    let saccades = classes.to_be_revisited.iter().chain(&classes.non_return);
    let sizes = Vec::from_iter(saccades.map(|saccade| scale.pixels(saccade.size)));
    if sizes.is_empty() {
        let reason = "it has no saccade to estimate a prior from; that takes scanpaths of three fixations or more";
        return Err(Error::content(table.source(), reason));
    }
    Ok(sizes)
}

/// What the user may have meant otherwise.
fn doubts(predictor: &Predictor, stimuli: &[Stimulus]) -> impl Iterator<Item = String> {
    let has_targets = stimuli
        .iter()
        .any(|stimulus| stimulus.task() != Task::FreeViewing);
    let own_prior = matches!(predictor.prior, PriorSource::BuiltIn);
    let doubts = [
        (
            has_targets && predictor.task() == Task::FreeViewing,
            "the image list has targets, which a model of free viewing ignores",
        ),
        (
            predictor.parity && own_prior && predictor.task() != Task::ArraySearch,
            "the built-in saccade-size prior is not the authors'; give theirs with --prior",
        ),
    ];
    doubts
        .into_iter()
        .filter(|&(applies, _)| applies)
        .map(|(_, doubt)| doubt.to_owned())
}
