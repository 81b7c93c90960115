//! One image of a set: its size, and which way up it is read.

use std::ffi::OsStr;
use std::path::PathBuf;

use ctx_io::image::{self, Entry, ExifPolicy, Frame, Header, Size};
use ctx_io::{Map, array, ids};

use super::{ImageOptions, Raster};
use crate::regions::Canvas;

/// What is known of an image without its pixels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ImageInfo {
    /// What fixation tables call it.
    pub id: String,
    /// Its file.
    pub path: PathBuf,
    /// Width and height.
    pub size: Size,
    /// An array has none.
    header: Option<Header>,
    frame: Frame,
    exif: ExifPolicy,
}

impl ImageInfo {
    /// The entry at this position of its list.
    pub(super) fn probe(
        index: usize,
        entry: &Entry,
        options: &ImageOptions,
    ) -> Result<Self, ctx_io::Error> {
        let given = (options.imageids.get(index)).filter(|_| entry.value("imageid").is_none());
        let is_picture = !array::is_array(&entry.path);
        let header = is_picture.then(|| image::probe(&entry.path, &options.limits));
        let mut image = Self {
            id: ids::composed(given.unwrap_or(&entry.id)).into_owned(),
            path: entry.path.clone(),
            size: Size::square(0),
            header: header.transpose()?,
            frame: options.exif.unannotated_frame(),
            exif: options.exif,
        };
        image.size = match &image.header {
            Some(header) if !options.decode => header.size(image.frame),
            _ => image.read(options)?.size(),
        };
        Ok(image)
    }

    pub(super) fn read(&self, options: &ImageOptions) -> Result<Raster, ctx_io::Error> {
        if self.is_array() {
            let map = Map::read(&self.path, options.variable.as_deref(), &options.limits)?;
            return Ok(Raster::from_array(map, options.scaling));
        }
        let (size, samples) = image::read_samples(&self.path, self.frame, &options.limits)?;
        Ok(Raster::from_picture(size, samples, options.scaling))
    }

    pub(super) fn is_array(&self) -> bool {
        self.header.is_none()
    }

    /// Its file's name with and without the extension, with accents as ids have them.
    pub(crate) fn file_names(&self) -> [String; 2] {
        let text = |part: Option<&OsStr>| {
            ids::composed(&part.unwrap_or_default().to_string_lossy()).into_owned()
        };
        [self.path.file_name(), self.path.file_stem()].map(text)
    }

    /// Whether its two frames differ.
    pub(super) fn is_tagged(&self) -> bool {
        let choice = |header: &Header| header.annotated_frame(None, ExifPolicy::Auto).ok();
        (self.header.as_ref().and_then(choice)).is_some_and(|choice| choice.doubt.is_some())
    }

    /// Takes the frame of regions that were drawn on `canvas`, and gives any doubt about it.
    pub(super) fn orient(&mut self, canvas: Canvas) -> Result<Option<String>, ctx_io::Error> {
        let (header, recorded) = match (&self.header, canvas) {
            (None, _) | (_, Canvas::Any) => return Ok(None),
            (Some(header), Canvas::Unknown) => (header, None),
            (Some(header), Canvas::Of(size)) => (header, Some(size)),
        };
        let choice = header.annotated_frame(recorded, self.exif)?;
        let is_turned = choice.frame != self.frame;
        (self.frame, self.size) = (choice.frame, header.size(choice.frame));
        let turned = "its regions were drawn on the pixels as stored, without the EXIF orientation, \
                      and any fixations are taken to be in that frame too";
        let doubt = choice.doubt.map(|doubt| doubt.to_string());
        let doubt = doubt.or_else(|| is_turned.then(|| turned.into()));
        Ok(doubt.map(|doubt| format!("{}: {doubt}", self.path.display())))
    }

    /// Its size in the frame that it is not read in, and the flag that chooses that.
    pub(crate) fn other_frame(&self) -> Option<(Size, &'static str)> {
        let other = self.frame.other();
        Some((self.header.as_ref()?.size(other), other.flag()))
    }

    /// Whether annotations that record this size are for it, if need be by the user's word.
    pub(crate) fn fits(&self, recorded: Size) -> bool {
        let is_other = self.other_frame().is_some_and(|(size, _)| size == recorded);
        recorded == self.size || (is_other && self.exif != ExifPolicy::Auto)
    }
}
