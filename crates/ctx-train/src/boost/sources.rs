//! Reading pictures from whatever a flag names, and checking all of them before training starts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_boost::nmpt::{self, PatchFile};
use ctx_boost::{Label, Scene, grey};
use ctx_data::objects::{ObjectOptions, ObjectSet};
use ctx_io::image::{self, Frame, GrayImage, ImageList, ListOptions, RgbImage, Size, Window};
use ctx_io::text::is_json;
use ctx_io::{Limits, array};
use rayon::prelude::*;

use super::Settings;
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// Of the faults in one source, those that are named.
const FAULTS_SHOWN: usize = 10;

/// What a source holds.
pub(super) enum Pictures {
    /// Patches, and for a data set its negatives apart.
    Patches(Vec<GrayImage>, Option<Vec<GrayImage>>),
    /// Images, each of which is one picture.
    Images(Vec<Scene>),
    /// Images with the boxes of their objects.
    Labelled(Vec<Scene>),
}

/// Opens sources, and keeps what there is to say about them.
pub(super) struct Reader<'a> {
    pub settings: &'a Settings,
    pub limits: Limits,
    pub observer: Observer<'a>,
    /// What was left out or assumed, for the report.
    pub notes: Vec<String>,
    /// Of every image that has been checked, and its boxes.
    pub print: Fingerprint,
}

/// An image that is yet to be checked.
struct Listed {
    path: PathBuf,
    frame: Frame,
    objects: Vec<Window>,
}

