//! The boxes from which a focus is derived: ImageNet's XML files, or a COCO file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ctx_io::image::Size;
use ctx_io::{Limits, ids, text};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::Error;
use crate::coco::{BBox, Coco};

/// The boxes of one image.
#[derive(Clone)]
pub(super) struct Drawn {
    /// Each with the words that name it in messages. There is at least one.
    boxes: Vec<(String, BBox)>,
    /// That of the image that they were drawn on.
    pub size: Option<Size>,
}

impl Drawn {
    /// The integer midpoint `[x, y]` of the largest box, if all lie on an image of this size.
    pub(super) fn midpoint(&self, size: Size) -> Result<[f64; 2], String> {
        let mut largest = self.boxes[0].1;
        for (name, next) in &self.boxes {
            (next.check(Some(size))).map_err(|cause| format!("{name}: {cause}"))?;
            if next.area() > largest.area() {
                largest = *next;
            }
        }
        let sums = [largest.x + largest.right(), largest.y + largest.bottom()];
        Ok(sums.map(|sum| (sum / 2.0).floor()))
    }

    pub(super) fn fits(&self, size: Size) -> bool {
        self.boxes.iter().all(|(_, it)| it.fits(size))
    }
}

pub(super) enum Boxes {
    Xml(PathBuf, Limits),
    /// By the stem of each image's file.
    Coco(PathBuf, HashMap<String, Drawn>),
}

impl Boxes {
    pub(super) fn open(
        path: &Path,
        limits: &Limits,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        if path.is_dir() {
            return Ok(Self::Xml(path.to_owned(), *limits));
        }
        let (coco, shown) = (Coco::read(path, limits)?, path.display());
        warnings.extend(coco.warnings().iter().map(|it| format!("{shown}: {it}")));
        let mut by_stem = HashMap::new();
        for image in coco.images() {
            let boxes = coco.annotations_of(&image.id);
            let boxes = boxes.map(|it| (format!("{shown}, annotation {}", it.id), it.bbox));
            let (boxes, size) = (Vec::from_iter(boxes), image.size);
            let stem = ids::composed(ids::of_file_name(&image.file_name));
            if !boxes.is_empty()
                && by_stem
                    .insert(stem.to_string(), Drawn { boxes, size })
                    .is_some()
            {
                let reason = format!("two of its images are called {stem}");
                return Err(Error::unusable(path, reason));
            }
        }
        Ok(Self::Coco(path.to_owned(), by_stem))
    }

    pub(super) fn of(&self, stem: &str, class: &str) -> Result<Drawn, String> {
        match self {
            Self::Coco(path, by_stem) => {
                let missing = || format!("{} has no box in an image `{stem}`", path.display());
                by_stem.get(stem).cloned().ok_or_else(missing)
            }
            Self::Xml(folder, limits) => {
                let path = find_xml(folder, stem, class)?;
                let text = text::read(&path, limits).map_err(|error| error.to_string())?;
                parse_xml(&text, &path, limits)
                    .map_err(|cause| format!("{}: {cause}", path.display()))
            }
        }
    }

    /// Refuses a COCO file that knows none of these images, and says how its names differ.
    pub(super) fn check_names(&self, stems: &[&str]) -> Result<(), Error> {
        match self {
            Self::Coco(path, by_stem) if !stems.iter().any(|&it| by_stem.contains_key(it)) => {
                let mut known = Vec::from_iter(by_stem.keys().map(String::as_str));
                known.sort_unstable();
                let why = ids::explain_mismatch(known, stems.iter().copied());
                let reason = format!("none of its images with boxes is in the data set: {why}");
                Err(Error::unusable(path, reason))
            }
            _ => Ok(()),
        }
    }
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
fn parse_xml(text: &str, path: &Path, limits: &Limits) -> Result<Drawn, String> {
    let (mut reader, mut open) = (Reader::from_str(text), Vec::new());
    let (mut numbers, mut boxes) = (HashMap::new(), Vec::new());
    loop {
        let event = reader.read_event();
        match event.map_err(|cause| format!("damaged XML ({cause})"))? {
            Event::Start(tag) => {
                open.push(tag.name().0.to_owned());
                limits
                    .check_depth(open.len())
                    .map_err(|over| over.to_string())?;
            }
            Event::Text(content) => {
                let number = content.trim().parse::<f64>().ok();
                if let ([.., parent, name], Some(number)) = (&open[..], number)
                    && (parent == "bndbox" || parent == "size")
                    && number.abs() < 1e9
                {
                    numbers.insert(name.clone(), number);
                }
            }
            Event::End(_) if open.pop().is_some_and(|name| name == "bndbox") => {
                let sides = ["xmin", "ymin", "xmax", "ymax"].map(|side| numbers.remove(side));
                let [Some(left), Some(top), Some(right), Some(bottom)] = sides else {
                    return Err("a <bndbox> lacks a number in xmin, ymin, xmax or ymax".into());
                };
                let name = format!("{}, box {}", path.display(), boxes.len() + 1);
                boxes.push((name, BBox::new(left, top, right - left, bottom - top)));
            }
            Event::Eof => break,
            _ => {}
        }
    }
    if let Some(name) = open.last() {
        return Err(format!("it is cut off inside <{name}>"));
    }
    if boxes.is_empty() {
        return Err("it has no <bndbox>".into());
    }
    let side = |name: &str| numbers.get(name).map(|&it| it as u32).filter(|&it| it > 0);
    let size = side("width").zip(side("height"));
    let size = size.map(|(width, height)| Size::new(width, height));
    Ok(Drawn { boxes, size })
}
