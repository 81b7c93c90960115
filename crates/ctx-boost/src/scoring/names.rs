//! Which image of the truth a detection is in. The two sides often give more or less of its path.

use std::collections::{BTreeMap, BTreeSet};

use ctx_io::ids;

use super::{DetectionTable, Truth};
use crate::Error;

type Names<'a> = BTreeMap<&'a str, &'a str>;

/// The truth's name for each image of the detections that it has, and warnings about the others.
pub(super) fn resolve<'a>(
    detections: &'a DetectionTable,
    truth: &'a Truth,
) -> Result<(Names<'a>, Vec<String>), Error> {
    let ours: BTreeSet<_> = detections.rows.iter().map(|row| &*row.image).collect();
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
            let reason = format!("none of its images is named among the true boxes; {how}");
            return Err(Error::content(&detections.path, reason));
        }
        Some(how) => Some(format!(
            "some images are not named among the true boxes; {how}"
        )),
        None if names.is_empty() && !ours.is_empty() => Some(format!(
            "no image of the detections is named among the true boxes, so all count as false; {}",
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
