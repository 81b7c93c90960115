//! What a file does not say about itself.

use std::path::PathBuf;
use std::str::FromStr;

use ctx_io::image::{ExifPolicy, ImageList, Size};

use crate::fixations::{ReadOptions, detect};

/// How to [`import`](super::import).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Columns, eyes and limits. In an EyeLink file, `subject` and `imageid` name trial variables.
    pub read: ReadOptions,
    /// The subject of a file that does not name one, in place of the file's own name.
    pub subject_name: Option<String>,
    /// The image of a file that does not name one.
    pub image_name: Option<String>,
    /// Subtracted from x and y, in place of the offset that the file gives.
    pub offset: Option<[f64; 2]>,
    /// Multiplies x and y after the offset, in place of the scale that the file gives.
    pub scale: Option<[f64; 2]>,
    /// The images, whose sizes turn fractions and screen positions into their pixels.
    pub images: Option<ImageList>,
    /// What to do with their orientation tags.
    pub exif: ExifPolicy,
    /// The size of every image that is not among `images`.
    pub image_size: Option<Size>,
    /// The screen. An image of known size and unknown place is taken to be at its centre.
    pub screen: Option<Size>,
    /// Finds fixations in the raw samples, in place of reading the tracker's own.
    pub detection: Option<detect::Settings>,
    /// The column of a sample's time.
    pub time_column: Option<String>,
    /// The unit of a table's times, in place of what its format or its header says.
    pub time_unit: Option<TimeUnit>,
    /// An array that gives the stimulus of each trial of a `FixData` file.
    pub seq: Option<PathBuf>,
    /// Corrects the Interiors files, which subtract the left margin from y and the top one from x.
    pub unswap_margins: bool,
}

/// What a clock counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum TimeUnit {
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
}

impl TimeUnit {
    /// Nanoseconds since 1970 are read as `f64` too: that errs by under a microsecond.
    pub(super) fn to_milliseconds(self, time: f64) -> f64 {
        match self {
            Self::Seconds => time * 1e3,
            Self::Milliseconds => time,
            Self::Microseconds => time / 1e3,
            Self::Nanoseconds => time / 1e6,
        }
    }
}

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "s" => Ok(Self::Seconds),
            "ms" => Ok(Self::Milliseconds),
            // The Greek letter, and the micro sign.
            "us" | "\u{3BC}s" | "\u{B5}s" => Ok(Self::Microseconds),
            "ns" => Ok(Self::Nanoseconds),
            _ => Err("expected s, ms, us or ns".into()),
        }
    }
}
