//! Rectangles from a table.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ctx_io::image::Size;
use ctx_io::table::{Header, Removed, Row, Table};
use ctx_io::{Limits, ids};

use super::{Canvas, Region, RegionSource, Shape};
use crate::Error;
use crate::images::{ImageInfo, ImageSet};
use crate::names::{named, some_of};

named! {
    /// Which pixels a box's first and last coordinates stand for.
    pub enum CoordFormat {
        /// Pixels count from 1, and both ends are in the box, as in MATLAB.
        OneIndexed = "oneindexed",
        /// Pixels count from 0, and both ends are in the box.
        ZeroIndexed = "zeroindexed",
        /// The lines between pixels count from 0, as in Python's slices.
        Apple = "apple",
    }
}

impl CoordFormat {
    fn pixels(self, first: f64, last: f64) -> Range<i64> {
        // No image is this large, and the sums that follow cannot overflow.
        let [first, last] = [first, last].map(|at| i64::from(at.round_ties_even() as i32));
        match self {
            Self::OneIndexed => first - 1..last,
            Self::ZeroIndexed => first..last + 1,
            Self::Apple => first..last,
        }
    }
}

/// What a table of boxes calls its columns. One that is named here must exist.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BoxColumns {
    /// In place of `imageid`. Without that column, the boxes are those of every image.
    pub imageid: Option<String>,
    /// In place of `regionid`. Without that column, boxes are numbered.
    pub regionid: Option<String>,
    /// In place of `x1`, `y1`, `x2` and `y2`.
    pub corners: Option<[String; 4]>,
}

/// Rectangles, each image's in the order of the file.
#[derive(Debug, Clone)]
pub struct Boxes {
    path: PathBuf,
    /// Those under `None` are every image's.
    by_image: HashMap<Option<String>, Vec<Rectangle>>,
    padding: [i32; 4],
    warnings: Vec<String>,
}

#[derive(Debug, Clone)]
struct Rectangle {
    label: Option<String>,
    columns: Range<i64>,
    rows: Range<i64>,
    line: usize,
}

impl Boxes {
    /// Reads a table with a box in each row.
    pub fn read(
        path: impl AsRef<Path>,
        format: CoordFormat,
        columns: &BoxColumns,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let table = Table::read(&path, limits)?;
        let places = Places::find(table.header(), columns)?;
        let mut by_image: HashMap<_, Vec<_>> = HashMap::new();
        let mut removed = Removed::default();
        for row in table.rows() {
            // This is how a table lists an image that has no object.
            if places.corners.iter().all(|&at| row.value(at).is_none()) {
                removed.count("without coordinates", row.line());
                continue;
            }
            let imageid = places.imageid.map(|column| match row.value(column) {
                Some(id) => Ok(ids::composed(id).into_owned()),
                None => Err(row.error(column, "the box has no image")),
            });
            let of_image = by_image.entry(imageid.transpose()?).or_default();
            of_image.push(places.rectangle(row, format)?);
        }
        let mut warnings = table.warnings().to_vec();
        warnings.extend(removed.warning(path.as_ref()));
        warnings.extend(places.doubt(table.header()));
        Ok(Self {
            path: path.as_ref().to_owned(),
            by_image,
            padding: [0; 4],
            warnings,
        })
    }

    /// Widens each box by these pixels to the left, top, right and bottom, within its image.
    #[must_use]
    pub fn padded(self, padding: [i32; 4]) -> Self {
        Self { padding, ..self }
    }

    fn shape(&self, rectangle: &Rectangle, image: &ImageInfo) -> Result<Shape, Error> {
        let Rectangle {
            columns,
            rows,
            line,
            ..
        } = rectangle;
        let fits = |size: Size| columns.end <= size.width.into() && rows.end <= size.height.into();
        let [left, top, right, bottom] = self.padding.map(i64::from);
        let shape = Shape::rectangle(
            image.size,
            columns.start - left..columns.end + right,
            rows.start - top..rows.end + bottom,
        );
        let fault = if !fits(image.size) {
            "reaches beyond"
        } else if shape.area() == 0 {
            "has no pixel in"
        } else {
            return Ok(shape);
        };
        let advice = match image.other_frame() {
            Some((size, flag)) if fits(size) && !fits(image.size) => {
                format!("it fits the image's other EXIF frame, which {flag} gives")
            }
            _ => "check --coord-format".into(),
        };
        let reason = format!(
            "line {line}: the box {fault} image `{}`, which is {} pixels; {advice}",
            image.id, image.size
        );
        Err(Error::unusable(&self.path, reason))
    }
}

