//! `ctx study build`.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::bench::contents;
use crate::ocd::photographs;

fn count(list: &[Value], key: &str, value: impl Into<Value>) -> usize {
    let value = value.into();
    list.iter().filter(|trial| trial[key] == value).count()
}

#[test]
fn each_object_is_seen_once_in_a_list_and_in_each_condition_across_lists() {
    let (lists, mut seen) = (lists(&built(NAMING)), BTreeSet::new());
    assert_eq!(lists.len(), 2);
    for list in lists {
        assert_eq!(BTreeSet::from_iter(list.iter().map(word)).len(), 7);
        assert_eq!(
            [
                count(&list, "condition", "gravity"),
                count(&list, "is_catch", true)
            ],
            [3, 1]
        );
        for trial in list {
            let is_catch = trial["is_catch"] == true;
            assert_eq!(is_catch, trial["class"] == "wine glass");
            assert_eq!(
                trial["display"]["ms"],
                json!([500, 1000, if is_catch { 1000 } else { 200 }])
            );
            seen.extend((!is_catch).then(|| (word(&trial), trial["condition"].to_string())));
        }
    }
    assert_eq!(seen.len(), 12);
}

#[test]
fn a_generated_set_gives_a_list_for_each_of_its_six_conditions() {
    let (ocd, bench) = (photographs("ocd"), material());
    ocd.run("generate --annotations photos.json --imagedir photos --outdir set");
    bench.link(&ocd.path("set"), "ocd");
    let line = "build naming --annotations ocd/annotations.json --imagedir ocd/images --catch-trials 0 --outdir study";
    let (_, warnings) = bench.run(&format!("{line} {SITE}"));
    assert!(warnings.contains("only 1 objects"), "{warnings}");
    assert_eq!(
        BTreeSet::from_iter(
            lists(&bench)
                .iter()
                .map(|list| list[0]["condition"].to_string())
        )
        .len(),
        6
    );
}

#[test]
fn a_hundred_similarity_trials_hold_three_of_each_control() {
    for list in lists(&built(SIMILARITY)) {
        assert_eq!(
            ["return", "target", "category", "random"].map(|kind| count(&list, "kind", kind)),
            [91, 3, 3, 3]
        );
        assert!((30..70).contains(&count(&list, "is_left", true)));
        assert!(
            list.iter()
                .all(|trial| trial["pair"]["returned"][1] == 41.0
                    && trial["pair"]["other"][1] != 40.0)
        );
    }
}

#[test]
fn the_public_folder_tells_neither_answers_nor_the_code() {
    let bench = built(NAMING);
    let files = BTreeMap::from_iter(
        contents(&bench.path("study/public"))
            .into_iter()
            .map(|(path, bytes)| (path.display().to_string(), bytes)),
    );
    assert_eq!(
        files.keys().filter(|name| name.ends_with(".jpg")).count(),
        13
    );
    for (name, bytes) in files {
        let text = format!("{name} {}", String::from_utf8_lossy(&bytes));
        for secret in ["apple", "bottle", "laptop", "gravity", "C0DE"] {
            assert!(!text.contains(secret), "{name} has {secret}");
        }
    }
}

#[test]
fn what_cannot_be_built_is_refused_and_nothing_is_overwritten() {
    let bench = built(NAMING);
    let before = contents(&bench.path("study"));
    bench.fails(
        &format!("{NAMING} {SITE} --outdir study"),
        1,
        &["study", "already holds"],
    );
    assert_eq!(contents(&bench.path("study")), before);
    bench.fails(
        &format!("{NAMING} {SITE} --outdir new --conditions size"),
        1,
        &["`size`", "gravity, normal"],
    );
    bench.fails(
        &format!("{NAMING} {SITE} --outdir new --debriefing absent.txt"),
        1,
        &["absent.txt"],
    );
    bench.fails(
        &format!("{SIMILARITY} {SITE} --outdir new --trials 200"),
        1,
        &["98 pairs", "191"],
    );
    assert!(!bench.path("new").exists());
}
