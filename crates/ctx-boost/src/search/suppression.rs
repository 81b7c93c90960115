//! Keeping one window for each object, of the many that find it.

use std::collections::HashMap;

use ctx_io::image::Window;

use super::Hit;
use super::cascade::Outcome;
use crate::Detection;

/// Whether no window of the grid within `reach` rows and columns has a larger sum, alive or not.
pub(super) fn is_peak(
    grid: &[Outcome],
    columns: usize,
    column: usize,
    row: usize,
    reach: usize,
) -> bool {
    let score = grid[row * columns + column].score;
    let is_best_within = |reach: usize| {
        let across = column.saturating_sub(reach)..columns.min(column + reach + 1);
        let rows = grid.chunks_exact(columns).take(row + reach + 1);
        let mut near = rows
            .skip(row.saturating_sub(reach))
            .flat_map(|row| &row[across.clone()]);
        near.all(|other| other.score <= score)
    };
    // Most windows lose to a direct neighbour.
    is_best_within(reach.min(1)) && is_best_within(reach)
}

/// Drops each of `hits`, which are in descending order, whose centre is within `radius` of a better
/// one's at another scale. As in NMPT, one that is dropped still suppresses others.
pub(super) fn across_scales(mut hits: Vec<Hit>, radius: u32) -> Vec<Hit> {
    if radius == 0 {
        return hits;
    }
    let radius = i64::from(radius);
    let centre = |hit: &Hit| {
        let [x, y, width, height] = hit.detection.xywh();
        [x + width / 2, y + height / 2]
    };
    // By square of the image, so that only hits in adjoining squares are compared.
    let mut earlier: HashMap<[i64; 2], Vec<Hit>> = HashMap::new();
    hits.retain(|hit| {
        let [x, y] = centre(hit);
        let (column, row) = (x / radius, y / radius);
        let squares =
            (-1..=1).flat_map(|down| [-1, 0, 1].map(|across| [column + across, row + down]));
        let mut better = squares
            .filter_map(|square| earlier.get(&square))
            .flat_map(|others| {
                (others.iter()).take_while(|other| other.detection.score > hit.detection.score)
            });
        let is_beaten = better.any(|other| {
            let [other_x, other_y] = centre(other);
            other.cell.scale != hit.cell.scale
                && (x - other_x).abs().max((y - other_y).abs()) <= radius
        });
        earlier.entry([column, row]).or_default().push(*hit);
        !is_beaten
    });
    hits
}

/// Merges each detection into the best one with which it shares more than `overlap` of the smaller
/// box. The result has that one's box, and is ordered best first.
///
/// Its score is the logarithm of the sum of its members' exponentials: a little above the best of
/// them, the more so the more windows agree.
pub fn merge_overlapping(mut detections: Vec<Detection>, overlap: f64) -> Vec<Detection> {
    detections.sort_by(Detection::best_first);
    let mut groups: Vec<(Detection, f64)> = Vec::new();
    for detection in detections {
        let takes =
            |(best, _): &&mut (Detection, f64)| shared(best.window, detection.window) > overlap;
        match groups.iter_mut().find(takes) {
            Some((best, support)) => *support += (detection.score - best.score).exp(),
            None => groups.push((detection, 1.0)),
        }
    }
    let pooled =
        |(best, support): (Detection, f64)| Detection::new(best.window, best.score + support.ln());
    let mut merged = Vec::from_iter(groups.into_iter().map(pooled));
    merged.sort_by(Detection::best_first);
    merged
}

/// The share of the smaller box that lies in the other.
fn shared(one: Window, other: Window) -> f64 {
    let common = |start: i32, length: u32, other_start: i32, other_length: u32| {
        let end = |start: i32, length: u32| i64::from(start) + i64::from(length);
        (end(start, length).min(end(other_start, other_length)) - i64::from(start.max(other_start)))
            .max(0)
    };
    let width = common(one.left, one.size.width, other.left, other.size.width);
    let height = common(one.top, one.size.height, other.top, other.size.height);
    (width * height) as f64 / one.size.pixels().min(other.size.pixels()) as f64
}
