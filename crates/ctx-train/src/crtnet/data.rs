//! Opening the objects that a job trains or tests on.

use std::fs;
use std::path::{Path, PathBuf};

use ctx_data::objects::{ObjectOptions, ObjectSet, SceneImage};
use ctx_data::ocd::Condition;
use ctx_data::scenes::{self, SceneOptions};
use ctx_io::image::Frame;
use rayon::prelude::*;

use super::Settings;
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// Problems that are spelled out as warnings; the rest are counted.
const PROBLEMS_SHOWN: usize = 10;
/// A confusion matrix grows with the square of the classes.
const MOST_CLASSES: usize = 5000;
/// About how many training objects stand in for a test set where there is none.
const STAND_IN_OBJECTS: usize = 500;
/// Where in a run folder generated scenes are written.
const SCENES_FOLDER: &str = "scenes";

/// Opens annotation files, telling the user what was assumed or left out.
pub(super) struct Reader<'a> {
    pub(super) options: ObjectOptions,
    pub(super) observer: Observer<'a>,
}

impl Reader<'_> {
    pub(super) fn open(&self, annotations: &Path, imagedir: &Path) -> Result<ObjectSet, Error> {
        let progress = progress_of("checking images", self.observer);
        let objects = ObjectSet::open(annotations, imagedir, &self.options, &progress)?;
        let file = annotations.display();
        if objects.classes().len() > MOST_CLASSES {
            let count = objects.classes().len();
            let reason =
                format!("it has {count} categories, and a model takes at most {MOST_CLASSES}");
            return Err(Error::content(annotations, reason));
        }
        let warn = |text: String| (self.observer)(Event::Warning(&format!("{file}: {text}")));
        for problems in [objects.warnings(), &objects.skipped().reasons] {
            let (shown, rest) = problems.split_at(problems.len().min(PROBLEMS_SHOWN));
            shown.iter().for_each(|problem| warn(problem.to_string()));
            if !rest.is_empty() {
                warn(format!(
                    "and {} more; `ctx coco check` lists all",
                    rest.len()
                ));
            }
        }
        omissions(&objects).into_iter().for_each(warn);
        Ok(objects)
    }
}

/// What `--skip-bad` left out of a set, in words.
pub(crate) fn omissions(objects: &ObjectSet) -> Option<String> {
    let (images, annotations) = (objects.skipped().images, objects.skipped().objects);
    (images + annotations > 0)
        .then(|| format!("--skip-bad left out {images} images and {annotations} annotations"))
}

/// The objects of a training run.
pub(super) struct Data {
    pub(super) train: ObjectSet,
    /// With a description for the report.
    pub(super) test: Option<(String, ObjectSet)>,
    /// The test objects of generated scenes in other surroundings, by name.
    pub(super) conditions: Vec<(String, ObjectSet)>,
}

impl Data {
    /// Opens the files that `settings` name, or else generates scenes inside `outdir`.
    pub(super) fn open(
        settings: &Settings,
        outdir: &Path,
        mut reader: Reader<'_>,
    ) -> Result<Self, Error> {
        let Some((annotations, imagedir)) = settings
            .annotations
            .as_ref()
            .zip(settings.imagedir.as_ref())
        else {
            return Self::generate(outdir.join(SCENES_FOLDER), settings.seed, reader);
        };
        let train = reader.open(annotations, imagedir)?;
        reader.options.classes = Some(train.classes().to_vec());
        let test = settings.test_data().map(|(annotations, imagedir)| {
            Ok::<_, Error>((file_name(annotations), reader.open(annotations, imagedir)?))
        });
        Ok(Self {
            train,
            test: test.transpose()?,
            conditions: Vec::new(),
        })
    }

    fn generate(folder: PathBuf, seed: u64, mut reader: Reader<'_>) -> Result<Self, Error> {
        let note = format!(
            "no --annotations: generating scenes in {}",
            folder.display()
        );
        (reader.observer)(Event::Note(&note));
        let mut options = SceneOptions::default();
        options.seed = seed;
        let progress = progress_of("generating scenes", reader.observer);
        let files = scenes::generate(&folder, &options, &progress)?;
        let train = reader.open(&files.train, &files.imagedir)?;
        reader.options.classes = Some(train.classes().to_vec());
        let open = |condition: Condition| {
            let objects = reader.open(files.test(condition), &files.imagedir)?;
            Ok::<_, Error>((condition.name().to_owned(), objects))
        };
        let mut conditions: Vec<_> = Condition::ALL
            .into_iter()
            .map(open)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            train,
            test: Some(conditions.remove(0)),
            conditions,
        })
    }

    /// Whole images from all through the training set, for a report when nothing is held out.
    pub(super) fn stand_in_for_test(&self) -> (String, ObjectSet) {
        let stride = self.train.objects().len().div_ceil(STAND_IN_OBJECTS);
        let part = self.train.subset(|_, object| object.image % stride == 0);
        ("training data (not held out)".into(), part)
    }
}

/// The last part of a path, so that a report does not depend on where the data is kept.
pub(super) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into_owned()
}

/// A fingerprint of the pixels that a file gives in a frame.
pub(crate) fn image_print(path: &Path, frame: Frame) -> Result<Fingerprint, Error> {
    let bytes = fs::read(path).map_err(Error::reading(path))?;
    let is_turned = frame == Frame::Upright;
    Ok(Fingerprint::default().and(bytes).and([u8::from(is_turned)]))
}

/// That of each image of a set.
pub(super) fn image_prints(objects: &ObjectSet) -> Result<Vec<Fingerprint>, Error> {
    let print = |image: &SceneImage| image_print(&image.path, image.frame);
    objects.images().par_iter().map(print).collect()
}

/// Adds the box of one object.
pub(super) fn and_box(print: Fingerprint, objects: &ObjectSet, position: usize) -> Fingerprint {
    let edges = <[f64; 4]>::from(objects.objects()[position].bbox);
    print.and(edges.map(f64::to_le_bytes).as_flattened())
}

/// A fingerprint of all that training sees: each object's pixels, box and class, in order.
pub(super) fn set_print(objects: &ObjectSet) -> Result<Fingerprint, Error> {
    let images = image_prints(objects)?;
    let all = objects.objects().iter().enumerate();
    Ok(
        all.fold(Fingerprint::default(), |print, (position, object)| {
            and_box(print.and_print(images[object.image]), objects, position)
                .and(&objects.classes()[object.label])
        }),
    )
}
