//! Folders of classes, as people leave them.

use std::fs;
use std::path::Path;

use ctx_data::Error;
use ctx_data::classes::{ClassFolders, FolderOptions};
use ctx_io::image::{RgbImage, write_png};
use tempfile::TempDir;

use crate::assert_mentions;

fn with_images(names: impl IntoIterator<Item: AsRef<Path>>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in names {
        write_png(folder.path().join(name), &RgbImage::new(4, 3)).unwrap();
    }
    folder
}

fn open(folder: &TempDir, change: impl FnOnce(&mut FolderOptions)) -> Result<ClassFolders, Error> {
    let mut options = FolderOptions::default();
    change(&mut options);
    ClassFolders::open(folder.path(), &options, &|_, _| {})
}

fn listed(set: &ClassFolders) -> Vec<(&str, usize)> {
    Vec::from_iter(set.images().iter().map(|it| (it.id.as_str(), it.label)))
}

#[test]
fn clutter_is_passed_over_and_inner_folders_are_read() {
    let folder = with_images([
        "b/2.jpg",
        "b/more/1.png",
        "a/1.png",
        "a/._1.png",
        ".git/x.png",
        "__MACOSX/x.png",
    ]);
    fs::write(folder.path().join("a/notes.txt"), "hello").unwrap();
    let set = open(&folder, |_| {}).unwrap();
    assert_eq!(set.classes(), ["a", "b"]);
    assert_eq!(listed(&set), [("1", 0), ("2", 1), ("1", 1)]);
    assert_mentions(set.notes().concat(), &["notes.txt"]);
}

#[test]
fn a_damaged_image_is_named_or_skipped_and_counted() {
    let folder = with_images(["a/1.png", "b/1.png"]);
    fs::write(folder.path().join("b/cut.jpg"), b"\xFF\xD8\xFF").unwrap();
    assert_mentions(
        open(&folder, |_| {}).unwrap_err(),
        &["cut.jpg", "--skip-bad"],
    );
    let set = open(&folder, |it| it.skip_bad = true).unwrap();
    assert_eq!((set.images().len(), set.skipped()), (2, 1));
    assert_mentions(set.notes().concat(), &["left out 1", "cut.jpg"]);
}

#[test]
fn folders_are_matched_to_a_models_classes_by_name() {
    let folder = with_images(["dog/1.png", "fox/2.png"]);
    let names = |names: &[&str]| Some(Vec::from_iter(names.iter().map(|&it| it.to_owned())));
    let set = open(&folder, |it| it.classes = names(&["fox", "cat", "dog"]));
    assert_eq!(listed(&set.unwrap()), [("1", 2), ("2", 0)]);
    let error = open(&folder, |it| it.classes = names(&["dog"])).unwrap_err();
    assert_mentions(error, &["fox", "no class"]);
    assert_eq!(
        open(&folder, |it| it.first = Some(1)).unwrap().classes(),
        ["dog"]
    );
    assert_mentions(
        open(&folder, |it| it.first = Some(3)).unwrap_err(),
        &["2 folders"],
    );
    assert_mentions(
        open(&with_images(["1.png"]), |_| {}).unwrap_err(),
        &["no subfolders"],
    );
}

#[test]
fn each_class_is_split_and_thinned_alike() {
    let folder = with_images((0..20).map(|index| format!("{}/{index:02}.png", index / 10)));
    let (kept, held_out) = open(&folder, |_| {}).unwrap().split(0.2, 0);
    let labels = held_out.images().iter().map(|it| it.label);
    assert_eq!(
        (kept.images().len(), labels.collect()),
        (16, vec![0, 0, 1, 1])
    );
    assert!(
        held_out
            .images()
            .iter()
            .all(|it| !kept.images().contains(it))
    );
    let thinned = open(&folder, |it| it.per_class = Some(2)).unwrap();
    assert_eq!(
        listed(&thinned),
        [("00", 0), ("05", 0), ("10", 1), ("15", 1)]
    );
}
