//! An answer's condition, size and class, from the annotations and from the names of files.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Trial, TrialOptions};
use crate::coco::{Coco, Id, hint};
use crate::ocd::condition::{canonical, size_bin};
use crate::ocd::{Condition, PX_PER_DEGREE, degrees};

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The reference tests each condition apart, and names the result files for it.
pub(super) fn condition_of_file(path: &Path, options: &TrialOptions) -> Option<String> {
    let name = file_name(path);
    let unrel = if name.contains("compatible") {
        "normal"
    } else {
        "out_of_context"
    };
    let named = name
        .contains("unrel")
        .then_some(unrel)
        .or(Condition::in_name(&name).map(Condition::name));
    options.condition.as_deref().or(named).map(canonical)
}

/// The bin and the image type in `trial_<bin>_<class>_<instance>_screen2_imgtype_<type>.jpg`.
fn cut_and_paste(file_name: &str) -> Option<(u8, u8)> {
    let stem = ctx_io::ids::of_file_name(file_name).strip_prefix("trial_")?;
    Some((
        stem.split('_').next()?.parse().ok()?,
        stem.rsplit_once("_imgtype_")?.1.parse().ok()?,
    ))
}

/// Tells what the annotations say of the object that an answer is for.
pub(super) struct Describer<'a> {
    coco: &'a Coco,
    usual: Option<String>,
    px_per_degree: Option<f64>,
    /// Cut-and-paste's image type 2 is minimal context in experiment I, and incongruent in J.
    second_type: Result<&'static str, &'static str>,
    is_unrel: bool,
}

impl<'a> Describer<'a> {
    pub fn new(origin: &Path, coco: &'a Coco, options: &TrialOptions) -> Self {
        let types = coco
            .images()
            .iter()
            .filter_map(|image| Some(cut_and_paste(&image.file_name)?.1));
        let (types, name) = (BTreeSet::from_iter(types), file_name(origin));
        let is_i = types.contains(&8) || name.contains("exp_i");
        let is_j = types.contains(&1) || name.contains("exp_j");
        Self {
            coco,
            usual: condition_of_file(origin, options),
            px_per_degree: options.px_per_degree,
            second_type: match (is_i, is_j) {
                (true, false) => Ok("minimal"),
                (false, true) => Ok("incongruent"),
                _ => Err(
                    "is of Cut-and-paste, but the scores and the annotations are not both of \
                          experiment I or both of J; give --annotations in the order of the scores",
                ),
            },
            is_unrel: name.contains("unrel"),
        }
    }

    /// The error completes a sentence about the annotation.
    pub fn trial(&self, id: &Id, correct: bool) -> Result<Trial, String> {
        let mut named = self.coco.annotations_with_id(id);
        let annotation = named.next().ok_or_else(|| {
            let known = self.coco.annotations().iter().map(|it| &it.id);
            format!("is not in the annotations{}", hint([id], known))
        })?;
        if named.next().is_some() {
            return Err("is in the annotations more than once".into());
        }
        let image = self
            .coco
            .image(&annotation.image_id)
            .ok_or("has no image")?;
        let recorded = image.stimulus.condition.as_deref().map(canonical);
        let (condition, bin) = match (recorded, cut_and_paste(&image.file_name)) {
            (None, Some((bin, kind))) => {
                let condition = match (kind, self.second_type?) {
                    (8, _) => "full".into(),
                    (1, _) => "congruent".into(),
                    (2, second) => second.into(),
                    _ => format!("imgtype_{kind}"),
                };
                (condition, Some(bin))
            }
            (recorded, _) => {
                let unknown = "is in an image without a `condition`; give --condition";
                let condition: String = recorded.or(self.usual.clone()).ok_or(unknown)?;
                let scale = self.px_per_degree.unwrap_or(PX_PER_DEGREE);
                let bin = size_bin(&condition, degrees(annotation.bbox, scale));
                // UnRel was never shown at a set size.
                (
                    condition,
                    Some(bin).filter(|_| !self.is_unrel || self.px_per_degree.is_some()),
                )
            }
        };
        Ok(Trial {
            annotation: Some(id.clone()),
            condition,
            size_bin: bin,
            class: self
                .coco
                .category(&annotation.category_id)
                .map(|it| it.name.clone()),
            correct,
            unit: image.stimulus.source_image.as_ref().map(Id::to_string),
            item: image.stimulus.item.as_ref().map(Id::to_string),
        })
    }

    /// A warning if the answers in `origin` are for only some of the annotations.
    pub fn shortfall(&self, origin: &Path, scored: usize) -> Option<String> {
        let (origin, listed) = (origin.display(), self.coco.annotations().len());
        (scored < listed)
            .then(|| format!("{origin}: only {scored} of the {listed} annotations are scored"))
    }
}
