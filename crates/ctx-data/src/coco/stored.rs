//! Entries as files store them, and the rules that fill in what they leave out.

use std::ops::Range;
use std::sync::Arc;

use ctx_io::image::Size;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use super::json::{Cursor, Fault, Members};
use super::lenient::{Flag, Number, StoredBox, Whole};
use super::records::{Credit, Unparsed};
use super::{Annotation, Caption, Category, Id, Image, Segmentation, Stimulus};

fn required<T>(value: Option<T>, key: &str) -> Result<T, String> {
    value.ok_or_else(|| format!("it has no `{key}`"))
}

/// A value under a key that is not part of the format, so a tool may mean something else by it.
fn if_fitting<T: DeserializeOwned>(cursor: &mut Cursor) -> Result<Option<T>, Fault> {
    let raw: Option<Box<RawValue>> = cursor.value()?;
    Ok(raw.and_then(|raw| serde_json::from_str(raw.get()).ok()))
}

#[derive(Default)]
pub(super) struct StoredImage {
    id: Option<Id>,
    file_name: Option<String>,
    width: Option<Whole<u32>>,
    height: Option<Whole<u32>>,
    stimulus: Stimulus,
    credit: Credit,
}

impl Members for StoredImage {
    fn read(&mut self, key: &str, cursor: &mut Cursor) -> Result<(), Fault> {
        match key {
            "id" => self.id = cursor.value()?,
            "file_name" => self.file_name = cursor.value()?,
            "width" => self.width = cursor.value()?,
            "height" => self.height = cursor.value()?,
            "condition" => self.stimulus.condition = if_fitting(cursor)?,
            "item" => self.stimulus.item = if_fitting(cursor)?,
            "source_image" => self.stimulus.source_image = if_fitting(cursor)?,
            "license" => self.credit.license = cursor.value()?,
            "coco_url" => self.credit.coco_url = cursor.value()?,
            "flickr_url" => self.credit.flickr_url = cursor.value()?,
            "date_captured" => self.credit.date_captured = cursor.value()?,
            _ => _ = cursor.skip()?,
        }
        Ok(())
    }
}

impl StoredImage {
    pub fn complete(self) -> Result<Image, String> {
        let size = self
            .width
            .zip(self.height)
            .map(|(w, h)| Size::new(w.0, h.0));
        Ok(Image {
            id: required(self.id, "id")?,
            file_name: required(self.file_name, "file_name")?,
            // Converters that never opened the image write zeros.
            size: size.filter(|size| size.pixels() > 0),
            stimulus: self.stimulus,
            credit: self.credit,
        })
    }
}

/// Names are read as ids are, because classes that are digits get written without quotes.
#[derive(Default)]
pub(super) struct StoredCategory {
    id: Option<Id>,
    name: Option<Id>,
    supercategory: Option<Id>,
}

impl Members for StoredCategory {
    fn read(&mut self, key: &str, cursor: &mut Cursor) -> Result<(), Fault> {
        match key {
            "id" => self.id = cursor.value()?,
            "name" => self.name = cursor.value()?,
            "supercategory" => self.supercategory = cursor.value()?,
            _ => _ = cursor.skip()?,
        }
        Ok(())
    }
}

impl StoredCategory {
    pub fn complete(self) -> Result<Category, String> {
        Ok(Category {
            id: required(self.id, "id")?,
            name: required(self.name, "name")?.to_string(),
            supercategory: self.supercategory.map(|name| name.to_string()),
        })
    }
}

#[derive(Default)]
pub(super) struct StoredAnnotation {
    id: Option<Id>,
    image_id: Option<Id>,
    category_id: Option<Id>,
    bbox: Option<StoredBox>,
    area: Option<Number>,
    iscrowd: Option<Flag>,
    segmentation: Option<Range<usize>>,
    score: Option<Range<usize>>,
    caption: Option<String>,
}

impl Members for StoredAnnotation {
    fn read(&mut self, key: &str, cursor: &mut Cursor) -> Result<(), Fault> {
        match key {
            "id" => self.id = cursor.value()?,
            "image_id" => self.image_id = cursor.value()?,
            "category_id" => self.category_id = cursor.value()?,
            "bbox" => self.bbox = cursor.value()?,
            "area" => self.area = cursor.value()?,
            "iscrowd" => self.iscrowd = cursor.value()?,
            "segmentation" => self.segmentation = Some(cursor.skip()?),
            "score" => self.score = Some(cursor.skip()?),
            "caption" => self.caption = cursor.value()?,
            _ => _ = cursor.skip()?,
        }
        Ok(())
    }
}

/// Instances and captions share the list `annotations`.
pub(super) enum Entry {
    Annotation(Annotation),
    Caption(Caption),
}

impl StoredAnnotation {
    /// `source` is the text that this was parsed from.
    pub fn complete(self, source: &Arc<String>) -> Result<Entry, String> {
        let (id, image_id) = (
            required(self.id, "id")?,
            required(self.image_id, "image_id")?,
        );
        let category_id = match (self.category_id, self.caption) {
            (Some(category_id), _) => category_id,
            (None, Some(text)) => return Ok(Entry::Caption(Caption { id, image_id, text })),
            (None, None) => return Err("it has neither a `category_id` nor a `caption`".into()),
        };
        let json = self.segmentation.clone().map(|span| &source[span]);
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
        let outline = self.segmentation.map(|span| Unparsed {
            source: Arc::clone(source),
            span,
        });
        // Not part of the format, so a tool may mean something else by it.
        let score = self.score.and_then(|span| source[span].trim().parse().ok());
        Ok(Entry::Annotation(Annotation {
            id,
            image_id,
            category_id,
            bbox,
            area,
            is_crowd: self.iscrowd.is_some_and(|flag| flag.0),
            score: score.filter(|score: &f64| score.is_finite()),
            outline,
        }))
    }
}
