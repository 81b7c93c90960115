//! Untidy and faulty files, queries, and properties of masks and generated scenes.

mod classes;
mod fcl;
mod fetch;
mod fixations;
mod masks;
mod objects;
mod queries;
mod reading;
mod scenes;

use std::path::PathBuf;

use ctx_data::Error;
use ctx_data::coco::Coco;
use ctx_io::Limits;
use serde_json::{Value, json};
use tempfile::TempDir;

/// An annotation file in a folder that lasts as long as the first value does.
fn saved(content: impl ToString) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("labels.json");
    std::fs::write(&path, content.to_string()).unwrap();
    (folder, path)
}

fn read(content: impl ToString) -> Result<Coco, Error> {
    Coco::read(saved(content).1, &Limits::default())
}

/// A file with one 8 by 6 image, and an annotation for each set of changes to a sound one.
fn file_with(changes: &[Value]) -> Value {
    let annotation = |(id, changes): (usize, &Value)| {
        let mut annotation =
            json!({"id": id, "image_id": 7, "category_id": 1, "bbox": [1, 1, 4, 3]});
        annotation
            .as_object_mut()
            .unwrap()
            .extend(changes.as_object().unwrap().clone());
        annotation
    };
    json!({
        "annotations": Value::from_iter((41..).zip(changes).map(annotation)),
        "images": [{"id": 7, "file_name": "a.png", "width": 8, "height": 6}],
        "categories": [{"id": 1, "name": "cup"}, {"id": 2, "name": "hat"}],
    })
}

#[track_caller]
fn assert_mentions(message: impl ToString, words: &[&str]) {
    let message = message.to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} in: {message}"
    );
}
