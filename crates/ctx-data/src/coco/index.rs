//! Tying annotations to their images and categories.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::collections::hash_map::Entry;

use super::{Category, Id, Image, Records};
use crate::{Problem, Subject};

type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

/// Positions in the lists of a [`Records`], in which every id that is referred to exists.
#[derive(Debug, Clone)]
pub(super) struct Index {
    pub images: Map<Id, usize>,
    pub categories: Map<Id, usize>,
    /// The first annotation with each id.
    pub annotations: Map<Id, usize>,
    /// The annotations that repeat an earlier one's id.
    pub repeats: Map<Id, Vec<usize>>,
    pub links: Vec<Link>,
    pub annotations_by_image: Groups,
    pub annotations_by_category: Groups,
    pub captions_by_image: Groups,
}

/// The positions of an annotation's image and category.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub image: usize,
    pub category: usize,
}

impl Index {
    /// Removes from `records` what cannot be tied, with a problem for each.
    pub fn build(records: &mut Records, problems: &mut Vec<Problem>) -> Self {
        let images = Table::new(&mut records.images, problems);
        let categories = Table::new(&mut records.categories, problems);
        let links = resolve(&mut records.annotations, problems, |annotation| {
            Ok(Link {
                image: images.find(&annotation.image_id, &annotation.id)?,
                category: categories.find(&annotation.category_id, &annotation.id)?,
            })
        });
        let captioned = resolve(&mut records.captions, problems, |caption| {
            images.find(&caption.image_id, &caption.id)
        });

        let mut annotations = Map::with_capacity_and_hasher(links.len(), Default::default());
        let mut repeats = Map::<Id, Vec<usize>>::default();
        for (position, annotation) in records.annotations.iter().enumerate() {
            if *annotations.entry(annotation.id.clone()).or_insert(position) != position {
                repeats
                    .entry(annotation.id.clone())
                    .or_default()
                    .push(position);
                let message = "duplicate id: an earlier annotation has it too; both are kept";
                problems.push(annotation.subject().warning(message));
            }
        }
        let (image_count, category_count) = (records.images.len(), records.categories.len());
        Self {
            images: images.positions,
            categories: categories.positions,
            annotations,
            repeats,
            annotations_by_image: Groups::new(image_count, links.iter().map(|link| link.image)),
            annotations_by_category: Groups::new(
                category_count,
                links.iter().map(|link| link.category),
            ),
            captions_by_image: Groups::new(image_count, captioned.into_iter()),
            links,
        }
    }
}

/// Keeps the entries for which `link` succeeds, and gives its results.
fn resolve<T, L>(
    entries: &mut Vec<T>,
    problems: &mut Vec<Problem>,
    link: impl Fn(&T) -> Result<L, Option<Problem>>,
) -> Vec<L> {
    let mut links = Vec::with_capacity(entries.len());
    entries.retain(|entry| match link(entry) {
        Ok(found) => {
            links.push(found);
            true
        }
        Err(problem) => {
            problems.extend(problem);
            false
        }
    });
    links
}

/// What annotations refer to by id.
trait Referent {
    const FIELD: &str;
    const LIST: &str;
    fn id(&self) -> &Id;
    fn name(&self) -> &str;
    fn subject(&self) -> Subject;
    fn id_in(subject: &Subject) -> Option<&Id>;
}

impl Referent for Image {
    const FIELD: &str = "image_id";
    const LIST: &str = "images";

    fn id(&self) -> &Id {
        &self.id
    }

    fn name(&self) -> &str {
        &self.file_name
    }

    fn subject(&self) -> Subject {
        Image::subject(self)
    }

    fn id_in(subject: &Subject) -> Option<&Id> {
        match subject {
            Subject::Image(id) => Some(id),
            _ => None,
        }
    }
}

impl Referent for Category {
    const FIELD: &str = "category_id";
    const LIST: &str = "categories";

    fn id(&self) -> &Id {
        &self.id
    }

