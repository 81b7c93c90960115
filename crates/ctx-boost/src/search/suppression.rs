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
    // The groups that reach into each square of the image, best first.
    let mut by_square: HashMap<[i64; 2], Vec<usize>> = HashMap::new();
    let side = square_side(&detections);
    for detection in detections {
        let takes = |&&group: &&usize| shared(groups[group].0.window, detection.window) > overlap;
        let near = squares_under(detection, side).filter_map(|square| by_square.get(&square));
        match near.filter_map(|near| near.iter().find(takes)).min() {
            Some(&group) => {
                let (best, support) = &mut groups[group];
                *support += (detection.score - best.score).exp();
            }
            None => {
                for square in squares_under(detection, side) {
                    by_square.entry(square).or_default().push(groups.len());
                }
                groups.push((detection, 1.0));
            }
        }
    }
    let pooled =
        |(best, support): (Detection, f64)| Detection::new(best.window, best.score + support.ln());
    let mut merged = Vec::from_iter(groups.into_iter().map(pooled));
    merged.sort_by(Detection::best_first);
    merged
}

/// A few usual boxes long, and enough that the largest covers no great number of squares.
fn square_side(detections: &[Detection]) -> i64 {
    let longer = |it: &Detection| i64::from(it.window.size.width.max(it.window.size.height));
    let sides = detections.iter().map(longer);
    let mean = sides.clone().sum::<i64>() / sides.len().max(1) as i64;
    (2 * mean).max(sides.max().unwrap_or(0) / 64).max(1)
}

fn squares_under(detection: Detection, side: i64) -> impl Iterator<Item = [i64; 2]> {
    let [x, y, width, height] = detection.xywh();
    let span =
        move |start: i64, length: i64| start.div_euclid(side)..=(start + length).div_euclid(side);
    span(y, height).flat_map(move |row| span(x, width).map(move |column| [column, row]))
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
