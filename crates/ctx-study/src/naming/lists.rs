//! Dealing items into counterbalanced lists.
//!
//! Items are first grouped into blocks. A block of items that each come in k conditions gives the
//! k lists of a Latin square: each shows every item once, and together they show every version once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ctx_data::coco::Id;
use rand::Rng;
use rand::seq::SliceRandom;

/// How many of a class's items are weighed for each place in a block.
const CONSIDERED: usize = 50;

/// An object in all its conditions.
#[derive(Debug, Clone)]
pub(super) struct Item {
    pub id: Id,
    pub class: usize,
    /// The photograph that it is from.
    pub scene: Id,
    /// Each condition, in one order for all items, with its place among the objects.
    pub versions: Vec<(String, usize)>,
}

/// Groups of `size` items. No class is in one twice, unless there are fewer classes than that.
/// Where it can be helped, no photograph is in one twice, and unmatched conditions are even.
pub(super) fn blocks(mut items: Vec<Item>, size: usize, random: &mut impl Rng) -> Vec<Vec<Item>> {
    items.shuffle(random);
    let mut by_class = BTreeMap::<usize, Vec<Item>>::new();
    items
        .into_iter()
        .for_each(|item| by_class.entry(item.class).or_default().push(item));
    let (mut classes, mut blocks) = (Vec::from_iter(by_class.into_values()), Vec::new());
    let rounds = size.div_ceil(classes.len().max(1));
    loop {
        let mut block = Vec::<Item>::new();
        // The first block is filled whatever it takes, so that a small or lopsided set gives a list.
        for _ in 0..if blocks.is_empty() { size } else { rounds } {
            // Drawing on the commonest classes leaves the most for later blocks.
            classes.shuffle(random);
            classes.sort_by_key(|left| Reverse(left.len()));
            for left in classes
                .iter_mut()
                .filter(|left| !left.is_empty())
                .take(size - block.len())
            {
                let clashes = |&at: &usize| {
                    let count = |same: fn(&Item, &Item) -> bool| {
                        block.iter().filter(|other| same(other, &left[at])).count()
                    };
                    (
                        count(|a, b| a.scene == b.scene),
                        count(|a, b| a.versions[0].0 == b.versions[0].0),
                    )
                };
                let best = (0..left.len().min(CONSIDERED))
                    .min_by_key(clashes)
                    .unwrap_or(0);
                block.push(left.swap_remove(best));
            }
        }
        if block.len() < size {
            return blocks;
        }
        blocks.push(block);
    }
}

/// The lists of a block, as `(item, object)`.
pub(super) fn latin_square(block: &[Item]) -> Vec<Vec<(&Item, usize)>> {
    let conditions = block
        .iter()
        .map(|item| item.versions.len())
        .max()
        .unwrap_or(0);
    let list = |turn: usize| {
        let placed = block.iter().enumerate();
        placed
            .map(|(at, item)| (item, item.versions[(at + turn) % item.versions.len()].1))
            .collect()
    };
    (0..conditions).map(list).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    fn dealt(
        count: usize,
        size: usize,
        item: impl Fn(usize) -> (usize, Vec<usize>),
    ) -> Vec<Vec<Item>> {
        let make = |number: usize| {
            let (class, conditions) = item(number);
            let versions = conditions
                .into_iter()
                .map(|it| (it.to_string(), 10 * number + it))
                .collect();
            Item {
                id: (number as i64).into(),
                class,
                scene: (number as i64).into(),
                versions,
            }
        };
        blocks(
            (0..count).map(make).collect(),
            size,
            &mut ChaCha8Rng::seed_from_u64(0),
        )
    }

    #[test]
    fn each_version_is_shown_once_and_each_list_is_even() {
        // Half of the items are of one class, as people are in COCO.
        let blocks = dealt(48, 6, |number| {
            (number.saturating_sub(24).div_ceil(3), vec![0, 1, 2])
        });
        assert_eq!(blocks.len(), 4);
        let lists = Vec::from_iter(blocks.iter().flat_map(|block| latin_square(block)));
        for list in &lists {
            assert_eq!(
                BTreeSet::from_iter(list.iter().map(|(item, _)| item.class)).len(),
                6
            );
            assert_eq!(
                [0, 1, 2].map(|it| list.iter().filter(|(_, object)| object % 10 == it).count()),
                [2; 3]
            );
        }
        assert_eq!(
            BTreeSet::from_iter(lists.concat().iter().map(|(_, object)| object)).len(),
            72
        );
    }

    #[test]
    fn unmatched_conditions_are_shared_out_evenly() {
        for block in dealt(40, 4, |number| (number % 2, vec![number / 2 % 2])) {
            assert_eq!(
                block
                    .iter()
                    .filter(|item| item.versions[0].0 == "0")
                    .count(),
                2
            );
        }
    }
}
