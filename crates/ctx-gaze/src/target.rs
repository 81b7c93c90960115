//! What an observer searches for.

use crate::Point;

/// The columns that give a box, and those that give only a centre.
const BOX: [&str; 4] = ["box_x", "box_y", "box_w", "box_h"];
const CENTRE: [&str; 2] = ["cx", "cy"];

/// Where the target of a search is, in its image's pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// A box, from its top left corner to its bottom right.
    Box(Point, Point),
    /// Only the centre is known.
    Centre(Point),
}

impl Target {
    /// How near the centre the paper takes a fixation to be on the target, in pixels.
    pub const RADIUS: f64 = 66.5;

    /// The middle of the target.
    pub fn centre(self) -> Point {
        match self {
            Self::Box(from, to) => Point::new(from.x.midpoint(to.x), from.y.midpoint(to.y)),
            Self::Centre(centre) => centre,
        }
    }

    /// Whether a point is in the box grown by `margin` on each side or, if there is no box,
    /// within `radius` of the centre.
    pub fn contains(self, point: Point, margin: f64, radius: f64) -> bool {
        match self {
            Self::Box(from, to) => {
                (from.x - margin..to.x + margin).contains(&point.x)
                    && (from.y - margin..to.y + margin).contains(&point.y)
            }
            Self::Centre(centre) => centre.distance(point) <= radius,
        }
    }

    /// The target in a row of a table, if it has one.
    ///
    /// `cell` reads a column by name, and `fault` makes the error for a column and a reason.
    pub(crate) fn of_row(
        cell: impl Fn(&str) -> Result<Option<f64>, ctx_io::Error>,
        fault: impl Fn(&str, &str) -> ctx_io::Error,
    ) -> Result<Option<Self>, ctx_io::Error> {
        let all_or_none = |columns: &[&str]| {
            let cells = columns.iter().map(|column| cell(column));
            let cells = cells.collect::<Result<Vec<_>, _>>()?;
            match cells.iter().position(Option::is_none) {
                Some(gap) if cells.iter().any(Option::is_some) => {
                    let reason = format!("a target needs all of {}", columns.join(", "));
                    Err(fault(columns[gap], &reason))
                }
                _ => Ok(Vec::from_iter(cells.into_iter().flatten())),
            }
        };
        if let [x, y, width, height] = all_or_none(&BOX)?[..] {
            if width <= 0.0 || height <= 0.0 {
                return Err(fault(BOX[2], "the target's box has no area"));
            }
            return Ok(Some(Self::Box(
                Point::new(x, y),
                Point::new(x + width, y + height),
            )));
        }
        Ok(match all_or_none(&CENTRE)?[..] {
            [x, y] => Some(Self::Centre(Point::new(x, y))),
            _ => None,
        })
    }
}
