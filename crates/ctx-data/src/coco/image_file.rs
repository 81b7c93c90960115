//! Checking the image files that a COCO file names.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::image::{self, ExifPolicy, Frame, Header, Size};
use ctx_io::{Limits, paths};
use rayon::prelude::*;

use super::{Coco, Image};
use crate::{Error, Problem, Progress};

/// An image that exists, decodes, and agrees with its record.
pub(crate) struct ImageFile {
    pub path: PathBuf,
    /// The frame that its annotations are in.
    pub frame: Frame,
    /// Its size in that frame.
    pub size: Size,
    pub warnings: Vec<Problem>,
}

/// Finds and decodes each of `images` in parallel, keeping no pixels.
pub(crate) fn inspect_images(
    coco: &Coco,
    images: &[&Image],
    folder: &Path,
    exif: ExifPolicy,
    progress: Progress<'_>,
) -> Result<Vec<Result<ImageFile, Problem>>, Error> {
    if !folder.is_dir() {
        return Err(Error::unusable(folder, "there is no such folder of images"));
    }
    let done = AtomicUsize::new(0);
    let inspect_one = |image: &&Image| {
        let outcome = inspect(coco, image, folder, exif, &coco.limits);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, images.len());
        outcome.map_err(|error| image.subject().error(error))
    };
    Ok(images.par_iter().map(inspect_one).collect())
}

fn inspect(
    coco: &Coco,
    image: &Image,
    folder: &Path,
    exif: ExifPolicy,
    limits: &Limits,
) -> Result<ImageFile, ctx_io::Error> {
    let located = paths::locate(folder, &image.file_name)?;
    let header = image::probe(&located.path, limits)?;
    let choice = header.annotated_frame(image.size, exif)?;
    image::read(&located.path, Frame::Stored, limits)?;

    let moved = located
        .moved
        .then(|| format!("it stands in for the missing {}", image.file_name));
    let frame_doubt = misfit(coco, image, &header, choice.frame)
        .or_else(|| choice.doubt.map(|doubt| doubt.to_string()));
    let warning = |note| {
        image
            .subject()
            .warning(format!("{}: {note}", located.path.display()))
    };
    Ok(ImageFile {
        warnings: [moved, frame_doubt]
            .into_iter()
            .flatten()
            .map(warning)
            .collect(),
        path: located.path,
        frame: choice.frame,
        size: header.size(choice.frame),
    })
}

/// Says so if the image's boxes fit only the frame that was not chosen.
fn misfit(coco: &Coco, image: &Image, header: &Header, chosen: Frame) -> Option<String> {
    let all_fit = |frame| {
        let mut annotations = coco.annotations_of(&image.id);
        annotations.all(|annotation| annotation.bbox.fits(header.size(frame)))
    };
    let other = chosen.other();
    (!all_fit(chosen) && all_fit(other)).then(|| {
        format!(
            "it is read as {}, but its boxes fit only the other EXIF orientation, {}; \
             if they were drawn there, pass {}",
            header.size(chosen),
            header.size(other),
            other.flag()
        )
    })
}
