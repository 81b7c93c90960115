//! Telling what was left out.

/// A sentence for each count above zero: the count, and then its words.
pub(crate) fn counted<'a>(
    counts: impl IntoIterator<Item = (usize, &'a str)>,
) -> impl Iterator<Item = String> {
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    counts.map(|(count, what)| format!("{count} {what}"))
}
