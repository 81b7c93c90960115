//! The frame and the size in which an image was shown.

use ctx_io::Limits;
use ctx_io::image::{self, Entry, ExifPolicy, Frame, Size};

use crate::Error;

/// An image of a list, as the people whose fixations go with it are taken to have seen it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Displayed {
    /// The frame to read its file in.
    pub frame: Frame,
    /// The file's size in that frame.
    pub file_size: Size,
    /// The list's `width` and `height`, or else the file's size.
    pub size: Size,
    /// Whether an orientation tag was applied with nothing to say that the display applied it too.
    pub is_doubtful: bool,
}

impl Displayed {
    /// Reads the image's header. Its orientation tag is applied, as for an image without
    /// fixations, unless `exif` or the list's `width` and `height` say otherwise.
    pub fn of(entry: &Entry, exif: ExifPolicy, limits: &Limits) -> Result<Self, Error> {
        let (header, listed) = (image::probe(&entry.path, limits)?, listed_size(entry)?);
        let fitting = listed.filter(|&size| {
            [Frame::Stored, Frame::Upright]
                .map(|it| header.size(it))
                .contains(&size)
        });
        let choice = header.annotated_frame(fitting, exif)?;
        let is_doubtful = exif == ExifPolicy::Auto && choice.doubt.is_some();
        let frame = if is_doubtful {
            Frame::Upright
        } else {
            choice.frame
        };
        let file_size = header.size(frame);
        Ok(Self {
            frame,
            file_size,
            size: listed.unwrap_or(file_size),
            is_doubtful,
        })
    }

    /// The warning for the images that are [doubtful](Self::is_doubtful), if there are any.
    pub fn doubt<'a>(ids: impl IntoIterator<Item = &'a str>) -> Option<String> {
        let mut ids = ids.into_iter();
        let first = ids.next()?;
        Some(format!(
            "{} images, such as `{first}`, are turned as their EXIF tags say; \
             pass --exif ignore if the experiment showed them as stored, or else --exif apply",
            1 + ids.count()
        ))
    }
}

fn listed_size(entry: &Entry) -> Result<Option<Size>, ctx_io::Error> {
    let side = |column: &str| match entry.number(column)? {
        Some(side) if side < 1.0 => Err(entry.error(column, "an image has at least one pixel")),
        side => Ok(side.map(|side| side.round() as u32)),
    };
    let sides = side("width")?.zip(side("height")?);
    Ok(sides.map(|(width, height)| Size::new(width, height)))
}
