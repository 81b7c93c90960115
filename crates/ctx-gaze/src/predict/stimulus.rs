//! An image to be looked at, and what its row of the image list says about it.

use std::path::{Path, PathBuf};

use ctx_data::fixations::Displayed;
use ctx_io::image::{self, Entry, ExifPolicy, Frame, RgbImage, Size, Window};
use ctx_io::{Limits, Map};

use super::{Levels, ObjectArray};
use crate::{Error, Point, Target, Task, map_file};

/// One image. Nothing is decoded until it is asked for.
///
/// These columns of an image list are read, and all are optional:
///
/// | columns | meaning |
/// |---|---|
/// | `target_file` | a picture of what is searched for |
/// | `box_x`, `box_y`, `box_w`, `box_h` | where the target is; without `target_file` it is cut from there |
/// | `cx`, `cy` | in place of the box, its centre: the target is all within [`Target::RADIUS`] |
/// | `target_mask_file` | in place of the box, a map that is white on the target |
/// | `objects_file` | the labels of an array: see [`ObjectArray::new`] |
/// | `mask_file` | a map that is black where the priority map is to be zero |
/// | `start_x`, `start_y` | the first fixation |
/// | `width`, `height` | its size, which must be the file's, turned or not |
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stimulus {
    /// Its id in fixation tables.
    pub id: String,
    /// Its file.
    pub path: PathBuf,
    /// Its size.
    pub size: Size,
    /// Where trials on it begin, if the list says.
    pub start: Option<Point>,
    /// Where the target is, if the list says.
    pub target: Option<Target>,
    /// As [`Displayed::is_doubtful`].
    pub is_doubtful: bool,
    target_file: Option<PathBuf>,
    target_mask_file: Option<PathBuf>,
    objects_file: Option<PathBuf>,
    mask_file: Option<PathBuf>,
    frame: Frame,
    limits: Limits,
}

impl Stimulus {
    /// Reads the image's header and its row, and finds the files that the row names.
    pub fn new(entry: &Entry, exif: ExifPolicy, limits: Limits) -> Result<Self, Error> {
        let Displayed {
            frame,
            file_size,
            size,
            is_doubtful,
            ..
        } = Displayed::of(entry, exif, &limits)?;
        if size != file_size {
            let reason = format!(
                "the list says {size}, but the image is read as {file_size}; \
        resize it to the size at which it was shown, or check --exif"
            );
            return Err(entry.error("width", reason).into());
        }
        let stimulus = Self {
            id: entry.id.clone(),
            path: entry.path.clone(),
            size,
            is_doubtful,
            start: start(entry)?,
            target: Target::of_row(
                |column| entry.number(column),
                |column, reason| entry.error(column, reason),
            )?,
            target_file: entry.file("target_file")?,
            target_mask_file: entry.file("target_mask_file")?,
            objects_file: entry.file("objects_file")?,
            mask_file: entry.file("mask_file")?,
            frame,
            limits,
        };
        if stimulus.target.is_some() && stimulus.target_window().is_none() {
            let reason = format!(
                "the target has no pixel on the image, which is {}",
                stimulus.size
            );
            return Err(entry.error("box_x", reason).into());
        }
        Ok(stimulus)
    }

    /// An image to view freely, whose pixels the caller has.
    pub(crate) fn in_memory(id: &str, size: Size) -> Self {
        Self {
            id: id.to_owned(),
            path: id.into(),
            size,
            start: None,
            target: None,
            is_doubtful: false,
            target_file: None,
            target_mask_file: None,
            objects_file: None,
            mask_file: None,
            frame: Frame::Upright,
            limits: Limits::default(),
        }
    }

    /// The task that its columns suggest.
    pub fn task(&self) -> Task {
        match (
            &self.objects_file,
            self.target_file.is_some() || self.locates_target(),
        ) {
            (Some(_), _) => Task::ArraySearch,
            (None, true) => Task::Search,
            (None, false) => Task::FreeViewing,
        }
    }

    /// Whether the list says where the target is.
    pub fn locates_target(&self) -> bool {
        self.target.is_some() || self.target_mask_file.is_some()
    }

