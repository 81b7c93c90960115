//! A COCO file as a table with one row per annotation.

use std::path::Path;

use ctx_io::table::{free_text, write_csv};
use rayon::prelude::*;

use super::{Annotation, Caption, Coco, Id};
use crate::{Error, Problem};

const IMAGE_COLUMNS: [&str; 5] = ["id", "image_id", "file_name", "image_width", "image_height"];
const OBJECT_COLUMNS: [&str; 9] = [
    "category_id",
    "category",
    "x",
    "y",
    "w",
    "h",
    "area",
    "iscrowd",
    "mask_area",
];

impl Coco {
    /// Writes a CSV file with a row for each annotation, and gives any warnings.
    ///
    /// `mask_area` is in pixels, and empty without a mask. Captions add the column `caption`.
    /// Nothing is written if a mask is at fault.
    pub fn write_table(&self, path: impl AsRef<Path>) -> Result<Vec<Problem>, Error> {
        let mask_area = |annotation| Ok(self.mask_or_problem(annotation)?.map(|mask| mask.area()));
        let mask_areas: Vec<_> = self.annotations().par_iter().map(mask_area).collect();
        let problems = mask_areas.iter().filter_map(|area| area.clone().err());
        let (errors, warnings): (Vec<_>, _) = problems.partition(Problem::is_error);
        if !errors.is_empty() {
            return Err(Error::problems(&self.path, errors));
        }
        let mut header = [&IMAGE_COLUMNS[..], &OBJECT_COLUMNS].concat();
        if !self.captions().is_empty() {
            header.push("caption");
        }
        let objects = self
            .annotations()
            .iter()
            .zip(mask_areas)
            .map(|(annotation, mask_area)| {
                let mut row = self.object_row(annotation, mask_area.unwrap_or(None));
                row.resize(header.len(), String::new());
                row
            });
        let captions = self
            .captions()
            .iter()
            .map(|caption| self.caption_row(caption));
        write_csv(path, &header, objects.chain(captions))?;
        Ok(warnings)
    }

    fn image_cells(&self, id: &Id, image_id: &Id) -> Vec<String> {
        let image = self.image(image_id);
        let size = image.and_then(|image| image.size);
        vec![
            cell(Some(id)),
            cell(Some(image_id)),
            cell(image.map(|image| &image.file_name)),
            cell(size.map(|size| size.width)),
            cell(size.map(|size| size.height)),
        ]
    }

    fn object_row(&self, annotation: &Annotation, mask_area: Option<u64>) -> Vec<String> {
        let category = self.category(&annotation.category_id);
        let mut row = self.image_cells(&annotation.id, &annotation.image_id);
        row.push(cell(Some(&annotation.category_id)));
        row.push(cell(category.map(|category| &category.name)));
        row.extend(<[f64; 4]>::from(annotation.bbox).map(|number| number.to_string()));
        row.push(annotation.area.to_string());
        row.push(u8::from(annotation.is_crowd).to_string());
        row.push(cell(mask_area));
        row
    }

    fn caption_row(&self, caption: &Caption) -> Vec<String> {
        let mut row = self.image_cells(&caption.id, &caption.image_id);
        row.extend(OBJECT_COLUMNS.map(|_| String::new()));
        row.push(cell(Some(&caption.text)));
        row
    }
}

fn cell(value: Option<impl ToString>) -> String {
    value.map_or_else(String::new, |value| {
        free_text(&value.to_string()).into_owned()
    })
}
