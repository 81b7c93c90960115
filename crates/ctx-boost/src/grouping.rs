//! Merging the windows that fire around one object, by the rule of OpenCV's `groupRectangles`.

use ctx_io::image::{Size, Window};

use crate::Detection;

/// How far the edges of two linked boxes may differ, as a share of their width plus height.
const LINK: f64 = 0.1;
/// How far a group may stick out of another and still lie inside it, as a share of its size.
const MARGIN: f64 = 0.2;
/// A group of fewer windows gives way to any group around it.
const FIRM: usize = 3;

/// Merges similar boxes into their mean, and keeps the groups of more than `min_neighbors`.
///
/// A group's score is the sum of its members' scores. The result is sorted best first.
/// With `min_neighbors` 0 nothing is merged.
pub fn group(mut hits: Vec<Detection>, min_neighbors: usize) -> Vec<Detection> {
    if min_neighbors > 0 {
        hits.sort_by(|a, b| a.xywh().cmp(&b.xywh()).then(a.best_first(b)));
        let mut groups = components(&hits);
        groups.retain(|group| group.count > min_neighbors);
        hits = outermost(groups);
    }
    hits.sort_by(Detection::best_first);
    hits
}

#[derive(Clone, Default)]
struct Group {
    xywh_sums: [i64; 4],
    score: f64,
    count: usize,
}

impl Group {
    fn mean(&self) -> Detection {
        // Kept for parity: single precision, and a product with the reciprocal.
        let share = 1.0 / self.count as f32;
        let [left, top, width, height] =
            (self.xywh_sums).map(|sum| (sum as f32 * share).round_ties_even());
        let size = Size::new(width as u32, height as u32);
        let (left, top) = (left as i32, top as i32);
        Detection::new(Window { left, top, size }, self.score)
    }
}

/// The connected components of hits that are sorted by their left edge, among empty groups.
fn components(hits: &[Detection]) -> Vec<Group> {
    let boxes: Vec<_> = hits.iter().map(Detection::xywh).collect();
    let mut parents: Vec<usize> = (0..boxes.len()).collect();
    for (one, &[x, y, width, height]) in boxes.iter().enumerate() {
        let reach = (LINK * (width + height) as f64) as i64;
        let mut other = one + 1;
        // Only boxes near this one's corner are visited, which keeps crowded images quick.
        while let Some(&[other_x, other_y, ..]) = boxes.get(other).filter(|b| b[0] <= x + reach) {
            let first_from = |corner: [i64; 2]| boxes.partition_point(|b| b[..2] < corner[..]);
            if other_y < y - reach {
                other = first_from([other_x, y - reach]);
            } else if other_y > y + reach {
                other = first_from([other_x + 1, y - reach]);
            } else {
                if are_linked(boxes[one], boxes[other]) {
                    let joined = root(&mut parents, other);
                    parents[joined] = root(&mut parents, one);
                }
                other += 1;
            }
        }
    }
    let mut groups = vec![Group::default(); hits.len()];
    for (index, hit) in hits.iter().enumerate() {
        let group = &mut groups[root(&mut parents, index)];
        for (sum, part) in group.xywh_sums.iter_mut().zip(hit.xywh()) {
            *sum += part;
        }
        group.score += hit.score;
        group.count += 1;
    }
    groups
}

fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

fn edges([x, y, width, height]: [i64; 4]) -> [i64; 4] {
    [x, y, x + width, y + height]
}

fn are_linked(one: [i64; 4], other: [i64; 4]) -> bool {
    let reach = LINK * (one[2].min(other[2]) + one[3].min(other[3])) as f64;
    let mut pairs = edges(one).into_iter().zip(edges(other));
    pairs.all(|(one, other)| one.abs_diff(other) as f64 <= reach)
}

/// Drops each group that lies inside a stronger one. A dropped group still drops others.
fn outermost(groups: Vec<Group>) -> Vec<Detection> {
    let mut means: Vec<_> = groups.iter().map(|it| (it.mean(), it.count)).collect();
    means.sort_by_key(|(mean, _)| mean.window.left);
    let mut is_inside = vec![false; means.len()];
    for (outer, (mean, outer_count)) in means.iter().enumerate() {
        let [x, y, width, height] = mean.xywh();
        let [dx, dy] = [width, height].map(|side| (side as f64 * MARGIN).round_ties_even() as i64);
        let grown = edges([x - dx, y - dy, width + 2 * dx, height + 2 * dy]);
        let first = means.partition_point(|(mean, _)| mean.xywh()[0] < grown[0]);
        for (inner, (mean, count)) in means.iter().enumerate().skip(first) {
            let [left, top, right, bottom] = edges(mean.xywh());
            if left > grown[2] {
                break;
            }
            is_inside[inner] |= inner != outer
                && (top >= grown[1] && right <= grown[2] && bottom <= grown[3])
                && (*outer_count > FIRM.max(*count) || *count < FIRM);
        }
    }
    let kept = means.iter().zip(is_inside).filter(|(_, inside)| !inside);
    kept.map(|((mean, _), _)| *mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(left: i32, top: i32, side: u32, score: f64) -> Detection {
        let size = Size::square(side);
        Detection::new(Window { left, top, size }, score)
    }

    #[test]
    fn a_chain_of_links_is_one_group_with_the_sum_of_the_scores() {
        let chain = [(10, 0.5), (14, 1.0), (18, 2.0), (23, 9.0)];
        let hits = chain.map(|(at, score)| square(at, 40 - at, 20, score));
        assert_eq!(group(hits.into(), 2), [square(14, 26, 20, 3.5)]);
        assert_eq!(group(hits.into(), 3), []);
        assert_eq!(group(hits.into(), 0).len(), 4);
    }

    #[test]
    fn a_group_inside_another_stays_only_if_it_is_as_strong() {
        let groups = |inner, outer| {
            let mut hits = vec![square(20, 20, 10, 1.0); inner];
            hits.extend(vec![square(0, 0, 50, 1.0); outer]);
            group(hits, 1).len()
        };
        let counts = [groups(2, 2), groups(3, 3), groups(3, 4), groups(5, 5)];
        assert_eq!(counts, [1, 2, 1, 2]);
    }
}
