//! Which image of the truth a detection is in. The two sides often give more or less of its path.

use std::collections::{BTreeMap, BTreeSet};

use ctx_io::ids;

use super::Truth;

type Names<'a> = BTreeMap<&'a str, &'a str>;

/// The truth's name for each of these images that it has, and warnings about the others.
///
/// The error is how the two sides nearly match, if not one image matches.
pub(super) fn resolve<'a>(
    images: impl Iterator<Item = &'a str>,
    truth: &'a Truth,
) -> Result<(Names<'a>, Vec<String>), String> {
    let ours: BTreeSet<_> = images.collect();
    let theirs: BTreeSet<_> = truth.scenes.keys().map(String::as_str).collect();
    let mut names: Names<'_> = ours.intersection(&theirs).map(|&it| (it, it)).collect();
    let their_files = by_file_name(&theirs);
    for (file, paths) in by_file_name(&ours) {
        if let (&[our], Some(&[their])) = (&paths[..], their_files.get(file).map(Vec::as_slice))
            && parts(our).zip(parts(their)).all(|(a, b)| a == b)
        {
            names.insert(our, their);
        }
    }

    let matched: BTreeSet<_> = names.values().copied().collect();
    let unknown = ours.iter().copied().filter(|it| !names.contains_key(it));
    let near_match = ids::near_match(unknown, theirs.difference(&matched).copied());
    let warning = match near_match {
        Some(how) if names.is_empty() => {
            return Err(format!("no image is named among the true boxes; {how}"));
        }
        Some(how) => Some(format!(
            "some images are not named among the true boxes; {how}"
        )),
        None if names.is_empty() && !ours.is_empty() => Some(format!(
            "no image is named among the true boxes, so none has an object; {}",
            ids::explain_mismatch(ours.iter().copied(), theirs.iter().copied())
        )),
        None => None,
    };
    Ok((names, Vec::from_iter(warning)))
}

/// The parts of a path from any system, last first.
fn parts(path: &str) -> impl Iterator<Item = &str> {
    path.rsplit(['/', '\\']).filter(|part| *part != ".")
}

fn by_file_name<'a>(paths: &BTreeSet<&'a str>) -> BTreeMap<&'a str, Vec<&'a str>> {
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for &path in paths {
        let file = parts(path).next().unwrap_or(path);
        files.entry(file).or_default().push(path);
    }
    files
}
