//! Finding the hard cases of any category.
//!
//! The code that made the official lists is not published. The rule for co-occurrence was fitted to
//! them; that for gist follows the paper as recalled, with a sentence model that it may not have used.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use serde::Serialize;
use serde_json::json;

use super::{Criterion, HardList, LabelledImage, Labels, Lists, Phase, Split, official_cues};
use crate::Error;
use crate::coco::{Coco, Id, hint};
use crate::stats::mean;

/// The share of an image above which a cue counts as there.
pub const THRESHOLD: f64 = 0.1;
/// How much more of an image a cue covers, on average, where the category is than where it is not.
const LEAST_CUE_GAIN: f64 = 0.05;

const PHASES: [Phase; 2] = [Phase::Valid, Phase::Test];

/// The hard cases of one phase, by one criterion.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Found {
    /// The phase.
    pub phase: Phase,
    /// The cases.
    pub list: HardList,
    /// The images that the criterion could be applied to.
    pub judged: usize,
    /// Those that it could not, for want of annotations or captions.
    pub unjudged: usize,
}

/// One category's search.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Search<'a> {
    /// The category.
    pub task: String,
    /// The categories that suggest it. Without any, only gist can be used.
    pub cues: Vec<String>,
    /// The share of an image above which a cue counts as there.
    pub threshold: f64,
    /// What has been found so far.
    #[serde(skip)]
    pub found: Vec<Found>,
    #[serde(skip)]
    labels: &'a Labels,
    #[serde(skip)]
    split: &'a Split,
    #[serde(skip)]
    column: usize,
}

impl<'a> Search<'a> {
    /// A search with the cues of the official task of this name, if the annotations have them all,
    /// and otherwise with those that the training images suggest.
    pub fn new(labels: &'a Labels, split: &'a Split, task: &str) -> Result<Self, Error> {
        let column = labels.column(task)?;
        let mut search = Self {
            task: labels.names()[column].to_owned(),
            cues: Vec::new(),
            threshold: THRESHOLD,
            found: Vec::new(),
            labels,
            split,
            column,
        };
        search.cues = match official_cues(task) {
            Some(cues) if cues.iter().all(|cue| labels.column(cue).is_ok()) => {
                cues.iter().map(|&cue| cue.to_owned()).collect()
            }
            _ => search.suggested_cues(),
        };
        Ok(search)
    }

    /// The categories that cover more of a training image where the task's category is, by more
    /// than 0.05 of it. The strongest comes first.
    pub fn suggested_cues(&self) -> Vec<String> {
        let strong = self
            .gains()
            .into_iter()
            .filter(|&(_, gain)| gain > LEAST_CUE_GAIN);
        strong.map(|(name, _)| name.to_owned()).collect()
    }

    fn gains(&self) -> Vec<(&'a str, f64)> {
        let images = self.images(Phase::Train);
        let gain = |cue: usize| {
            let [with, without] = [true, false].map(|label| {
                let of_class = images
                    .iter()
                    .filter(|image| image.has(self.column) == label);
                mean(
                    of_class
                        .filter(|it| self.labels.is_known(it, cue))
                        .map(|it| it.area(cue)),
                )
            });
            Some(with? - without?)
        };
        let others = self
            .labels
            .names()
            .into_iter()
            .enumerate()
            .filter(|it| it.0 != self.column);
        let mut gains = Vec::from_iter(others.filter_map(|(cue, name)| Some((name, gain(cue)?))));
        gains.sort_by(|a, b| b.1.total_cmp(&a.1));
        gains
    }