impl Reader<'_> {
    pub fn note(&mut self, source: &Path, text: impl std::fmt::Display) {
        let (mut note, place) = (text.to_string(), source.display().to_string());
        if !note.starts_with(&place) {
            note = format!("{place}: {note}");
        }
        (self.observer)(Event::Warning(&note));
        self.notes.push(note);
    }

    fn note_all(&mut self, source: &Path, faults: &[impl std::fmt::Display]) {
        for fault in faults.iter().take(FAULTS_SHOWN) {
            self.note(source, fault);
        }
        if faults.len() > FAULTS_SHOWN {
            self.note(
                source,
                format_args!("and {} more", faults.len() - FAULTS_SHOWN),
            );
        }
    }

    /// The positives, which alone may come with boxes.
    pub fn positives(&mut self, source: &Path) -> Result<Pictures, Error> {
        let settings = self.settings;
        let is_coco = is_json(source, &self.limits)
            || settings.category.is_some()
            || settings.imagedir.is_some();
        match &settings.labels {
            Some(_) if is_coco => Err(Error::settings(
                "--labels is for a list of images, and not for a COCO file",
            )),
            Some(labels) => self.labelled_list(source, labels).map(Pictures::Labelled),
            None if is_coco => self.coco(source).map(Pictures::Labelled),
            None => self.pictures(source),
        }
    }

    /// An array, a file of NMPT's, or images.
    pub fn pictures(&mut self, source: &Path) -> Result<Pictures, Error> {
        if array::is_array(source) {
            return Ok(Pictures::Patches(self.stack(source)?, None));
        }
        if image::probe(source, &self.limits).is_ok()
            || !PatchFile::recognises(source, &self.limits)
        {
            return self.images(source).map(Pictures::Images);
        }
        Ok(match PatchFile::read(source, &self.limits)? {
            PatchFile::Collection(all) => {
                Pictures::Patches(all.iter().map(|it| it.pixels().clone()).collect(), None)
            }
            PatchFile::Dataset(dataset) => {
                let those = |label| {
                    let chosen = dataset.patches.iter().filter(|(_, own)| *own == label);
                    chosen.map(|(patch, _)| patch.pixels().clone()).collect()
                };
                Pictures::Patches(those(Label::Positive), Some(those(Label::Negative)))
            }
        })
    }

    /// A folder or a list of images.
    pub fn images(&mut self, source: &Path) -> Result<Vec<Scene>, Error> {
        let frame = self.settings.exif.unannotated_frame();
        let paths = self.list(source, self.settings.skip_bad)?.into_iter();
        self.check(
            source,
            paths
                .map(|path| Listed {
                    path,
                    frame,
                    objects: Vec::new(),
                })
                .collect(),
        )
    }

    fn list(&mut self, source: &Path, skip_missing: bool) -> Result<Vec<PathBuf>, Error> {
        let mut options = ListOptions::default();
        options.skip_missing = skip_missing;
        options.allow_repeated_ids = true;
        options.limits = self.limits;
        let list = ImageList::open(source, &options)?;
        self.note_all(source, list.warnings());
        Ok(list
            .entries()
            .iter()
            .map(|entry| entry.path.clone())
            .collect())
    }

    /// NMPT's pair of files, in which a path is repeated for each of its objects.
    fn labelled_list(&mut self, source: &Path, labels: &Path) -> Result<Vec<Scene>, Error> {
        // A missing file cannot be skipped here: the labels would no longer line up.
        let (paths, squares) = (
            self.list(source, false)?,
            nmpt::read_labels(labels, &self.limits)?,
        );
        if paths.len() != squares.len() {
            let (labelled, listed, list) = (squares.len(), paths.len(), source.display());
            let reason = format!("it has {labelled} labels, but {list} has {listed} entries");
            return Err(Error::content(labels, reason));
        }
        let mut objects: BTreeMap<PathBuf, Vec<Window>> = BTreeMap::new();
        for (path, square) in paths.into_iter().zip(squares) {
            objects.entry(path).or_default().extend(square);
        }
        let listed = objects.into_iter().map(|(path, objects)| {
            let header = image::probe(&path, &self.limits).ok();
            let choice =
                header.and_then(|header| header.annotated_frame(None, self.settings.exif).ok());
            if let Some(doubt) = choice.as_ref().and_then(|choice| choice.doubt.as_ref()) {
                self.note(&path, doubt);
            }
            let frame = choice.map_or(Frame::Stored, |choice| choice.frame);
            Listed {
                path,
                frame,
                objects,
            }
        });
        let listed = listed.collect();
        self.check(source, listed)
    }

    /// Every annotated image, with the boxes of one category. One with a crowd of it is left out.
    fn coco(&mut self, source: &Path) -> Result<Vec<Scene>, Error> {
        let mut options = ObjectOptions::default();
        options.exif = self.settings.exif;
        options.skip_bad = self.settings.skip_bad;
        options.limits = self.limits;
        let imagedir = self.settings.imagedir.as_deref().or(source.parent());
        let progress = progress_of("checking annotations", self.observer);
        let set = ObjectSet::open(source, imagedir.unwrap_or(source), &options, &progress)?;
        self.note_all(source, set.warnings());
        self.note_all(source, &set.skipped().reasons);
        if let Some(omissions) = crate::crtnet::omissions(&set) {
            self.note(source, omissions);
        }
        let label = self.category(source, set.classes())?;
        let mut listed = Vec::new();
        for image in set.images() {
            let objects = image.objects.iter().map(|&at| &set.objects()[at]);
            let wanted = Vec::from_iter(objects.filter(|object| object.label == label));
            if !wanted.iter().any(|object| object.is_crowd) {
                let objects = wanted.iter().map(|object| object.bbox.window()).collect();
                listed.push(Listed {
                    path: image.path.clone(),
                    frame: image.frame,
                    objects,
                });
            }
        }
        let crowded = set.images().len() - listed.len();
        if crowded > 0 {
            self.note(
                source,
                format_args!("{crowded} images with a crowd of the category are left out"),
            );
        }
        self.check(source, listed)
    }

    fn category(&self, source: &Path, names: &[String]) -> Result<usize, Error> {
        let found = match &self.settings.category {
            Some(wanted) => names.iter().position(|name| name == wanted),
            None => (names.len() == 1).then_some(0),
        };
        let (file, names) = (source.display(), names.join(", "));
        found.ok_or_else(|| {
            Error::settings(format!(
                "--category must be one of those in {file}: {names}"
            ))
        })
    }

    /// Decodes every image once. A damaged one is an error, unless such are to be skipped.
    fn check(&mut self, source: &Path, listed: Vec<Listed>) -> Result<Vec<Scene>, Error> {
        let (total, done) = (listed.len(), AtomicUsize::new(0));
        let (progress, limits) = (progress_of("checking images", self.observer), self.limits);
        let check = |Listed {
                         path,
                         frame,
                         objects,
                     }| {
            let image = grey::read(&path, frame, &limits);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            let image = image?;
            let size = Size::new(image.width(), image.height());
            let print = Fingerprint::default()
                .and(format!("{size}{objects:?}"))
                .and(image.as_raw());
            Ok((Scene::of_file(path, frame, size, objects, limits), print))
        };
        let checked: Vec<Result<_, ctx_io::Error>> = listed.into_par_iter().map(check).collect();
        let (mut scenes, mut faults) = (Vec::new(), Vec::new());
        for outcome in checked {
            match outcome {
                Ok((scene, print)) => {
                    self.print = self.print.and_print(print);
                    scenes.push(scene);
                }
                Err(fault) if self.settings.skip_bad => faults.push(fault),
                Err(fault) => {
                    return Err(Error::mismatch(format!(
                        "{fault}; --skip-bad leaves such images out"
                    )));
                }
            }
        }
        self.note_all(source, &faults);
        if !faults.is_empty() {
            self.note(
                source,
                format_args!("--skip-bad left out {} of {total} images", faults.len()),
            );
        }
        Ok(scenes)
    }

    /// The pictures of an array of shape `[n, height, width]`, perhaps with a last axis of channels.
    fn stack(&mut self, source: &Path) -> Result<Vec<GrayImage>, Error> {
        let stack = array::read(source, None, &self.limits)?;
        let is_empty = stack.shape().contains(&0);
        let (height, width, channels) = match *stack.shape() {
            [_, height, width] if !is_empty => (height, width, 1),
            [_, height, width, channels @ (1 | 3)] if !is_empty => (height, width, channels),
            ref shape => {
                let reason = format!(
                    "its shape is {shape:?}, but patches are [n, height, width] or [n, height, width, 3]"
                );
                return Err(Error::content(source, reason));
            }
        };
        // MATLAB stacks along the last axis, and one colour picture has three axes too.
        if width > 4 * height
            || height > 4 * width
            || (stack.shape()[0] == height && width > height)
        {
            let shape = stack.shape();
            self.note(source, format_args!(
                "its shape {shape:?} is read as {} patches of {width}x{height}; if the last axis counts them, move it to the front",
                shape[0]
            ));
        }
        let levels = match stack.bytes() {
            Some(bytes) if bytes.iter().any(|&level| level > 1) => bytes.to_vec(),
            _ => self.levels(source, &stack.values())?,
        };
        let picture = |levels: &[u8]| match channels {
            1 => GrayImage::from_raw(width as u32, height as u32, levels.to_vec()),
            _ => RgbImage::from_raw(width as u32, height as u32, levels.to_vec())
                .map(|it| grey::from_rgb(&it)),
        };
        let pictures = levels.chunks_exact(height * width * channels).map(picture);
        (pictures.collect::<Option<_>>())
            .ok_or_else(|| Error::content(source, "its patches are too large"))
    }

    fn levels(&mut self, source: &Path, values: &[f64]) -> Result<Vec<u8>, Error> {
        if let Some(odd) = values.iter().find(|value| !(0.0..=255.0).contains(*value)) {
            let reason =
                format!("it holds {odd}, but grey levels run from 0 to 255, or from 0 to 1");
            return Err(Error::content(source, reason));
        }
        let is_unit = values.iter().all(|&value| value <= 1.0);
        if is_unit {
            self.note(source, "no value is above 1, so 1 is taken to be white");
        }
        let factor = if is_unit { 255.0 } else { 1.0 };
        Ok(values
            .iter()
            .map(|value| (value * factor).round() as u8)
            .collect())
    }
}
