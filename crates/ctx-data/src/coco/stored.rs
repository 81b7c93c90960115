//! Entries as files store them, and the rules that fill in what they leave out.

use std::sync::Arc;

use ctx_io::image::Size;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::lenient::{Flag, Number, StoredBox, Whole};
use super::records::{Credit, Unparsed};
use super::{Annotation, Caption, Category, Id, Image, Segmentation};

#[derive(Deserialize)]
#[serde(expecting = "an object that describes an image")]
pub(super) struct StoredImage {
    id: Id,
    file_name: String,
    width: Option<Whole<u32>>,
    height: Option<Whole<u32>>,
    license: Option<Box<RawValue>>,
    coco_url: Option<Box<RawValue>>,
    flickr_url: Option<Box<RawValue>>,
    date_captured: Option<Box<RawValue>>,
}

impl StoredImage {
    pub fn complete(self) -> Result<Image, String> {
        let size = self
            .width
            .zip(self.height)
            .map(|(w, h)| Size::new(w.0, h.0));
        Ok(Image {
            id: self.id,
            file_name: self.file_name,
            // Converters that never opened the image write zeros.
            size: size.filter(|size| size.pixels() > 0),
            credit: Credit {
                license: self.license,
                coco_url: self.coco_url,
                flickr_url: self.flickr_url,
                date_captured: self.date_captured,
            },
        })
    }
}

/// Names are read as ids are, because classes that are digits get written without quotes.
#[derive(Deserialize)]
#[serde(expecting = "an object that describes a category")]
pub(super) struct StoredCategory {
    id: Id,
    name: Id,
    supercategory: Option<Id>,
}

impl StoredCategory {
    pub fn complete(self) -> Result<Category, String> {
        Ok(Category {
            id: self.id,
            name: self.name.to_string(),
            supercategory: self.supercategory.map(|name| name.to_string()),
        })
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object that describes an annotation")]
pub(super) struct StoredAnnotation<'a> {
    id: Id,
    image_id: Id,
    category_id: Option<Id>,
    bbox: Option<StoredBox>,
    area: Option<Number>,
    iscrowd: Option<Flag>,
    #[serde(borrow)]
    segmentation: Option<&'a RawValue>,
    caption: Option<String>,
}

/// Instances and captions share the list `annotations`.
pub(super) enum Entry {
    Annotation(Annotation),
    Caption(Caption),
}

impl StoredAnnotation<'_> {
    /// `source` is the text that this was parsed from.
    pub fn complete(self, source: &Arc<String>) -> Result<Entry, String> {
        let Self { id, image_id, .. } = self;
        let category_id = match (self.category_id, self.caption) {
            (Some(category_id), _) => category_id,
            (None, Some(text)) => return Ok(Entry::Caption(Caption { id, image_id, text })),
            (None, None) => return Err("it has neither a `category_id` nor a `caption`".into()),
        };
        let json = self.segmentation.map(RawValue::get);
        let (bbox, area) = (
            self.bbox.and_then(|bbox| bbox.0),
            self.area.map(|area| area.0),
        );
        let segmentation = match json {
            Some(json) if bbox.is_none() || area.is_none() => Segmentation::from_json(json)?,
            _ => None,
        };
        let bbox = bbox
            .or_else(|| segmentation.as_ref().map(Segmentation::bbox))
            .ok_or("it has neither a `bbox` nor a `segmentation`")?;
        let area = area.unwrap_or_else(|| segmentation.map_or(bbox.area(), |found| found.area()));
        if !(area.is_finite() && bbox.right().is_finite() && bbox.bottom().is_finite()) {
            return Err("its coordinates are too large to compute with".into());
        }
        let outline = json.map(|json| {
            let start = json.as_ptr().addr() - source.as_ptr().addr();
            Unparsed {
                source: Arc::clone(source),
                span: start..start + json.len(),
            }
        });
        Ok(Entry::Annotation(Annotation {
            id,
            image_id,
            category_id,
            bbox,
            area,
            is_crowd: self.iscrowd.is_some_and(|flag| flag.0),
            outline,
        }))
    }
}