    /// The images of a phase in which the task's category is known.
    fn images(&self, phase: Phase) -> Vec<&'a LabelledImage> {
        let places = self
            .split
            .ids(phase)
            .iter()
            .filter_map(|id| self.labels.position(id));
        let images = places.map(|at| &self.labels.images()[at]);
        images
            .filter(|image| self.labels.is_known(image, self.column))
            .collect()
    }

    /// A positive is hard if no cue passes the threshold, and a negative if one does.
    fn hard_by_cues(&self, phase: Phase, images: &[&LabelledImage]) -> Result<Found, Error> {
        if self.cues.is_empty() {
            let best = self.gains().into_iter().take(3);
            let best = Vec::from_iter(best.map(|(name, gain)| format!("{name} ({gain:.3})")));
            return Err(self.labels.error(format!(
                "no category covers {LEAST_CUE_GAIN} more of a training image where `{}` is; the \
                 nearest are [{}]. Name cues with --cues, or use --criteria gist with --share",
                self.task,
                best.join(", ")
            )));
        }
        let cues: Vec<usize> =
            (self.cues.iter().map(|it| self.labels.column(it))).collect::<Result<_, _>>()?;
        let mut found = Found::empty(phase, Criterion::Cooccurrence);
        for image in images {
            let largest = cues.iter().map(|&cue| image.area(cue)).fold(0.0, f64::max);
            // A cue that is unknown could only raise it.
            if largest <= self.threshold && !cues.iter().all(|&it| self.labels.is_known(image, it))
            {
                found.unjudged += 1;
                continue;
            }
            found.judged += 1;
            match image.has(self.column) {
                true if largest < self.threshold => found.list.positives.push(image.id.clone()),
                false if largest > self.threshold => found.list.negatives.push(image.id.clone()),
                _ => {}
            }
        }
        Ok(found)
    }

    /// Adds the hard cases by co-occurrence.
    pub fn by_cooccurrence(&mut self) -> Result<(), Error> {
        for phase in PHASES {
            self.found
                .push(self.hard_by_cues(phase, &self.images(phase))?);
        }
        Ok(())
    }

    /// The images whose captions [`by_gist`](Self::by_gist) needs embedded.
    pub fn gist_images(&self) -> BTreeSet<Id> {
        let positives = self
            .images(Phase::Train)
            .into_iter()
            .filter(|it| it.has(self.column));
        let tested = PHASES.into_iter().flat_map(|phase| self.images(phase));
        positives
            .chain(tested)
            .map(|image| image.id.clone())
            .collect()
    }

    /// Adds the hard cases by gist, given the mean embedding of each image's captions.
    ///
    /// They are the positives least like the mean training positive, and the negatives most like
    /// it: a `share` of each, or else as many as co-occurrence finds among the same images.
    pub fn by_gist(
        &mut self,
        gists: &HashMap<Id, Vec<f32>>,
        share: Option<f64>,
    ) -> Result<(), Error> {
        let positives = self
            .images(Phase::Train)
            .into_iter()
            .filter(|it| it.has(self.column));
        let mut prototype = Vec::new();
        for gist in positives.filter_map(|image| gists.get(&image.id)) {
            prototype.resize(gist.len(), 0.0);
            prototype
                .iter_mut()
                .zip(gist)
                .for_each(|(sum, &part)| *sum += f64::from(part));
        }
        if prototype.is_empty() {
            return Err(self.labels.error(format!(
                "no training image of `{}` has captions, so it has no gist; give --captions, or \
                 --criteria CE",
                self.task
            )));
        }
        for phase in PHASES {
            let (images, others): (Vec<_>, Vec<_>) = self
                .images(phase)
                .into_iter()
                .partition(|image| gists.contains_key(&image.id));
            let ranked = |label: bool, sign: f64| {
                let of_class = images
                    .iter()
                    .filter(|image| image.has(self.column) == label);
                let score = |image: &&LabelledImage| {
                    (
                        sign * cosine(&gists[&image.id], &prototype),
                        image.id.clone(),
                    )
                };
                let mut scored = Vec::from_iter(of_class.map(score));
                scored.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                Vec::from_iter(scored.into_iter().map(|(_, id)| id))
            };
            let mut found = Found::empty(phase, Criterion::Gist);
            (found.judged, found.unjudged) = (images.len(), others.len());
            let lists = [ranked(true, 1.0), ranked(false, -1.0)];
            let sizes = match share {
                Some(share) => lists
                    .each_ref()
                    .map(|it| (it.len() as f64 * share).round() as usize),
                None => {
                    let by_cues = self.hard_by_cues(phase, &images)?.list;
                    [by_cues.positives.len(), by_cues.negatives.len()]
                }
            };
            [found.list.positives, found.list.negatives] = lists;
            found.list.positives.truncate(sizes[0]);
            found.list.negatives.truncate(sizes[1]);
            self.found.push(found);
        }
        Ok(())
    }

    /// What a user of the lists should know.
    pub fn cautions(&self) -> Vec<String> {
        let incomplete = self.found.iter().filter(|found| found.unjudged > 0);
        Vec::from_iter(incomplete.map(|found| {
            let lack = match found.list.criterion {
                Criterion::Cooccurrence => "annotations of its cues",
                Criterion::Gist => "captions",
            };
            format!(
                "{} {} images of `{}` lack {lack}, so {} counts them as easy",
                found.unjudged, found.phase, self.task, found.list.criterion
            )
        }))
    }
}

impl Found {
    fn empty(phase: Phase, criterion: Criterion) -> Self {
        let list = HardList {
            criterion,
            positives: Vec::new(),
            negatives: Vec::new(),
            is_official: false,
        };
        Self {
            phase,
            list,
            judged: 0,
            unjudged: 0,
        }
    }
}

fn cosine(gist: &[f32], prototype: &[f64]) -> f64 {
    let (mut product, mut own, mut other) = (0.0, 0.0, 0.0);
    for (&a, &b) in gist.iter().zip(prototype) {
        let a = f64::from(a);
        (product, own, other) = (product + a * b, own + a * a, other + b * b);
    }
    product / (own * other).sqrt().max(f64::MIN_POSITIVE)
}

/// The captions of some images.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Captions {
    /// Those of each image that has any.
    pub by_image: BTreeMap<Id, Vec<String>>,
    /// What had to be assumed in reading. Each names its file.
    pub warnings: Vec<String>,
}

impl Captions {
    /// Pools COCO's caption files, which must have captions for some of `images`.
    pub fn read(files: &[PathBuf], images: &BTreeSet<Id>, limits: &Limits) -> Result<Self, Error> {
        let (mut captions, mut near) = (Self::default(), String::new());
        for path in files {
            let coco = Coco::read(path, limits)?;
            if coco.captions().is_empty() {
                return Err(Error::unusable(path, "it has no captions"));
            }
            captions.warnings.extend(coco.named_warnings());
            for caption in images.iter().flat_map(|id| coco.captions_of(id)) {
                let own = captions.by_image.entry(caption.image_id.clone());
                own.or_default().push(caption.text.trim().to_owned());
            }
            if captions.by_image.is_empty() && near.is_empty() {
                near = hint(coco.images().iter().map(|image| &image.id), images);
            }
        }
        match files.first().filter(|_| captions.by_image.is_empty()) {
            Some(path) => Err(Error::unusable(
                path,
                format!("it has captions for none of the annotated images{near}"),
            )),
            None => Ok(captions),
        }
    }
}

/// Writes what searches of one split found, as a folder that [`Lists::open`] takes.
pub fn write(folder: &Path, split: &Split, searches: &[Search]) -> Result<(), Error> {
    let lists = searches.iter().flat_map(|search| {
        let found = search.found.iter();
        found.map(|found| (&*search.task, found.phase, &found.list))
    });
    let cautions = searches.iter().flat_map(Search::cautions).collect();
    Lists::write(folder, split, lists, json!(searches), cautions)
}
