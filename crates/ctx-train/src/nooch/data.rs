//! Opening the images and labels that the settings name.

use std::sync::Arc;

use ctx_data::nooch::{Examples, Grouping, Labels, Phase, PixelOptions, Pixels, Sources, Split};
use ctx_io::Limits;
use rayon::prelude::*;

use super::{Part, Settings};
use crate::crtnet::image_print;
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// Problems that are spelled out as warnings; the rest are counted.
const PROBLEMS_SHOWN: usize = 10;

pub(super) struct Data {
    pub labels: Labels,
    pub sources: Sources,
    pub split: Split,
    /// The name of each logit.
    pub names: Vec<String>,
    pub examples: Vec<Examples>,
    pub parts: [Part<Vec<f32>>; 3],
    /// What was left out or assumed.
    pub notes: Vec<String>,
    /// Stands for the pixels that are learnt from or choose the epoch.
    pub pixels_print: Fingerprint,
}

impl Data {
    pub fn open(
        settings: &Settings,
        limits: &Limits,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let sources = Sources::choose(
            &settings.datadir,
            &settings.annotations,
            settings.imagedir.as_deref(),
        )?;
        let labels = Labels::read(&sources.annotations, limits)?;
        let mut notes = labels.warnings().to_vec();
        let (named, lists) = (
            settings.coco_split_npz.as_deref(),
            settings.lists.as_deref(),
        );
        let split = Split::choose(named, lists, &settings.datadir, &labels, limits)?;
        notes.extend_from_slice(split.warnings());
        let columns = labels.columns(&settings.labels)?;
        if columns.len() > 1
            && (settings.is_focal()
                || settings.groups_by(Grouping::Class)
                || settings.weighted_sampler > 0.0)
        {
            return Err(Error::settings(
                "focal loss, class weights and sampling need one category as --labels",
            ));
        }
        let cues = settings
            .environments
            .split(',')
            .filter(|_| settings.make_environments);
        let cues: Vec<usize> = cues
            .map(|cue| labels.column(cue))
            .collect::<Result<_, _>>()?;
        if !settings.make_environments && !settings.environments.is_empty() {
            notes.push("--environments has no effect without --make-environments".into());
        }

        let mut options = PixelOptions::default();
        (options.side, options.normalise, options.antialias) =
            (settings.input_dim, settings.normalise, settings.antialias);
        (options.exif, options.skip_bad, options.limits) =
            (settings.exif, settings.skip_bad, *limits);
        let (mut all, mut pixels_print) = (Vec::new(), Fingerprint::default());
        let mut open = |phase| -> Result<Part<Vec<f32>>, Error> {
            let mut examples = Examples::select(&labels, &split, phase, &columns, &cues)?;
            notes.extend(examples.coverage.caution());
            if settings.debug && (phase == Phase::Train || !settings.debug_train_only) {
                examples.keep(&Vec::from_iter(
                    (0..examples.images.len()).step_by(settings.debug_pct),
                ));
                notes.push(format!(
                    "--debug keeps {} {phase} images",
                    examples.images.len()
                ));
            }
            let pixels = Pixels::open(
                &labels,
                &mut examples,
                &sources,
                options,
                &progress_of("checking images", observer),
            )?;
            let problems = pixels.problems();
            notes.extend(
                problems
                    .iter()
                    .take(PROBLEMS_SHOWN)
                    .map(ToString::to_string),
            );
            let unshown = problems.len().saturating_sub(PROBLEMS_SHOWN);
            notes.extend(
                (unshown > 0).then(|| format!("and {unshown} more among the {phase} images")),
            );
            let skipped = problems.iter().filter(|problem| problem.is_error()).count();
            notes.extend(
                (skipped > 0).then(|| format!("--skip-bad left out {skipped} {phase} images")),
            );
            if examples.images.is_empty() {
                let (listed, found) = (examples.coverage.listed, examples.coverage.found);
                return Err(Error::mismatch(format!(
                    "there is no {phase} image to use: the split lists {listed}, of which the \
                     annotations have {found}; is --split-file the split of this data?"
                )));
            }
            if phase != Phase::Test {
                let prints = pixels
                    .files()
                    .par_iter()
                    .map(|(path, frame)| image_print(path, *frame));
                let prints: Vec<_> = prints.collect::<Result<_, _>>()?;
                pixels_print = prints
                    .into_iter()
                    .fold(pixels_print, Fingerprint::and_print);
            }
            let (samples, targets) = (Arc::new(pixels), examples.targets.clone());
            all.push(examples);
            Ok(Part { samples, targets })
        };
        let parts = [open(Phase::Train)?, open(Phase::Valid)?, open(Phase::Test)?];
        let names = Vec::from_iter(
            columns
                .iter()
                .map(|&column| labels.names()[column].to_owned()),
        );
        let counts = parts[0].targets.counts();
        if let ([name], true) = (&names[..], counts.classes.contains(&0)) {
            let which = if counts.classes[1] == 0 {
                "no"
            } else {
                "every"
            };
            return Err(Error::mismatch(format!(
                "{which} training image has `{name}`, so there is nothing to learn"
            )));
        }
        let mut validated = parts[1].targets.environments.iter();
        if let Some(new) = validated.find(|&&it| counts.size(Grouping::Environment, it) == 0) {
            notes.push(format!("environment {new} is in validation but not in training, and counts as one image there"));
        }
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        Ok(Self {
            labels,
            sources,
            split,
            names,
            examples: all,
            parts,
            notes,
            pixels_print,
        })
    }

    /// Stands for which images are learnt from or choose the epoch, and for their targets.
    pub fn labels_print(&self) -> Fingerprint {
        let mut print = Fingerprint::default();
        for Examples {
            images, targets, ..
        } in &self.examples[..2]
        {
            for (&at, environment) in images.iter().zip(&targets.environments) {
                print = print.and(format!("{} {environment}", self.labels.images()[at].id));
            }
            print = print.and(Vec::from_iter(
                targets.labels.iter().map(|&label| u8::from(label)),
            ));
        }
        print
    }
}