    fn name(&self) -> &str {
        &self.name
    }

    fn subject(&self) -> Subject {
        Category::subject(self)
    }

    fn id_in(subject: &Subject) -> Option<&Id> {
        match subject {
            Subject::Category(id) => Some(id),
            _ => None,
        }
    }
}

/// Finds images, or categories, by id.
struct Table {
    field: &'static str,
    list: &'static str,
    positions: Map<Id, usize>,
    /// Ids whose entries have an error of their own.
    faulty: HashSet<Id>,
    /// Ids by their [bare](Id::bare) form, made when the first look-up fails.
    look_alikes: OnceCell<Map<String, Id>>,
}

impl Table {
    /// Drops an entry that repeats another. An id given to two different entries finds neither.
    fn new<T: Referent>(entries: &mut Vec<T>, problems: &mut Vec<Problem>) -> Self {
        let mut positions = Map::with_capacity_and_hasher(entries.len(), Default::default());
        let mut unique: Vec<T> = Vec::with_capacity(entries.len());

        for entry in entries.drain(..) {
            match positions.entry(entry.id().clone()) {
                Entry::Vacant(slot) => {
                    slot.insert(unique.len());
                    unique.push(entry);
                }
                Entry::Occupied(slot) if unique[*slot.get()].name() == entry.name() => {
                    problems.push(
                        entry
                            .subject()
                            .warning("it is listed twice; the first is used"),
                    );
                }
                Entry::Occupied(slot) => {
                    let (first, second) = (unique[*slot.get()].name(), entry.name());
                    let message = format!("duplicate id: both `{first}` and `{second}` have it");
                    problems.push(entry.subject().error(message));
                }
            }
        }
        let errors = problems.iter().filter(|problem| problem.is_error());
        let faulty: HashSet<_> = errors
            .filter_map(|error| T::id_in(&error.subject))
            .cloned()
            .collect();
        for id in &faulty {
            positions.remove(id);
        }
        *entries = unique;
        Self {
            field: T::FIELD,
            list: T::LIST,
            positions,
            faulty,
            look_alikes: OnceCell::new(),
        }
    }

    /// Fails without a problem if the entry is faulty, so that the cause is not buried under its effects.
    fn find(&self, id: &Id, annotation: &Id) -> Result<usize, Option<Problem>> {
        self.positions.get(id).copied().ok_or_else(|| {
            if self.faulty.contains(id) {
                return None;
            }
            let Self { field, list, .. } = self;
            let mut message = format!("its `{field}` {id} is not the id of any of the `{list}`");
            let by_bare_form = || {
                self.positions
                    .keys()
                    .map(|id| (id.bare(), id.clone()))
                    .collect()
            };
            if let Some(other) = self.look_alikes.get_or_init(by_bare_form).get(&id.bare()) {
                message += &format!(
                    "; it would match `{other}` but for leading zeros, spaces, `.0` or an extension"
                );
            }
            Some(Subject::Annotation(annotation.clone()).error(message))
        })
    }
}

/// The positions `0..n`, grouped by a key, each group in order.
#[derive(Debug, Clone)]
pub(super) struct Groups {
    /// Group `k` is `members[starts[k]..starts[k + 1]]`.
    starts: Vec<usize>,
    members: Vec<usize>,
}

impl Groups {
    fn new(groups: usize, keys: impl Iterator<Item = usize> + Clone) -> Self {
        let mut starts = vec![0; groups + 1];
        keys.clone().for_each(|key| starts[key + 1] += 1);
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        let mut members = vec![0; starts[groups]];
        let mut next = starts.clone();
        for (position, key) in keys.enumerate() {
            members[next[key]] = position;
            next[key] += 1;
        }
        Self { starts, members }
    }

    /// The members of a group; none for `None`.
    pub fn get(&self, group: Option<&usize>) -> &[usize] {
        group.map_or(&[], |&group| {
            &self.members[self.starts[group]..self.starts[group + 1]]
        })
    }
}