    /// Its pixels.
    pub fn picture(&self) -> Result<RgbImage, Error> {
        Ok(image::read(&self.path, self.frame, &self.limits)?)
    }

    /// The picture of the target, given this image's own.
    pub fn target_picture(&self, picture: &RgbImage) -> Result<RgbImage, Error> {
        match (&self.target_file, self.target_window()) {
            (Some(path), _) => Ok(image::read(path, self.frame, &self.limits)?),
            (None, Some(window)) => Ok(image::crop(picture, window)),
            (None, None) => Err(self.lacks(
                "a search needs its target",
                "`target_file`, or `box_x`, `box_y`, `box_w` and `box_h`",
            )),
        }
    }

    /// White on the target, at the image's size, if the list says where that is.
    pub fn target_mask(&self) -> Result<Option<Levels>, Error> {
        let filled = |target: Target| {
            let middle = |x, y| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5);
            Map::from_fn(self.size, |x, y| {
                target.contains(middle(x, y), 0.0, Target::RADIUS).into()
            })
        };
        let drawn = self.mask(self.target_mask_file.as_deref())?;
        Ok(drawn
            .or_else(|| self.target.map(filled))
            .map(Levels::of_fractions))
    }

    /// The frame that the image is read in.
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// Reads the masks that the list names, to find a damaged one before any work is done.
    pub fn check_masks(&self) -> Result<(), Error> {
        let mut files = [&self.target_mask_file, &self.mask_file].into_iter();
        files.try_for_each(|file| self.mask(file.as_deref()).map(drop))
    }

    /// `map`, which has the image's size, times the validity mask if there is one.
    pub(super) fn masked(&self, mut map: Map) -> Result<Map, Error> {
        if let Some(mask) = self.mask(self.mask_file.as_deref())? {
            let pairs = map.values_mut().iter_mut().zip(mask.values());
            pairs.for_each(|(value, valid)| *value *= valid);
        }
        Ok(map.rescaled())
    }

    pub(super) fn array(&self) -> Result<ObjectArray, Error> {
        let missing = || self.lacks("an array needs a map of its objects", "`objects_file`");
        let path = self.objects_file.as_ref().ok_or_else(missing)?;
        let labels = self.read_map(path)?;
        ObjectArray::new(labels).map_err(|cause| Error::unusable(path, cause.to_string()))
    }

    pub(super) fn lacks(&self, need: &str, columns: &str) -> Error {
        let reason = format!("{need}; give --images a list with {columns} for this image");
        Error::unusable(&self.path, reason)
    }

    /// A map of this image, at the size of its own file.
    pub(super) fn read_map(&self, path: &Path) -> Result<Map, Error> {
        map_file::read(path, self.size, &self.limits)
    }

    /// 1 where a file is at least half as bright as at its brightest, and otherwise 0.
    fn mask(&self, path: Option<&Path>) -> Result<Option<Map>, Error> {
        let Some(path) = path else {
            return Ok(None);
        };
        let map = self.read_map(path)?.resized_nearest(self.size);
        let (_, brightest) = map.range();
        if brightest <= 0.0 {
            return Err(Error::unusable(path, "the mask is black all over"));
        }
        Ok(Some(Map::from_fn(self.size, |x, y| {
            f64::from(2.0 * map[(x, y)] >= brightest)
        })))
    }

    fn target_window(&self) -> Option<Window> {
        let (corner, extent) = match self.target? {
            Target::Box(from, to) => (from, to - from),
            Target::Centre(centre) => {
                let corner = Point::new(centre.x - Target::RADIUS, centre.y - Target::RADIUS);
                (corner, (centre - corner) + (centre - corner))
            }
        };
        let [left, top, width, height] = [corner.x, corner.y, extent.x, extent.y].map(f64::round);
        let window = Window {
            left: left as i32,
            top: top as i32,
            size: Size::new(width as u32, height as u32),
        };
        window.inside(self.size)
    }
}

fn start(entry: &Entry) -> Result<Option<Point>, Error> {
    match (entry.number("start_x")?, entry.number("start_y")?) {
        (Some(x), Some(y)) => Ok(Some(Point::new(x, y))),
        (None, None) => Ok(None),
        _ => Err(entry
            .error("start_x", "a start needs both start_x and start_y")
            .into()),
    }
}
