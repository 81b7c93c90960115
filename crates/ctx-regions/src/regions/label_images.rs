//! Regions from pictures or arrays in which each region has a value of its own.

use std::collections::BTreeMap;

use super::shape::Run;
use super::{Canvas, Region, RegionSource, Shape};
use crate::Error;
use crate::images::{ImageInfo, ImageSet};
use crate::names::mismatch;

/// More labels than this mean a photograph, or edges that were smoothed or compressed.
const MOST_LABELS: usize = 4096;

/// A label image for each image, under the same id.
///
/// Each value but 0 is a region, labelled with that number. In a colour picture each colour but
/// black is one, labelled as `ff8000`. Regions are in order of value.
#[derive(Debug, Clone)]
pub struct LabelImages(ImageSet);

impl LabelImages {
    /// Takes the values as they are stored, whatever the set's scaling.
    pub fn new(labels: ImageSet) -> Self {
        Self(labels)
    }
}

impl RegionSource for LabelImages {
    fn describe(&self) -> String {
        format!("the label images in {}", self.0.source().display())
    }

    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
        let Some(file) = self.0.companion_of(image) else {
            return Ok(Vec::new());
        };
        let fault = |reason: String| Error::unusable(&file.path, reason);
        let channels = self.0.read(&file.id)?.unscaled().channels();
        let mut runs: BTreeMap<Vec<i64>, Vec<Run>> = BTreeMap::new();
        for row in 0..file.size.height {
            let values_at = |column| channels.iter().map(move |channel| channel[(column, row)]);
            let mut start = 0;
            for end in 1..=file.size.width {
                if end < file.size.width && values_at(end).eq(values_at(start)) {
                    continue;
                }
                if let Some(odd) = values_at(start).find(|value| value.fract() != 0.0) {
                    return Err(fault(format!(
                        "labels are whole numbers, but it holds {odd}"
                    )));
                }
                let key = values_at(start).map(|value| value as i64).collect();
                runs.entry(key).or_default().push(Run { row, start, end });
                start = end;
            }
            if runs.len() > MOST_LABELS {
                return Err(fault(format!(
                    "it has over {MOST_LABELS} different values, so it is no label image; \
                     save labels as PNG or .npy, without smoothing"
                )));
            }
        }
        runs.retain(|key, _| key.iter().any(|&value| value != 0));
        let region = |(key, runs): (Vec<i64>, _)| {
            let label = match key[..] {
                [value] => value.to_string(),
                _ => key.iter().map(|level| format!("{level:02x}")).collect(),
            };
            Region::new(label, Shape::from_runs(file.size, runs))
        };
        Ok(runs.into_iter().map(region).collect())
    }

    fn canvas(&self, image: &ImageInfo) -> Canvas {
        (self.0.companion_of(image)).map_or(Canvas::Any, |file| Canvas::Of(file.size))
    }

    fn mismatch(&self, images: &ImageSet) -> Option<String> {
        let all = images.images();
        let unknown = all.iter().filter(|it| self.0.companion_of(it).is_none());
        let unknown = Vec::from_iter(unknown.map(|image| image.id.as_str()));
        mismatch(
            self.0.source(),
            &unknown,
            all.len(),
            &Vec::from_iter(self.0.ids()),
        )
    }
}
