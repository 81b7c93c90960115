use ctx_io::paths::locate;

use crate::{assert_mentions, saved};

#[test]
fn backslashes_spaces_accents_and_absolute_paths_find_the_file() {
    let (folder, path) = saved("day 1/cafe\u{301}.jpg", "");
    for name in [
        "day 1/caf\u{E9}.jpg",
        "day 1\\cafe\u{301}.jpg",
        path.to_str().unwrap(),
    ] {
        let located = locate(folder.path(), name).unwrap();
        assert!(located.path.is_file() && !located.moved, "{name}");
    }
}

#[test]
fn an_absolute_path_from_another_machine_is_found_by_its_end() {
    let (folder, path) = saved("val/a.jpg", "");
    std::fs::write(folder.path().join("a.jpg"), "").unwrap();
    for name in ["C:\\Users\\kim\\val\\a.jpg", "/home/kim/val/a.jpg"] {
        let located = locate(folder.path(), name).unwrap();
        assert_eq!((located.path, located.moved), (path.clone(), true));
    }
}

#[test]
fn a_near_miss_is_suggested_and_not_taken() {
    let (folder, _) = saved("a.png", "");
    for name in ["images/a.png", "a.jpg", "a"] {
        assert_mentions(
            locate(folder.path(), name).unwrap_err(),
            &["does not exist", "a.png does"],
        );
    }
}
