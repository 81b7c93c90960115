//! Ids are text, and match only exactly. This tells the user how two sets of them nearly match.

use std::borrow::Cow;
use std::collections::HashMap;

use icu_normalizer::ComposingNormalizerBorrowed;

/// A difference that software introduces, and the id without it.
type Difference = (&'static str, fn(&str) -> String);

const DIFFERENCES: [Difference; 5] = [
    ("the folder", |id| without_folder(id).to_owned()),
    ("the extension", |id| without_extension(id).to_owned()),
    ("the trailing `.0`", |id| {
        without_zero_fraction(id).to_owned()
    }),
    ("leading zeros", without_leading_zeros),
    ("differences of case", str::to_lowercase),
];

/// Says how some of `ids` would match `known`, for use when they do not match as they are.
///
/// ```
/// assert_eq!(
///     ctx_io::ids::near_match(["7.0", "8.0"], ["007"]).unwrap(),
///     "they would match without the trailing `.0` and leading zeros (`7.0` and `007`)"
/// );
/// ```
pub fn near_match<'a>(
    ids: impl IntoIterator<Item = &'a str>,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let all = || DIFFERENCES.iter();
    let known: HashMap<_, _> = known
        .into_iter()
        .map(|id| (without(id, all()), id))
        .collect();
    let (id, other) = ids.into_iter().find_map(|id| {
        let other = *known.get(&without(id, all()))?;
        (other != id).then_some((id, other))
    })?;
    let matters = |name: &&str| {
        let rest = || all().filter(|(other, _)| other != name);
        without(id, rest()) != without(other, rest())
    };
    let names: Vec<_> = all().map(|&(name, _)| name).filter(matters).collect();
    Some(format!(
        "they would match without {} (`{id}` and `{other}`)",
        names.join(" and ")
    ))
}

/// Why none of `ids` is among `known`: their [`near_match`], or else an example of each.
pub fn explain_mismatch<'a>(
    ids: impl IntoIterator<Item = &'a str, IntoIter: Clone>,
    known: impl IntoIterator<Item = &'a str, IntoIter: Clone>,
) -> String {
    let (mut ids, mut known) = (ids.into_iter(), known.into_iter());
    near_match(ids.clone(), known.clone()).unwrap_or_else(|| match (ids.next(), known.next()) {
        (Some(id), Some(other)) => {
            format!("the former look like `{id}`, the latter like `{other}`")
        }
        _ => "there are none to compare".into(),
    })
}

/// The id that a file has unless a list gives it another: its name without folder and extension.
pub fn of_file_name(name: &str) -> &str {
    without_extension(without_folder(name))
}

/// An id as it is typed, though macOS stores the accents of a file's name apart from their letters.
pub fn composed(id: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfc().normalize(id)
}

fn without<'a>(id: &str, differences: impl Iterator<Item = &'a Difference>) -> String {
    differences.fold(id.to_owned(), |id, (_, remove)| remove(&id))
}

fn without_folder(id: &str) -> &str {
    id.rsplit(['/', '\\']).next().unwrap_or(id)
}

fn without_extension(id: &str) -> &str {
    let is_extension =
        |end: &str| end.len() <= 4 && end.starts_with(|first: char| first.is_ascii_alphabetic());
    match id.rsplit_once('.') {
        Some((stem, end)) if !stem.is_empty() && is_extension(end) => stem,
        _ => id,
    }
}

fn without_zero_fraction(id: &str) -> &str {
    match id.rsplit_once(['.', ',']) {
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        _ => id,
    }
}

fn without_leading_zeros(id: &str) -> String {
    id.trim_start_matches('0').to_owned()
}
