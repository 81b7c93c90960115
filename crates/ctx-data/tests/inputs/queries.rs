use ctx_data::coco::{Coco, Filter, Id, SizeClass};
use serde_json::json;

use crate::{file_with, read};

fn two_images() -> Coco {
    let mut file = file_with(&[
        json!({"area": 10}),
        json!({"area": 20, "image_id": 0}),
        json!({"area": 30, "category_id": 2, "iscrowd": 1}),
        json!({"area": 20, "image_id": 0}),
        json!({"category_id": null, "caption": "A cup. "}),
    ]);
    file["images"]
        .as_array_mut()
        .unwrap()
        .push(json!({"id": 0, "file_name": "b.png"}));
    read(file).unwrap()
}

fn found(change: impl FnOnce(&mut Filter)) -> Vec<String> {
    let mut filter = Filter::default();
    change(&mut filter);
    two_images()
        .find_annotations(&filter)
        .iter()
        .map(|found| found.id.to_string())
        .collect()
}

#[test]
fn filters_keep_file_order_and_area_is_strict_at_both_ends() {
    assert_eq!(found(|_| {}), ["41", "42", "43", "44"]);
    assert_eq!(
        found(|filter| filter.images = vec![0.into(), 7.into()]),
        ["42", "44", "41", "43"]
    );
    assert_eq!(
        found(|filter| filter.area = Some((10.0, 30.0))),
        ["42", "44"]
    );
    assert_eq!(found(|filter| filter.categories = vec![2.into()]), ["43"]);
    assert_eq!(
        found(|filter| filter.is_crowd = Some(false)),
        ["41", "42", "44"]
    );
}

#[test]
fn several_categories_give_the_images_that_have_them_all() {
    let coco = two_images();
    let names = |categories: &[i64]| {
        let images = coco.images_with(&Vec::from_iter(categories.iter().map(|&id| Id::from(id))));
        Vec::from_iter(images.into_iter().map(|image| image.file_name.as_str()))
    };
    assert_eq!(names(&[1]), ["a.png", "b.png"]);
    assert_eq!(names(&[1, 2]), ["a.png"]);
    assert_eq!(names(&[1, 99]), [""; 0]);
}

#[test]
fn captions_and_categories_are_found() {
    let coco = two_images();
    assert_eq!(coco.captions_of(&7.into()).next().unwrap().text, "A cup. ");
    assert_eq!(coco.captions_of(&0.into()).count(), 0);
    assert_eq!(
        coco.categories_named("hat").next(),
        coco.category(&2.into())
    );
}

#[test]
fn a_size_class_includes_its_lower_bound() {
    use SizeClass::{Large, Medium, Small};
    assert_eq!(
        [1023.9, 1024.0, 9215.9, 9216.0].map(SizeClass::of),
        [Small, Medium, Medium, Large]
    );
}
