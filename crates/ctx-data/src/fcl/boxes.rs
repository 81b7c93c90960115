//! The boxes from which a focus is derived: ImageNet's XML files, or a COCO file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ctx_io::image::Size;
use ctx_io::{Limits, ids, text};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::Error;
use crate::coco::Coco;

/// A box's integer midpoint `[x, y]`, and the size of the image that it was drawn on.
type Midpoint = ([f64; 2], Option<Size>);

pub(super) enum Boxes {
    Xml(PathBuf, Limits),
    /// By the stem of each image's file.
    Coco(PathBuf, HashMap<String, Midpoint>),
}

impl Boxes {
    pub(super) fn open(path: &Path, limits: &Limits) -> Result<Self, Error> {
        if path.is_dir() {
            return Ok(Self::Xml(path.to_owned(), *limits));
        }
        let coco = Coco::read(path, limits)?;
        let mut midpoints = HashMap::new();
        for image in coco.images() {
            let boxes = coco.annotations_of(&image.id).map(|it| it.bbox);
            let corners = boxes.map(|it| [it.x, it.y, it.x + it.width, it.y + it.height]);
            let name = image
                .file_name
                .rsplit(['/', '\\'])
                .next()
                .unwrap_or_default();
            let stem = ids::composed(ids::of_file_name(name)).into_owned();
            if let Some(point) = midpoint_of_largest(corners)
                && midpoints.insert(stem, (point, image.size)).is_some()
            {
                return Err(Error::unusable(
                    path,
                    format!("two of its images are called {name}"),
                ));
            }
        }
        Ok(Self::Coco(path.to_owned(), midpoints))
    }

    pub(super) fn midpoint(&self, stem: &str, class: &str) -> Result<Midpoint, String> {
        match self {
            Self::Coco(path, midpoints) => {
                let missing = || format!("{} has no box in an image `{stem}`", path.display());
                midpoints.get(stem).copied().ok_or_else(missing)
            }
            Self::Xml(folder, limits) => {
                let path = find_xml(folder, stem, class)?;
                let text = text::read(&path, limits).map_err(|error| error.to_string())?;
                parse_xml(&text).map_err(|cause| format!("{}: {cause}", path.display()))
            }
        }
    }
}

/// Of boxes given as `[left, top, right, bottom]`.
fn midpoint_of_largest(boxes: impl Iterator<Item = [f64; 4]>) -> Option<[f64; 2]> {
    let area = |[left, top, right, bottom]: [f64; 4]| (right - left) * (bottom - top);
    let largest = boxes.reduce(|most, next| if area(next) > area(most) { next } else { most });
    let [left, top, right, bottom] = largest?;
    Some([left + right, top + bottom].map(|sum| (sum / 2.0).floor()))
}

/// ImageNet files a box under its synset, with which the image's name begins.
fn find_xml(folder: &Path, stem: &str, class: &str) -> Result<PathBuf, String> {
    let (name, synset) = (
        format!("{stem}.xml"),
        stem.split('_').next().unwrap_or_default(),
    );
    let parts = ["", "train", "val"].map(|part| folder.join(part));
    let mut places = parts
        .iter()
        .flat_map(|part| ["", synset, class].map(|it| part.join(it).join(&name)));
    let missing = || format!("there is no {name} in {}", folder.display());
    places.find(|path| path.is_file()).ok_or_else(missing)
}

/// Reads PASCAL VOC's format.
fn parse_xml(text: &str) -> Result<Midpoint, String> {
    let mut reader = Reader::from_str(text);
    let (mut element, mut numbers, mut boxes) = (String::new(), HashMap::new(), Vec::new());
    loop {
        match reader
            .read_event()
            .map_err(|cause| format!("damaged XML ({cause})"))?
        {
            Event::Start(tag) => element = tag.name().0.to_owned(),
            Event::Text(content) => {
                let number = content
                    .trim()
                    .parse::<f64>()
                    .ok()
                    .filter(|it| it.abs() < 1e9);
                numbers.extend(number.map(|number| (element.clone(), number)));
            }
            Event::End(tag) if tag.name().0 == "bndbox" => {
                let sides = ["xmin", "ymin", "xmax", "ymax"].map(|side| numbers.remove(side));
                let [Some(left), Some(top), Some(right), Some(bottom)] = sides else {
                    return Err("a <bndbox> lacks a number in xmin, ymin, xmax or ymax".into());
                };
                boxes.push([left, top, right, bottom]);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    let point = midpoint_of_largest(boxes.into_iter()).ok_or("it has no <bndbox>")?;
    let side = |name: &str| numbers.get(name).map(|&it| it as u32).filter(|&it| it > 0);
    let size = side("width").zip(side("height"));
    Ok((point, size.map(|(width, height)| Size::new(width, height))))
}
