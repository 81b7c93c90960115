//! The true boxes, and the files that list them.

use std::collections::BTreeMap;
use std::path::Path;

use ctx_io::table::{self, Reader, Removed, Table, is_missing};
use ctx_io::{Limits, ids};

use super::table::{checked, column, read_rows};
use super::{Bounds, names};
use crate::Error;

const CORNERS: [&str; 4] = ["x1", "y1", "x2", "y2"];

/// The objects in each of some named images.
#[derive(Debug, Clone, Default)]
pub struct Truth {
    pub(super) scenes: BTreeMap<String, Scene>,
    warnings: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Scene {
    pub objects: Vec<Bounds>,
    pub crowds: Vec<Bounds>,
}

impl Truth {
    /// Reads lines of `image x1 y1 x2 y2`, or a table with those columns or with `image,x,y,w,h`.
    ///
    /// Corners are a box's first and last pixel, counted from 1. `x` and `y` count from 0.
    /// A file without any box is an error.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let (path, mut truth) = (path.as_ref(), Self::default());
        // A file that cannot be opened as a table fails again as a list, if it is no list either.
        let table = Reader::open(path, limits).ok();
        truth.warnings = match table.filter(|it| column(it.header(), "image").is_ok()) {
            Some(reader) => truth.add_table(&Table::from_reader(reader)?)?,
            None => truth.add_lines(path, limits)?,
        };
        if truth.objects() == 0 {
            return Err(Error::content(path, "there are no true boxes in it"));
        }
        Ok(truth)
    }

    /// Adds a box that a detector should find.
    pub fn add_object(&mut self, image: &str, bounds: Bounds) {
        self.scene(image).objects.push(bounds);
    }

    /// Adds a box around many objects. Detections in it are neither hits nor false positives.
    pub fn add_crowd(&mut self, image: &str, bounds: Bounds) {
        self.scene(image).crowds.push(bounds);
    }

    /// Adds an image, which may stay without objects.
    pub fn add_image(&mut self, image: &str) {
        self.scene(image);
    }

    /// The number of boxes to find.
    pub fn objects(&self) -> usize {
        self.scenes.values().map(|scene| scene.objects.len()).sum()
    }

    /// The objects in each of these images, which are recognised as in [`score`](super::score),
    /// and warnings about names that nearly match.
    pub fn boxes_in(&self, images: &[&str]) -> Result<(Vec<Vec<Bounds>>, Vec<String>), Error> {
        let images = Vec::from_iter(images.iter().map(|image| ids::composed(image)));
        let (names, warnings) =
            names::resolve(images.iter().map(|it| &**it), self).map_err(Error::invalid)?;
        let objects = |image: &str| {
            names
                .get(image)
                .map(|name| self.scenes[*name].objects.clone())
        };
        let boxes = images
            .iter()
            .map(|image| objects(image).unwrap_or_default());
        Ok((boxes.collect(), warnings))
    }

    /// What was assumed or left out in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn scene(&mut self, image: &str) -> &mut Scene {
        self.scenes
            .entry(ids::composed(image).into_owned())
            .or_default()
    }

    fn add_table(&mut self, table: &Table) -> Result<Vec<String>, ctx_io::Error> {
        let mut add = |image: &str, bounds| checked(bounds).map(|it| self.add_object(image, it));
        if table.header().find("x").is_some() && table.header().find(CORNERS[0]).is_none() {
            read_rows(table, ["x", "y", "w", "h"], |image, [x, y, w, h]| {
                add(image, Bounds::new(x, y, w, h))
            })
        } else {
            read_rows(table, CORNERS, |image, corners| {
                add(image, Bounds::from_one_based_corners(corners))
            })
        }
    }

    fn add_lines(&mut self, path: &Path, limits: &Limits) -> Result<Vec<String>, Error> {
        let mut removed = Removed::default();
        for (number, line) in table::read_list(path, limits)? {
            let fault = |reason| Error::content(path, format!("line {number}: {reason}"));
            let ending = Vec::from_iter(line.split_whitespace().skip(1)).join(" ");
            if line.starts_with('#') || ending.eq_ignore_ascii_case(&CORNERS.join(" ")) {
                continue;
            }
            let (image, corners) = split_line(&line)
                .ok_or_else(|| fault("this is not an image's name and x1 y1 x2 y2".to_owned()))?;
            match corners {
                [Some(x1), Some(y1), Some(x2), Some(y2)] => {
                    let bounds = Bounds::from_one_based_corners([x1, y1, x2, y2]);
                    self.add_object(image, checked(bounds).map_err(fault)?);
                }
                _ => removed.count("with a corner missing", number),
            }
        }
        Ok(Vec::from_iter(removed.warning(path)))
    }
}

/// The name and the four numbers of a line. It is read from its end, since names can have spaces.
fn split_line(line: &str) -> Option<(&str, [Option<f64>; 4])> {
    let number = |cell: &str| {
        let number = cell.replace(',', ".").parse::<f64>().ok();
        number.filter(|number| number.is_finite())
    };
    ['\t', ';', ',', ' '].into_iter().find_map(|separator| {
        let (mut rest, mut corners) = (line, [None; 4]);
        for corner in corners.iter_mut().rev() {
            let (before, cell) = rest.trim_end_matches(' ').rsplit_once(separator)?;
            let cell = cell.trim().trim_matches('"');
            *corner = if is_missing(cell) {
                None
            } else {
                Some(number(cell)?)
            };
            rest = before;
        }
        let name = rest.trim().trim_matches('"');
        // Lines with more numbers hold something else, such as landmarks.
        let has_more = (name.rsplit_once(separator)).is_some_and(|(_, it)| number(it).is_some());
        (!has_more && !name.is_empty()).then_some((name, corners))
    })
}
