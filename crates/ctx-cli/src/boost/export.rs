//! Detections as a COCO file and as pictures.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ctx_boost::{Detection, FileOptions, Searched};
use ctx_data::coco::{Annotation, BBox, Category, Coco, Image, Records};
use ctx_io::image::{self, Size};
use ctx_report::overlay;

const CATEGORY_ID: i64 = 1;

/// An image that was searched.
pub struct Scene<'a> {
    pub file: &'a Path,
    pub name: &'a str,
    /// Where its picture goes, if there is to be one.
    pub drawing: Option<&'a Path>,
    pub found: &'a Searched,
}

/// The part of a detection that lies in its image. NMPT's pyramid can report a little more.
fn visible(detection: &Detection, image: Size) -> Option<BBox> {
    let window = detection.window.inside(image)?;
    let Size { width, height } = window.size;
    Some(BBox::new(
        window.left.into(),
        window.top.into(),
        width.into(),
        height.into(),
    ))
}

/// Every image, with or without detections, and an annotation for each box.
pub fn coco(scenes: &[Scene<'_>], category: &str) -> Result<Coco, ctx_data::Error> {
    let mut records = Records::default();
    records
        .categories
        .push(Category::new(CATEGORY_ID, category));
    for (image_id, Scene { name, found, .. }) in (1_i64..).zip(scenes) {
        records.images.push(Image::new(image_id, *name, found.size));
        for detection in &found.detections {
            if let Some(bbox) = visible(detection, found.size) {
                let id = records.annotations.len() as i64 + 1;
                let mut annotation = Annotation::new(id, image_id, CATEGORY_ID, bbox);
                annotation.score = Some(detection.score);
                records.annotations.push(annotation);
            }
        }
    }
    Coco::new(records)
}

/// `a.jpg` is drawn as `a.png`, or as `a.jpg.png` if two images differ only in their extension.
pub fn drawing_paths(folder: &Path, names: &[String]) -> Vec<PathBuf> {
    let short = Vec::from_iter(names.iter().map(|it| folder.join(it).with_extension("png")));
    if HashSet::<&PathBuf>::from_iter(&short).len() == names.len() {
        return short;
    }
    let long = names.iter().map(|name| folder.join(format!("{name}.png")));
    long.collect()
}

/// Writes a scene's picture, in its own colours and size.
pub fn draw(scene: &Scene<'_>, options: &FileOptions) -> Result<(), ctx_io::Error> {
    let Some(path) = scene.drawing else {
        return Ok(());
    };
    let mut picture = image::read(scene.file, options.frame, &options.limits)?;
    let size = scene.found.size;
    let worst_first = scene.found.detections.iter().rev();
    for bbox in worst_first.filter_map(|detection| visible(detection, size)) {
        overlay::outline(&mut picture, bbox.relative_to(size));
    }
    image::write_png(path, &picture)
}
