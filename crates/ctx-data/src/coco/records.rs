//! The entries of a COCO file's lists.

use std::ops::Range;
use std::sync::Arc;

use ctx_io::Limits;
use ctx_io::image::Size;
use serde::Serialize;
use serde_json::value::RawValue;

use super::{BBox, Id, Segmentation, SizeClass};
use crate::mask::Mask;
use crate::{Problem, Subject};

/// An entry of `images`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Image {
    /// Its label.
    pub id: Id,
    /// As written: usually relative to a folder that the file does not name.
    pub file_name: String,
    /// The recorded `width` and `height`, if there are both.
    pub size: Option<Size>,
    /// Its part in an experiment.
    pub stimulus: Stimulus,
    pub(super) credit: Credit,
}

/// What an entry of `images` says beyond COCO's format, in the sets that `ocd` makes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stimulus {
    /// How its object's context was changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    /// The object, which is the same in each condition of a matched set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub item: Option<Id>,
    /// The image that the object was taken from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_image: Option<Id>,
}

/// Where a photograph came from. Tools give these fields any type, so they are only carried along.
#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct Credit {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub license: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coco_url: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flickr_url: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_captured: Option<Box<RawValue>>,
}

impl Image {
    /// An image of a known size.
    pub fn new(id: impl Into<Id>, file_name: impl Into<String>, size: Size) -> Self {
        Self {
            id: id.into(),
            file_name: file_name.into(),
            size: Some(size),
            stimulus: Stimulus::default(),
            credit: Credit::default(),
        }
    }

    pub(crate) fn subject(&self) -> Subject {
        Subject::Image(self.id.clone())
    }
}

/// An entry of `categories`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Category {
    /// Its label.
    pub id: Id,
    /// What the objects are called.
    pub name: String,
    /// The name of a broader group.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supercategory: Option<String>,
}

impl Category {
    /// A category in no broader group.
    pub fn new(id: impl Into<Id>, name: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            name: name.into(),
            supercategory: None,
        }
    }

    pub(crate) fn subject(&self) -> Subject {
        Subject::Category(self.id.clone())
    }
}

/// An object, a crowd of objects or a region of stuff.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Annotation {
    /// Its label, which a file may repeat.
    pub id: Id,
    /// The image that it is in.
    pub image_id: Id,
    /// What it is.
    pub category_id: Id,
    /// As stored, or else around the segmentation.
    pub bbox: BBox,
    /// In square pixels: as stored, or else that of the segmentation, or else that of the box.
    pub area: f64,
    /// Whether it is a group of objects.
    pub is_crowd: bool,
    /// How sure a detector was, if one drew the box.
    pub score: Option<f64>,
    pub(super) outline: Option<Unparsed>,
}

/// A segmentation that is known only to have the shape of JSON.
///
/// Segmentations are most of a file and most work needs none, so each is parsed when asked for.
#[derive(Clone)]
pub(super) struct Unparsed {
    pub source: Arc<String>,
    pub span: Range<usize>,
}

impl Unparsed {
    pub fn json(&self) -> &str {
        &self.source[self.span.clone()]
    }
}

impl std::fmt::Debug for Unparsed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.json())
    }
}

impl Annotation {
    /// One object with a box and no mask.
    pub fn new(
        id: impl Into<Id>,
        image_id: impl Into<Id>,
        category_id: impl Into<Id>,
        bbox: BBox,
    ) -> Self {
        Self {
            id: id.into(),
            image_id: image_id.into(),
            category_id: category_id.into(),
            bbox,
            area: bbox.area(),
            is_crowd: false,
            score: None,
            outline: None,
        }
    }

    /// Gives it a segmentation, and that segmentation's area.
    pub fn with_segmentation(mut self, segmentation: &Segmentation) -> Self {
        let json = segmentation.to_json().to_string();
        self.area = segmentation.area();
        self.outline = Some(Unparsed {
            span: 0..json.len(),
            source: Arc::new(json),
        });
        self
    }

    /// Parses the segmentation. `None` if there is only a box.
    pub fn segmentation(&self) -> Result<Option<Segmentation>, Problem> {
        let Some(outline) = &self.outline else {
            return Ok(None);
        };
        Segmentation::from_json(outline.json()).map_err(|reason| self.subject().error(reason))
    }

    /// Its pixels, in an image whose size comes from a file and may be absent.
    ///
    /// Polygons without a size are only a warning, since the annotation is not at fault.
    pub(crate) fn mask(
        &self,
        image: Option<Size>,
        limits: &Limits,
    ) -> Result<Option<Mask>, Problem> {
        let Some(segmentation) = self.segmentation()? else {
            return Ok(None);
        };
        let size = match (image, &segmentation) {
            (Some(size), _) => size,
            (None, Segmentation::Runs(mask)) => mask.size(),
            (None, Segmentation::Polygons(_)) => {
                let message = "its polygons give no mask without its image's `width` and `height`";
                return Err(self.subject().warning(message));
            }
        };
        limits
            .check_pixels(size)
            .map_err(|over| self.subject().error(over))?;
        segmentation
            .to_mask(size)
            .map(Some)
            .map_err(|error| self.subject().error(error))
    }

    /// The size class of its `area`.
    pub fn size_class(&self) -> SizeClass {
        SizeClass::of(self.area)
    }

    pub(crate) fn subject(&self) -> Subject {
        Subject::Annotation(self.id.clone())
    }
}

/// An entry of a captions file's `annotations`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Caption {
    /// Its label.
    pub id: Id,
    /// The image that it describes.
    pub image_id: Id,
    /// As written, stray spaces included.
    #[serde(rename = "caption")]
    pub text: String,
}

/// The lists of a COCO file, not yet checked against each other.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Records {
    /// `images`.
    pub images: Vec<Image>,
    /// `categories`.
    pub categories: Vec<Category>,
    /// The entries of `annotations` that have a category.
    pub annotations: Vec<Annotation>,
    /// The entries of `annotations` that are captions.
    pub captions: Vec<Caption>,
    pub(super) info: Option<Box<RawValue>>,
    pub(super) licenses: Option<Box<RawValue>>,
}
