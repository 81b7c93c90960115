//! Looking things up in a [`Coco`]. An id that the file does not have finds nothing.

use super::{Annotation, Caption, Category, Coco, Id, Image};

/// Which annotations [`Coco::find_annotations`] gives. The default is all of them.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Filter {
    /// In any of these images; in any image if empty.
    pub images: Vec<Id>,
    /// Of any of these categories; of any category if empty.
    pub categories: Vec<Id>,
    /// With an area strictly between these.
    pub area: Option<(f64, f64)>,
    /// Only crowds, or only what is not a crowd.
    pub is_crowd: Option<bool>,
}

impl Coco {
    /// The image with an id.
    pub fn image(&self, id: &Id) -> Option<&Image> {
        Some(&self.images()[*self.index.images.get(id)?])
    }

    /// The category with an id.
    pub fn category(&self, id: &Id) -> Option<&Category> {
        Some(&self.categories()[*self.index.categories.get(id)?])
    }

    /// The categories with a name: usually one.
    pub fn categories_named(&self, name: &str) -> impl Iterator<Item = &Category> {
        self.categories()
            .iter()
            .filter(move |category| category.name == name)
    }

    /// The annotations with an id: one, unless the file repeats it.
    pub fn annotations_with_id(&self, id: &Id) -> impl Iterator<Item = &Annotation> + use<'_> {
        let first = self.index.annotations.get(id).into_iter();
        let positions = first.chain(self.index.repeats.get(id).into_iter().flatten());
        positions.map(|&position| &self.annotations()[position])
    }

    /// An image's annotations, in file order.
    pub fn annotations_of(&self, image: &Id) -> impl Iterator<Item = &Annotation> + use<'_> {
        let positions = self
            .index
            .annotations_by_image
            .get(self.index.images.get(image));
        positions
            .iter()
            .map(|&position| &self.annotations()[position])
    }

    /// An image's captions, in file order.
    pub fn captions_of(&self, image: &Id) -> impl Iterator<Item = &Caption> + use<'_> {
        let positions = self
            .index
            .captions_by_image
            .get(self.index.images.get(image));
        positions.iter().map(|&position| &self.captions()[position])
    }

    /// The annotations that pass a filter: image by image if it lists images, else in file order.
    pub fn find_annotations(&self, filter: &Filter) -> Vec<&Annotation> {
        let passes = |found: &&Annotation| {
            (filter.categories.is_empty() || filter.categories.contains(&found.category_id))
                && filter
                    .area
                    .is_none_or(|(least, most)| least < found.area && found.area < most)
                && filter
                    .is_crowd
                    .is_none_or(|is_crowd| is_crowd == found.is_crowd)
        };
        if filter.images.is_empty() {
            return self.annotations().iter().filter(passes).collect();
        }
        let in_images = filter
            .images
            .iter()
            .flat_map(|image| self.annotations_of(image));
        in_images.filter(passes).collect()
    }

    /// The images that have an annotation of every one of these categories, in file order.
    pub fn images_with(&self, categories: &[Id]) -> Vec<&Image> {
        let mut matched = vec![0; self.images().len()];
        for (earlier, category) in categories.iter().enumerate() {
            let category = self.index.categories.get(category);
            for &annotation in self.index.annotations_by_category.get(category) {
                let count = &mut matched[self.links()[annotation].image];
                *count += usize::from(*count == earlier);
            }
        }
        let images = self.images().iter().zip(matched);
        images
            .filter_map(|(image, count)| (count == categories.len()).then_some(image))
            .collect()
    }
}
