//! Where a polygon's outline crosses the centres of an image's columns, as pycocotools finds it.
//!
//! pycocotools walks every edge on a grid five times finer than the pixels. Here only the steps
//! that cross a column's centre are computed, so a vertex far outside the image costs nothing.

use ctx_io::image::Size;

use super::MaskError;

/// Grid points per pixel.
const FINE: i64 = 5;

/// The grid point just left of a pixel's centre.
const CENTRE: i64 = 2;

/// Keeps grid coordinates exact in `f64`, with room for rounding.
const LARGEST_COORDINATE: f64 = 1e10;

/// The most crossings in one mask. A short list of long edges could otherwise fill any memory.
pub(super) const MOST_CROSSINGS: usize = 1 << 24;

/// The sorted column-major positions at which one part's outline is crossed, if there are no more
/// than `most`.
pub(super) fn crossings(
    size: Size,
    coordinates: &[f64],
    most: usize,
) -> Result<Vec<u64>, MaskError> {
    let in_range = |value: f64| value.abs() <= LARGEST_COORDINATE;
    if let Some(&wild) = coordinates.iter().find(|&&value| !in_range(value)) {
        return Err(MaskError::BadCoordinate(wild));
    }
    let (points, _odd_number) = coordinates.as_chunks::<2>();
    if points.len() < 3 {
        return Ok(Vec::new());
    }
    let on_grid = |point: &[f64; 2]| point.map(|value| (FINE as f64 * value + 0.5) as i64);
    let (width, height) = (i64::from(size.width), i64::from(size.height));
    let mut positions = Vec::new();
    for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
        let (from, to) = (on_grid(from), on_grid(to));
        let edge = Edge::new(from, to);
        let columns = first_pixel_from(from[0].min(to[0]), width)
            ..first_pixel_from(from[0].max(to[0]), width);
        if positions.len() as i64 + columns.end - columns.start > most as i64 {
            return Err(MaskError::TooIntricate);
        }
        positions.extend(columns.map(|column| {
            let row = first_pixel_from(edge.y_where_x_passes(FINE * column + CENTRE), height);
            column as u64 * height as u64 + row as u64
        }));
    }
    positions.sort_unstable();
    Ok(positions)
}

/// The first pixel whose centre lies beyond a grid coordinate, clamped to `0..=count`.
fn first_pixel_from(coordinate: i64, count: i64) -> i64 {
    (coordinate - CENTRE + FINE - 1)
        .div_euclid(FINE)
        .clamp(0, count)
}

/// An edge, walked one grid step at a time up its longer axis.
struct Edge {
    along_x: bool,
    long_start: i64,
    short_start: f64,
    steps: i64,
    slope: f64,
}

impl Edge {
    fn new(from: [i64; 2], to: [i64; 2]) -> Self {
        let along_x = (to[0] - from[0]).abs() >= (to[1] - from[1]).abs();
        let (long, short) = if along_x { (0, 1) } else { (1, 0) };
        let (low, high) = if from[long] <= to[long] {
            (from, to)
        } else {
            (to, from)
        };
        let steps = high[long] - low[long];
        Self {
            along_x,
            long_start: low[long],
            short_start: low[short] as f64,
            steps,
            slope: (high[short] - low[short]) as f64 / steps as f64,
        }
    }

    fn short_at(&self, step: i64) -> i64 {
        // Kept for parity: the cast rounds toward zero, for negative values too.
        (self.short_start + self.slope * step as f64 + 0.5) as i64
    }

    /// The smaller Y of the two points between which the edge passes between `x` and `x + 1`.
    fn y_where_x_passes(&self, x: i64) -> i64 {
        if self.along_x {
            let step = x - self.long_start;
            return self.short_at(step).min(self.short_at(step + 1));
        }
        let (mut before, mut after) = (0, self.steps);
        while after - before > 1 {
            let middle = before.midpoint(after);
            if (self.short_at(middle) > x) == (self.slope > 0.0) {
                after = middle;
            } else {
                before = middle;
            }
        }
        self.long_start + before
    }
}
