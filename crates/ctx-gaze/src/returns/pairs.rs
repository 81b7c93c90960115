//! Pairs of fixations whose patches people are asked to compare with the target.

use ctx_io::image::Size;

use super::Rule;
use crate::{Point, Target};

/// Each return of a search with one of its non-return fixations, as `[return, non-return]`.
///
/// Neither is the initial fixation, on the target or off the image, and none is used twice. A return
/// is paired with the non-return that is nearest to it in time, so that both are of one stage of the search.
pub fn patch_pairs(
    points: &[Point],
    rule: Rule,
    size: Size,
    target: Option<Target>,
) -> Vec<[Point; 2]> {
    let is_usable = |&at: &usize| {
        points[at].is_inside(size)
            && !target.is_some_and(|it| it.contains(points[at], 0.0, Target::RADIUS))
    };
    let roles = rule.roles(points);
    let mut others = Vec::from_iter(
        (1..points.len())
            .filter(is_usable)
            .filter(|&at| roles[at].is_non_return()),
    );
    let returns = rule
        .find(points)
        .into_iter()
        .filter(|it| is_usable(&it.index) && is_usable(&it.partner));
    let pair = |index: usize| {
        let nearest = (0..others.len()).min_by_key(|&at| others[at].abs_diff(index))?;
        Some([points[index], points[others.remove(nearest)]])
    };
    returns.map(|it| it.index).filter_map(pair).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn returns_to_the_target_and_fixations_off_the_image_are_not_paired() {
        let points = [0.0, 10.0, 90.0, 30.0, 50.0, 200.0, 11.0, 91.0].map(|x| Point::new(x, 5.0));
        let target = Target::Box(Point::new(85.0, 0.0), Point::new(95.0, 9.0));
        let pairs = patch_pairs(&points, Rule::new(2.0), Size::new(100, 10), Some(target));
        assert_eq!(pairs, [[points[6], points[4]]]);
    }
}
