//! Folders and lists of images.

use std::fs;
use std::path::Path;

use ctx_io::ids;
use ctx_io::image::{self, ImageList, ListOptions, RgbImage};
use tempfile::TempDir;

fn folder_with(names: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in names {
        image::write_png(folder.path().join(name), &RgbImage::new(2, 2)).unwrap();
    }
    folder
}

fn open(folder: &Path, content: &str, options: &ListOptions) -> Result<ImageList, String> {
    let path = folder.join("list.csv");
    fs::write(&path, content).unwrap();
    ImageList::open(path, options).map_err(|error| error.to_string())
}

fn ids_of(list: &ImageList) -> Vec<&str> {
    list.ids().collect()
}

#[test]
fn a_folder_gives_its_pictures_by_name_and_by_content() {
    let folder = folder_with(&["b.png", "a", "._b.png", "Thumbs.db", "inner/c.png"]);
    fs::write(folder.path().join("notes.txt"), "BMW drivers only").unwrap();
    fs::write(folder.path().join("damaged.jpg"), "").unwrap();
    let list = ImageList::open(folder.path(), &ListOptions::default()).unwrap();
    assert_eq!(ids_of(&list), ["a", "b", "damaged"]);
    assert!(matches!(list.warnings(), [only] if only.contains("notes.txt")));

    let one = ImageList::open(folder.path().join("a"), &ListOptions::default()).unwrap();
    assert_eq!(ids_of(&one), ["a"]);
}

#[test]
fn a_plain_list_keeps_its_order() {
    let folder = folder_with(&["BMW, red.png", "my photos/é 2.png", "P1.png"]);
    let absolute = folder.path().join("P1.png");
    let content = format!(
        "BMW, red.png\r\nmy photos\\é 2.png\r\n{}\r\n",
        absolute.display()
    );
    let list = open(folder.path(), &content, &ListOptions::default()).unwrap();
    assert_eq!(ids_of(&list), ["BMW, red", "é 2", "P1"]);
}

#[test]
fn a_table_gives_ids_splits_and_other_columns() {
    let folder = folder_with(&["a.png", "cup.png"]);
    let content =
        "Filename;imageid;split;box_x;target\na.png;007;test;1,5;cup.png\ngone.png;8;train;;\n";
    let mut options = ListOptions::default();
    options.split = Some("test".into());
    let list = open(folder.path(), content, &options).unwrap();
    assert_eq!(ids_of(&list), ["007"]);
    let entry = list.get("007").unwrap();
    assert_eq!(entry.number("box_x").unwrap(), Some(1.5));
    assert_eq!(entry.number("box_y").unwrap(), None);
    assert_eq!(
        entry.file("target").unwrap(),
        Some(folder.path().join("cup.png"))
    );

    options.split = Some("val".into());
    assert!(
        open(folder.path(), content, &options)
            .unwrap_err()
            .ends_with("test, train")
    );
    assert!(
        open(folder.path(), "a.png\n", &options)
            .unwrap_err()
            .contains("--split")
    );
}

#[test]
fn a_missing_file_or_a_shared_id_is_named() {
    let folder = folder_with(&["a.png", "more/a.png"]);
    let mut options = ListOptions::default();
    let error = open(folder.path(), "a.png\ngone.png\n", &options).unwrap_err();
    assert!(
        error.contains("list.csv: line 2") && error.contains("gone.png"),
        "{error}"
    );
    let error = open(folder.path(), "a.png\nmore/a.png\n", &options).unwrap_err();
    assert!(error.contains("both have the id `a`"), "{error}");
    let error = open(folder.path(), "id,picture\n1,a.png\n", &options).unwrap_err();
    assert!(error.contains("no column `filename`"), "{error}");

    (options.skip_missing, options.allow_repeated_ids) = (true, true);
    let list = open(folder.path(), "a.png\ngone.png\nmore/a.png\n", &options).unwrap();
    assert_eq!((list.len(), list.warnings().len()), (2, 1));
}

#[test]
fn ids_that_nearly_match_are_explained() {
    for (id, known, difference) in [
        ("7.jpg", "7", "without the extension ("),
        ("7", "007", "without leading zeros ("),
        ("7.0", "7", "without the trailing `.0` ("),
        (
            "img\\Cat.PNG",
            "cat",
            "the folder and the extension and differences of case",
        ),
        ("70", "7", "look like `70`"),
    ] {
        let explanation = ids::explain_mismatch([id], [known]);
        assert!(explanation.contains(difference), "{explanation}");
    }
}
