//! Results files: what a detector found, as a bare list.

use std::path::Path;

use ctx_io::{Limits, text};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::{Cursor, Fault};
use super::lenient::{Number, StoredBox};
use super::{Annotation, Id, Segmentation};
use crate::Error;

#[derive(Deserialize)]
struct Stored<'a> {
    image_id: Id,
    category_id: Id,
    bbox: Option<StoredBox>,
    #[serde(borrow)]
    segmentation: Option<&'a RawValue>,
    score: Option<Number>,
}

/// Reads a results file, in any encoding and gzipped or not.
///
/// A detection's id is its place in the list, from 1.
pub fn read_detections(path: impl AsRef<Path>, limits: &Limits) -> Result<Vec<Annotation>, Error> {
    let path = path.as_ref();
    let source = text::read(path, limits)?;
    if let Err(Fault::Limit(limit)) = Cursor::new(&source, limits).skip() {
        return Err(limit.in_file(path).into());
    }
    let entries: Vec<Stored> = serde_json::from_str(&source).map_err(|cause| {
        let reason = format!("this is not a results file, which is a list of detections ({cause})");
        Error::unusable(path, reason)
    })?;
    let detection = |(number, stored): (i64, Stored)| {
        let fault = |reason| Error::unusable(path, format!("detection {number}: {reason}"));
        stored.complete(number).map_err(fault)
    };
    (1..).zip(entries).map(detection).collect()
}

impl Stored<'_> {
    fn complete(self, number: i64) -> Result<Annotation, String> {
        let segmentation = match self.segmentation {
            Some(json) => Segmentation::from_json(json.get())?,
            None => None,
        };
        let bbox = (self.bbox.and_then(|bbox| bbox.0))
            .or_else(|| segmentation.as_ref().map(Segmentation::bbox))
            .ok_or("it has neither a `bbox` nor a `segmentation`")?;
        if ![bbox.right(), bbox.bottom(), bbox.area()]
            .into_iter()
            .all(f64::is_finite)
        {
            return Err("its coordinates are too large to compute with".into());
        }
        let mut found = Annotation::new(number, self.image_id, self.category_id, bbox);
        found.score = self.score.map(|score| score.0);
        Ok(match &segmentation {
            Some(segmentation) => found.with_segmentation(segmentation),
            None => found,
        })
    }
}
