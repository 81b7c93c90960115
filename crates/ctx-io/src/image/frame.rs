//! Which way up an image is read, when its EXIF tag says that it is stored turned or mirrored.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use image::metadata::Orientation;

use super::Size;
use crate::Error;

/// The two coordinate systems of a photograph. They are the same if it has no orientation tag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Frame {
    /// The pixels as the file holds them.
    Stored,
    /// The pixels as a viewer shows them, with the tag applied.
    Upright,
}

impl Frame {
    /// The frame that this one is not.
    pub fn other(self) -> Self {
        match self {
            Self::Stored => Self::Upright,
            Self::Upright => Self::Stored,
        }
    }

    /// The flag that forces this frame, for messages.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Stored => "--exif ignore",
            Self::Upright => "--exif apply",
        }
    }
}

/// The user's say on orientation tags.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ExifPolicy {
    /// Follow the size that the annotations record; without annotations, apply the tag.
    #[default]
    Auto,
    /// Always [`Frame::Upright`].
    Apply,
    /// Always [`Frame::Stored`].
    Ignore,
}

impl ExifPolicy {
    /// The frame for an image that has no annotations.
    pub fn unannotated_frame(self) -> Frame {
        match self {
            Self::Auto | Self::Apply => Frame::Upright,
            Self::Ignore => Frame::Stored,
        }
    }
}

impl fmt::Display for ExifPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Apply => "apply",
            Self::Ignore => "ignore",
        })
    }
}

impl FromStr for ExifPolicy {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        [Self::Auto, Self::Apply, Self::Ignore]
            .into_iter()
            .find(|policy| policy.to_string() == name)
            .ok_or_else(|| format!("`{name}` is not one of auto, apply, ignore"))
    }
}

impl serde::Serialize for ExifPolicy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for ExifPolicy {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        name.parse().map_err(serde::de::Error::custom)
    }
}

/// What is known of an image file without decoding it.
#[derive(Debug, Clone)]
pub struct Header {
    pub(super) path: PathBuf,
    pub(super) stored: Size,
    pub(super) orientation: Orientation,
}

/// The frame that annotations are taken to be in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameChoice {
    /// The frame to read the image in.
    pub frame: Frame,
    /// Why that may be wrong. Worth a warning.
    pub doubt: Option<FrameDoubt>,
}

/// A reason to doubt a [`FrameChoice`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameDoubt {
    /// Both frames have the same size, or no size is recorded.
    Undecided,
    /// The user forced this frame, but the recorded size is that of the other.
    Overridden(Frame),
}

impl fmt::Display for FrameDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undecided => f.write_str(
                "it has an EXIF orientation tag, and no recorded size tells whether the boxes \
                 were drawn with it applied; the pixels are used as stored \
                 (choose with --exif apply or --exif ignore)",
            ),
            Self::Overridden(frame) => write!(
                f,
                "{} is followed, but the recorded size is the one that {} gives",
                frame.flag(),
                frame.other().flag()
            ),
        }
    }
}

impl Header {
    /// The image's size in a frame.
    pub fn size(&self, frame: Frame) -> Size {
        use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
        match (frame, self.orientation) {
            (Frame::Upright, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH) => {
                Size::new(self.stored.height, self.stored.width)
            }
            _ => self.stored,
        }
    }

    /// The frame of annotations that record this size for the image, or none.
    ///
    /// Labelling tools disagree on whether to apply the tag, and the size is the only evidence.
    pub fn annotated_frame(
        &self,
        recorded: Option<Size>,
        policy: ExifPolicy,
    ) -> Result<FrameChoice, Error> {
        let fits = |frame| recorded.is_none_or(|size| size == self.size(frame));
        if let Some(recorded) = recorded.filter(|_| !fits(Frame::Stored) && !fits(Frame::Upright)) {
            return Err(Error::SizeMismatch {
                path: self.path.clone(),
                stored: self.stored,
                recorded,
            });
        }
        let tagged = self.orientation != Orientation::NoTransforms;
        let (frame, doubt) = match policy {
            ExifPolicy::Auto if !fits(Frame::Stored) => (Frame::Upright, None),
            ExifPolicy::Auto => {
                let undecided = tagged && fits(Frame::Upright);
                (Frame::Stored, undecided.then_some(FrameDoubt::Undecided))
            }
            ExifPolicy::Apply | ExifPolicy::Ignore => {
                let frame = policy.unannotated_frame();
                (
                    frame,
                    (!fits(frame)).then_some(FrameDoubt::Overridden(frame)),
                )
            }
        };
        Ok(FrameChoice { frame, doubt })
    }
}