impl RegionSource for Boxes {
    fn describe(&self) -> String {
        format!("the boxes in {}", self.path.display())
    }

    fn is_global(&self) -> bool {
        self.by_image.contains_key(&None)
    }

    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
        let key = (!self.is_global()).then(|| image.id.clone());
        let region = |(number, rectangle): (usize, &Rectangle)| {
            let label = (rectangle.label.clone()).unwrap_or_else(|| number.to_string());
            Ok(Region::new(label, self.shape(rectangle, image)?))
        };
        let rectangles = self.by_image.get(&key).into_iter().flatten();
        (1..).zip(rectangles).map(region).collect()
    }

    fn canvas(&self, image: &ImageInfo) -> Canvas {
        if self.by_image.contains_key(&Some(image.id.clone())) {
            Canvas::Unknown
        } else {
            Canvas::Any
        }
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn mismatch(&self, images: &ImageSet) -> Option<String> {
        let ids = self.by_image.keys().flatten().map(String::as_str);
        let mut unknown: Vec<_> = ids.filter(|id| images.get(id).is_none()).collect();
        unknown.sort_unstable();
        let near = ids::near_match(unknown.iter().copied(), images.ids());
        (!unknown.is_empty()).then(|| {
            format!(
                "{}: the boxes of {} are left out, since they are not among the images{}",
                self.path.display(),
                some_of(unknown),
                near.map(|near| format!("; {near}")).unwrap_or_default()
            )
        })
    }
}

/// Where a table has its columns.
struct Places {
    imageid: Option<usize>,
    regionid: Option<usize>,
    corners: [usize; 4],
}

impl Places {
    fn find(header: &Header, names: &BoxColumns) -> Result<Self, ctx_io::Error> {
        let optional = |given: &Option<String>, usual: &[&str], flag| match given {
            Some(name) => header.require(name, Some(flag)).map(Some),
            None => Ok(header.find_any(usual)),
        };
        let corner = |index: usize| {
            let given = names.corners.as_ref().map(|names| names[index].as_str());
            let name = given.unwrap_or(["x1", "y1", "x2", "y2"][index]);
            header.require(name, Some("--box-columns"))
        };
        Ok(Self {
            imageid: optional(
                &names.imageid,
                &[
                    "imageid",
                    "image_id",
                    "image",
                    "filename",
                    "file_name",
                    "file",
                ],
                "--box-imageid",
            )?,
            regionid: optional(&names.regionid, &["regionid"], "--box-regionid")?,
            corners: [corner(0)?, corner(1)?, corner(2)?, corner(3)?],
        })
    }

    /// A warning if the images may be named in a column that was not recognised.
    fn doubt(&self, header: &Header) -> Option<String> {
        let is_used = |at: usize| self.corners.contains(&at) || self.regionid == Some(at);
        let names = header.names().iter().enumerate();
        let unused = names.filter(|&(at, name)| !is_used(at) && !name.is_empty());
        let unused = some_of(unused.map(|(_, name)| name));
        (self.imageid.is_none() && !unused.is_empty()).then(|| {
            format!(
                "{}: there is no `imageid` column, so every image gets every box; \
                 if the images are named in {unused}, give that column to --box-imageid",
                header.path().display()
            )
        })
    }

    fn rectangle(&self, row: Row<'_>, format: CoordFormat) -> Result<Rectangle, ctx_io::Error> {
        let coordinate = |column| {
            let number = row.number(column)?;
            number.ok_or_else(|| row.error(column, "the coordinate is missing"))
        };
        let extent = |first: usize, last: usize| {
            let pixels = format.pixels(coordinate(first)?, coordinate(last)?);
            let fault = "the box is under a pixel across; this must be its far edge, not its size";
            if pixels.is_empty() {
                Err(row.error(last, fault))
            } else {
                Ok(pixels)
            }
        };
        let [x1, y1, x2, y2] = self.corners;
        Ok(Rectangle {
            label: (self.regionid.and_then(|column| row.value(column))).map(str::to_owned),
            columns: extent(x1, x2)?,
            rows: extent(y1, y2)?,
            line: row.line(),
        })
    }
}
