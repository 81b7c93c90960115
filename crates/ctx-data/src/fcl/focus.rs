//! Each photograph's focus: stored in a file of its own, or the middle of its largest box.

use std::path::Path;

use ctx_io::{Limits, array, image};

use super::DataOptions;
use super::background::{SIDE, carry, find, is_cropped, training_folder};
use super::boxes::{Boxes, Drawn};
use crate::classes::{ClassFolders, FolderOptions, LabelledImage};
use crate::folders::Account;
use crate::{Error, Split};

/// Where the authors' archive keeps each `<class>/<stem>.npy`.
const TRAINING_FOCI: &str = "original_foa_center/train";
const TEST_FOCI: &str = "val_foa_center";

pub(super) struct Foci<'a> {
    root: &'a Path,
    options: &'a FolderOptions,
    boxes: Option<Boxes>,
}

impl<'a> Foci<'a> {
    pub(super) fn open(
        root: &'a Path,
        options: &'a DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let (mut boxes, mut account) = (None, Account::default());
        if let Some(path) = &options.boxes {
            boxes = Some(Boxes::open(
                path,
                &options.folders.limits,
                &mut account.warnings,
            )?);
            notes.extend(account.notes(path));
        }
        let options = &options.folders;
        Ok(Self {
            root,
            options,
            boxes,
        })
    }

    /// The images that have a focus, and its `[row, column]` in each one's square.
    pub(super) fn of(
        &self,
        images: ClassFolders,
        split: Split,
    ) -> Result<(ClassFolders, Vec<[f32; 2]>), Error> {
        if let Some(boxes) = &self.boxes {
            let stems = images.images().iter().map(|image| foreground(&image.id));
            boxes.check_names(&Vec::from_iter(stems))?;
        }
        let (mut foci, mut warnings) = (Vec::new(), Vec::new());
        let checked = Vec::from_iter(images.images().iter().cloned().map(|mut image| {
            let (stem, class) = (foreground(&image.id), &images.classes()[image.label]);
            let focus = match &self.boxes {
                Some(boxes) => (boxes.of(stem, class))
                    .and_then(|drawn| self.boxed(&drawn, &mut image, &mut warnings)),
                None => self.stored(&Path::new(class).join(format!("{stem}.npy")), split),
            };
            foci.push(
                focus.map_err(|cause| format!("{} has no focus: {cause}", image.path.display()))?,
            );
            Ok(image)
        }));
        let warnings = doubts(images.folder(), &foci).chain(warnings).collect();
        let within =
            |focus: &[f64; 2]| focus.map(|place| place.clamp(0.0, (SIDE - 1).into()) as f32);
        let images = images.with_images(checked, warnings, self.options.skip_bad)?;
        Ok((images, foci.iter().map(within).collect()))
    }

    /// Also puts `image` in the EXIF orientation that its boxes were drawn in.
    fn boxed(
        &self,
        drawn: &Drawn,
        image: &mut LabelledImage,
        warnings: &mut Vec<String>,
    ) -> Result<[f64; 2], String> {
        let in_square = |size| {
            let [x, y] = carry(drawn.midpoint(size)?, size);
            Ok::<_, String>([y, x].map(f64::round_ties_even))
        };
        // The boxes of a cropped or a mixed image are those of its original.
        if foreground(&image.id) != image.id || is_cropped(image.size) {
            return in_square(drawn.size.unwrap_or(image.size));
        }
        let header =
            image::probe(&image.path, &self.options.limits).map_err(|it| it.to_string())?;
        let choice = header.annotated_frame(drawn.size, self.options.exif);
        let choice = choice.map_err(|it| it.to_string())?;
        (image.frame, image.size) = (choice.frame, header.size(choice.frame));

        let other = choice.frame.other();
        let misfit = (!drawn.fits(image.size) && drawn.fits(header.size(other))).then(|| {
            format!(
                "its boxes fit only the other EXIF orientation; pass {}",
                other.flag()
            )
        });
        let focus = in_square(image.size).map_err(|cause| misfit.clone().unwrap_or(cause))?;
        let doubt = misfit.or_else(|| choice.doubt.map(|doubt| doubt.to_string()));
        warnings.extend(doubt.map(|doubt| format!("{}: {doubt}", image.path.display())));
        Ok(focus)
    }

    /// From the authors' folders, or else from beside the original image.
    fn stored(&self, name: &Path, split: Split) -> Result<[f64; 2], String> {
        let (usual, originals) = match split {
            Split::Test => (TEST_FOCI, find(self.root, "original", "val")),
            _ => (TRAINING_FOCI, training_folder(self.root)),
        };
        let usual = self.root.join(usual).join(name);
        let mut places = [usual.clone()]
            .into_iter()
            .chain(originals.map(|it| it.join(name)));
        match places.find(|path| path.is_file()) {
            Some(path) => read_focus(&path, &self.options.limits),
            None => Err(format!(
                "there is no {}; give --boxes, or --foa-centered",
                usual.display()
            )),
        }
    }
}

/// Warnings about foci that may not be pixels of the square.
fn doubts(folder: &Path, foci: &[[f64; 2]]) -> impl Iterator<Item = String> {
    let is_within = |focus: &[f64; 2], most: f64| focus.iter().all(|it| (0.0..=most).contains(it));
    let outside = foci.iter().filter(|it| !is_within(it, SIDE.into())).count();
    let are_fractions = !foci.is_empty() && foci.iter().all(|it| is_within(it, 1.0));
    let (folder, count) = (folder.display(), foci.len());
    let doubts = [
        (outside > 0).then(|| {
            format!(
                "{folder}: {outside} of {count} foci lie outside the {SIDE}x{SIDE} crop, and are \
                 moved to its edge"
            )
        }),
        are_fractions.then(|| {
            format!(
                "{folder}: every focus is from 0 to 1; they must be pixels of the \
                 {SIDE}x{SIDE} crop, not fractions"
            )
        }),
    ];
    doubts.into_iter().flatten()
}

fn read_focus(path: &Path, limits: &Limits) -> Result<[f64; 2], String> {
    let array = array::read(path, None, limits).map_err(|error| error.to_string())?;
    let is_pair = array.shape().iter().product::<usize>() == 2;
    match is_pair.then(|| array.values()).as_deref() {
        Some(&[row, column]) if row.is_finite() && column.is_finite() => Ok([row, column]),
        _ => Err(format!(
            "{} does not hold two numbers, (row, column)",
            path.display()
        )),
    }
}

/// The stem of the original whose object a mixed image, `fg_<stem>_bg…`, shows.
fn foreground(stem: &str) -> &str {
    let mixed = stem.strip_prefix("fg_").and_then(|it| it.split_once("_bg"));
    mixed.map_or(stem, |(foreground, _)| foreground)
}
