use ctx_io::image::Size;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::BBox;
use super::json::without_position;
use super::lenient::{Number, Whole};
use crate::mask::{Mask, MaskError};

/// An annotation's outline, in the form that the file gives it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Segmentation {
    /// Parts, each `x0, y0, x1, y1, ...`. The mask is their union.
    Polygons(Vec<Vec<f64>>),
    /// Run lengths, whether they were written as numbers or as a string.
    Runs(Mask),
}

#[derive(Deserialize)]
struct StoredRuns<'a> {
    size: [Whole<u32>; 2],
    #[serde(borrow)]
    counts: &'a RawValue,
}

impl Segmentation {
    /// The pixels, in an image of this size.
    pub fn to_mask(&self, image: Size) -> Result<Mask, MaskError> {
        match self {
            Self::Polygons(parts) => Mask::from_polygons(image, parts),
            Self::Runs(mask) => mask.check_size(image).map(|()| mask.clone()),
        }
    }

    /// The sum of the parts' shoelace areas, or the number of pixels.
    pub fn area(&self) -> f64 {
        match self {
            Self::Polygons(parts) => parts.iter().map(|part| shoelace_area(points(part))).sum(),
            Self::Runs(mask) => mask.area() as f64,
        }
    }

    /// The smallest box around it; all zero if it is empty.
    pub fn bbox(&self) -> BBox {
        let parts = match self {
            Self::Polygons(parts) => parts,
            Self::Runs(mask) => return mask.bbox(),
        };
        let extent = |axis: usize| {
            let values = || {
                parts
                    .iter()
                    .flat_map(|part| points(part))
                    .map(|point| point[axis])
            };
            let least = values().reduce(f64::min).unwrap_or(0.0);
            (least, values().fold(least, f64::max) - least)
        };
        let ((x, width), (y, height)) = (extent(0), extent(1));
        BBox::new(x, y, width, height)
    }

    /// `None` for the many ways of writing "no mask": `[]`, `[[]]`, `{}`, `""` and `null`.
    pub(super) fn from_json(json: &str) -> Result<Option<Self>, String> {
        let is_filler = |c: char| c.is_ascii_whitespace() || "[]{},\"".contains(c);
        if json == "null" || json.chars().all(is_filler) {
            return Ok(None);
        }
        let numbers = |part: Vec<Number>| part.into_iter().map(|number| number.0).collect();
        let segmentation = match json.strip_prefix('[').map(str::trim_start) {
            Some(inner) if inner.starts_with('[') => {
                Self::Polygons(parse::<Vec<_>>(json)?.into_iter().map(numbers).collect())
            }
            Some(_) => Self::Polygons(vec![numbers(parse(json)?)]),
            None => Self::Runs(parse_runs(json)?),
        };
        Ok(Some(segmentation))
    }

    pub(super) fn to_json(&self) -> Value {
        match self {
            // pycocotools fails on a part of under three points, which adds nothing anyway.
            Self::Polygons(parts) => {
                let enclosing = parts.iter().filter(|part| !points(part).is_empty());
                json!(enclosing.collect::<Vec<_>>())
            }
            Self::Runs(mask) => json!({
                "size": [mask.size().height, mask.size().width],
                "counts": mask.counts_string(),
            }),
        }
    }
}

fn parse_runs(json: &str) -> Result<Mask, String> {
    let StoredRuns {
        size: [height, width],
        counts,
    } = parse(json)?;
    let size = Size::new(width.0, height.0);
    let mask = if counts.get().starts_with('"') {
        Mask::from_counts_string(size, &parse::<String>(counts.get())?)
    } else {
        let counts: Vec<Whole<u64>> = parse(counts.get())?;
        Mask::from_counts(
            size,
            &counts.iter().map(|count| count.0).collect::<Vec<_>>(),
        )
    };
    mask.map_err(|error| error.to_string())
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| {
        let cause = without_position(&error);
        format!("its `segmentation` is neither lists of x, y, x, y... nor run lengths ({cause})")
    })
}

/// The vertices of a part; none if they are too few to enclose anything.
fn points(part: &[f64]) -> &[[f64; 2]] {
    if part.len() < 6 {
        &[]
    } else {
        part.as_chunks().0
    }
}

fn shoelace_area(points: &[[f64; 2]]) -> f64 {
    let edges = points.iter().zip(points.iter().cycle().skip(1));
    let twice: f64 = edges.map(|([x0, y0], [x1, y1])| x0 * y1 - x1 * y0).sum();
    twice.abs() / 2.0
}
