//! Which scenes a category is unlikely to be in.

use std::collections::{BTreeSet, HashMap};

use crate::coco::{Coco, Id};

/// The share of scenes, from the least likely up, among which a host is drawn.
const UNLIKELIEST: f64 = 0.1;

/// In how many images each pair of categories occurs together. Categories go by name, so that the
/// counts can come from a larger file.
#[derive(Default)]
pub(super) struct Cooccurrence {
    numbers: HashMap<String, usize>,
    together: HashMap<[usize; 2], usize>,
    images: usize,
}

fn names_in<'a>(coco: &'a Coco, image: &Id) -> BTreeSet<&'a str> {
    let categories = coco
        .annotations_of(image)
        .filter_map(|it| coco.category(&it.category_id));
    categories.map(|category| &*category.name).collect()
}

impl Cooccurrence {
    pub fn count(coco: &Coco) -> Self {
        let numbers = coco.categories().iter().map(|it| it.name.clone()).zip(0..);
        let mut counts = Self {
            numbers: numbers.collect(),
            images: coco.images().len(),
            ..Self::default()
        };
        for image in coco.images() {
            let present = Vec::from_iter(
                names_in(coco, &image.id)
                    .into_iter()
                    .map(|it| counts.numbers[it]),
            );
            for pair in present
                .iter()
                .flat_map(|&a| present.iter().map(move |&b| [a, b]))
            {
                *counts.together.entry(pair).or_default() += 1;
            }
        }
        counts
    }

    /// Whether any image has the category.
    pub fn has(&self, category: &str) -> bool {
        self.both([category; 2]) > 0.0
    }

    fn both(&self, names: [&str; 2]) -> f64 {
        let pair = names.map(|name| self.numbers.get(name).copied().unwrap_or(usize::MAX));
        self.together.get(&pair).map_or(0.0, |&count| count as f64)
    }

    /// The chance of `category` in an image that has `other`. One more image at the category's
    /// overall rate is assumed, so that a rare `other` is no strong evidence.
    fn chance(&self, category: &str, other: &str) -> f64 {
        let overall = (self.both([category; 2]) + 1.0) / (self.images as f64 + 2.0);
        (self.both([category, other]) + overall) / (self.both([other; 2]) + 1.0)
    }

    /// Those of `scenes`, as places in `coco`'s images, that suggest the category least. A scene
    /// suggests it as much as the likeliest of its own categories does, and none may have it.
    pub fn unlikely_scenes(&self, category: &str, coco: &Coco, scenes: &[usize]) -> Vec<usize> {
        let suggestion = |&scene: &usize| {
            let present = names_in(coco, &coco.images()[scene].id);
            let chances = present.iter().map(|other| self.chance(category, other));
            Some((
                chances
                    .reduce(f64::max)
                    .filter(|_| !present.contains(category))?,
                scene,
            ))
        };
        let mut scored = Vec::from_iter(scenes.iter().filter_map(suggestion));
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        scored.truncate((scored.len() as f64 * UNLIKELIEST).ceil() as usize);
        scored.into_iter().map(|(_, scene)| scene).collect()
    }
}
