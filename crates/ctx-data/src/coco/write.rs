//! Writing a COCO file that pycocotools can read.

use std::path::Path;

use serde::ser::{Error as _, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::records::Credit;
use super::{Annotation, Coco, Id, Image, Segmentation};
use crate::Error;

impl Coco {
    /// Writes the file atomically, as UTF-8, with the format's fields and a detector's scores.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let fill = |file: &mut dyn std::io::Write| Ok(serde_json::to_writer(file, &File(self))?);
        Ok(ctx_io::atomic::write_with(path, fill)?)
    }
}

struct File<'a>(&'a Coco);

#[derive(Serialize)]
#[serde(untagged)]
enum Entry<'a> {
    Annotation(AnnotationEntry<'a>),
    Caption(&'a super::Caption),
}

impl Serialize for File<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let records = &self.0.records;
        let images: Vec<_> = records.images.iter().map(ImageEntry::from).collect();
        let annotations = records
            .annotations
            .iter()
            .map(AnnotationEntry)
            .map(Entry::Annotation);
        let entries: Vec<_> = annotations
            .chain(records.captions.iter().map(Entry::Caption))
            .collect();
        let or_empty = |kept: &Option<Box<RawValue>>, empty: &str| match kept {
            Some(kept) => Ok(kept.clone()),
            None => RawValue::from_string(empty.to_owned()).map_err(S::Error::custom),
        };
        let mut file = serializer.serialize_map(None)?;
        file.serialize_entry("info", &or_empty(&records.info, "{}")?)?;
        file.serialize_entry("licenses", &or_empty(&records.licenses, "[]")?)?;
        file.serialize_entry("images", &images)?;
        file.serialize_entry("annotations", &entries)?;
        file.serialize_entry("categories", &records.categories)?;
        file.end()
    }
}

#[derive(Serialize)]
struct ImageEntry<'a> {
    id: &'a Id,
    file_name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    width: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height: Option<u32>,
    #[serde(flatten)]
    stimulus: &'a super::Stimulus,
    #[serde(flatten)]
    credit: &'a Credit,
}

impl<'a> From<&'a Image> for ImageEntry<'a> {
    fn from(image: &'a Image) -> Self {
        Self {
            id: &image.id,
            file_name: &image.file_name,
            width: image.size.map(|size| size.width),
            height: image.size.map(|size| size.height),
            stimulus: &image.stimulus,
            credit: &image.credit,
        }
    }
}

struct AnnotationEntry<'a>(&'a Annotation);

impl Serialize for AnnotationEntry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let annotation = self.0;
        let segmentation = annotation.segmentation().map_err(S::Error::custom)?;
        let segmentation = segmentation.unwrap_or(Segmentation::Polygons(Vec::new()));
        let mut entry = serializer.serialize_map(None)?;
        entry.serialize_entry("id", &annotation.id)?;
        entry.serialize_entry("image_id", &annotation.image_id)?;
        entry.serialize_entry("category_id", &annotation.category_id)?;
        entry.serialize_entry("bbox", &annotation.bbox)?;
        entry.serialize_entry("area", &annotation.area)?;
        entry.serialize_entry("iscrowd", &u8::from(annotation.is_crowd))?;
        entry.serialize_entry("segmentation", &segmentation.to_json())?;
        if let Some(score) = annotation.score {
            entry.serialize_entry("score", &score)?;
        }
        entry.end()
    }
}
