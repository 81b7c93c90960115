//! Scanpaths compared as strings of symbols, such as cells or clusters.

/// Levenshtein's distance: the fewest insertions, deletions and substitutions from `a` to `b`.
pub fn edit_distance<T: PartialEq>(a: &[T], b: &[T]) -> usize {
    edits(a, b, 1)
}

/// 1 less the edit distance over the longer length, unless both are empty.
pub fn edit_similarity<T: PartialEq>(a: &[T], b: &[T]) -> Option<f64> {
    Some(1.0 - over_longer(edit_distance(a, b), a, b)?)
}

/// The longest common subsequence over the longer length, unless both are empty.
pub fn sequence_score<T: PartialEq>(a: &[T], b: &[T]) -> Option<f64> {
    // When substituting saves nothing, the edits remove just what is not common.
    over_longer((a.len() + b.len() - edits(a, b, 2)) / 2, a, b)
}

fn over_longer<T>(count: usize, a: &[T], b: &[T]) -> Option<f64> {
    let longer = a.len().max(b.len());
    (longer > 0).then(|| count as f64 / longer as f64)
}

fn edits<T: PartialEq>(a: &[T], b: &[T], substitution: usize) -> usize {
    let mut row = Vec::from_iter(0..=b.len());
    for ours in a {
        let mut diagonal = row[0];
        row[0] += 1;
        for (at, theirs) in b.iter().enumerate() {
            let aligned = diagonal + if ours == theirs { 0 } else { substitution };
            diagonal = row[at + 1];
            row[at + 1] = aligned.min(diagonal.min(row[at]) + 1);
        }
    }
    row[b.len()]
}
