//! Each kind of region set.

use ctx_io::image::{self, Rgb, RgbImage, Size};
use ctx_io::{Limits, Map};
use ctx_regions::regions::{
    Boxes, CocoRegions, CoordFormat, Grid, LabelImages, Outline, RegionOptions, RegionSet,
    RegionSource,
};
use ctx_regions::{Error, FixationModel};
use serde_json::json;

use crate::{Bench, assert_fails, assert_says, cells};

/// Each region of an image, as its label and its area.
#[track_caller]
fn areas(set: Result<RegionSet, Error>, imageid: &str) -> String {
    let set = set.unwrap();
    let regions = set.get(imageid).unwrap().regions().iter();
    Vec::from_iter(regions.map(|r| format!("{}:{}", r.label, r.shape.area()))).join(" ")
}

fn boxes(bench: &Bench, text: &str) -> Result<Boxes, Error> {
    let path = bench.write("boxes.csv", text);
    Boxes::read(
        path,
        CoordFormat::Apple,
        &Default::default(),
        &Limits::default(),
    )
}

#[test]
fn a_grid_must_divide_the_image_unless_it_is_told_otherwise() {
    let bench = Bench::new(&[("a", 8, 5)]);
    assert_fails(bench.regions(&Grid::new(3, 1)), &["`a`", "3x1", "--uneven"]);
    assert_eq!(
        areas(bench.regions(&Grid::new(3, 1).uneven(true)), "a"),
        "1:10 2:15 3:15"
    );
    for impossible in [Grid::new(9, 1), Grid::new(0, 1)] {
        assert_fails(bench.regions(&impossible.uneven(true)), &["does not fit"]);
    }
}

#[test]
fn global_boxes_are_padded_clipped_and_labelled() {
    let bench = Bench::new(&[("a", 8, 6), ("b", 8, 6)]);
    let source = boxes(&bench, "x1,y1,x2,y2\n-2,0,2,2\n4,3,5,4\n")
        .unwrap()
        .padded([1; 4]);
    let mut options = RegionOptions::default();
    options.labels = vec!["sky".into(), "cup".into()];
    options.add_background = true;
    let set = RegionSet::new(&source, &bench.open("images"), &options);
    assert_eq!(areas(set, "b"), "sky:9 cup:9 __BG__:30");

    let covered = RegionSet::new(&Grid::new(2, 1), &bench.open("images"), &options);
    assert_says(covered.unwrap().warnings(), &["no pixel", "__BG__"]);

    options.labels.pop();
    let set = RegionSet::new(&source, &bench.open("images"), &options).unwrap();
    assert_says(set.warnings(), &["ignored"]);
    assert_eq!(areas(Ok(set), "a"), "1:9 2:9 __BG__:30");
}

#[test]
fn a_faulty_box_is_named_by_its_line() {
    let bench = Bench::new(&[("a", 8, 6)]);
    assert_fails(boxes(&bench, "x1,y1,x2,y2\n4,1,2,3\n"), &["line 2", "x2"]);
    assert_fails(boxes(&bench, "x1,y1,x2,y2\n1,,2,3\n"), &["line 2", "y1"]);
    let beyond = boxes(&bench, "x1,y1,x2,y2\n1,1,2,2\n1,1,1e300,2\n").unwrap();
    assert_fails(bench.regions(&beyond), &["line 3", "8x6"]);
}

#[test]
fn a_fixated_image_without_boxes_is_named() {
    let bench = Bench::new(&[("a", 8, 6), ("b", 8, 6), ("c", 8, 6)]);
    let text = "imageid,x1,y1,x2,y2\na,0,0,4,6\nc,0,0,2,6\nB.png,0,0,1,1\n";
    let source = boxes(&bench, text).unwrap();
    assert_says(
        source.mismatch(&bench.open("images")).as_slice(),
        &["`B.png`", "extension"],
    );
    let set = bench.regions(&source).unwrap();
    assert_eq!((set.coverage(), set.mean_coverage()), (0.75, 0.375));
    assert_eq!(set.count_map().unwrap().row(0)[1..5], [2.0, 1.0, 1.0, 0.0]);

    let (mut model, looks) = (
        FixationModel::default(),
        "imageid,fixid,x,y\na,1,2,2\nb,1,2,2\n",
    );
    assert_fails(
        bench.table(&model, &source, looks),
        &["`b`", "--skip-empty"],
    );
    model.skip_empty = true;
    let table = bench.table(&model, &source, looks).unwrap();
    assert_says(table.warnings(), &["`b`"]);
    assert_eq!(cells(&table, "imageid"), "a");
}

#[test]
fn a_fixation_is_assigned_to_the_highest_region_or_to_none() {
    let bench = Bench::new(&[("a", 8, 6)]);
    let source = boxes(&bench, "regionid,x1,y1,x2,y2\nlow,0,0,4,6\nhigh,2,0,6,6\n").unwrap();
    let looks = bench.fixations("imageid,fixid,x,y\na,1,2,1\na,2,3,1\na,3,7,1\na,4,-6,1\n");
    let table = looks.assign_regions(&bench.regions(&source).unwrap(), Some("box"));
    assert_eq!(table.other_columns(), ["box_regionid", "box_regionno"]);
    let assigned = table.rows().iter().map(|row| row.other.join(":"));
    assert_eq!(
        Vec::from_iter(assigned),
        ["low:1", "high:2", "none:", "none:"]
    );
}

#[test]
fn coco_objects_are_polygons_runs_or_boxes() {
    let bench = Bench::new(&[("desk", 8, 6)]);
    let read = |width: u32| {
        let file = json!({
            "images": [{"id": 7, "file_name": "train\\desk.jpg", "width": width, "height": 6}],
            "categories": [{"id": 1, "name": "cup"}, {"id": 2, "name": "pen"}],
            "annotations": [
                {"id": 4, "image_id": 7, "category_id": 1, "bbox": [0, 0, 6, 5],
                 "segmentation": [[1, 1, 5, 1, 5, 4, 1, 4]]},
                {"id": 5, "image_id": 7, "category_id": 2, "bbox": [0, 0, 2, 6],
                 "segmentation": {"size": [6, 8], "counts": [4, 3, 41]}},
                {"id": 6, "image_id": 7, "category_id": 2, "bbox": [6, 4, 2, 2]},
            ],
        });
        CocoRegions::read(
            bench.write("coco.json", file.to_string()),
            &Limits::default(),
        )
        .unwrap()
    };
    assert_eq!(
        areas(bench.regions(&read(8)), "desk"),
        "cup_4:12 pen_5:3 pen_6:4"
    );
    let pens = read(8).outline(Outline::Box).only(&["pen".into()]).unwrap();
    assert_eq!(areas(bench.regions(&pens), "desk"), "pen_5:12 pen_6:4");
    assert_fails(read(8).only(&["mug".into()]), &["`mug`", "`cup`"]);
    assert_fails(bench.regions(&read(16)), &["desk.png", "16x6"]);
}

#[test]
fn detections_are_matched_by_number_and_kept_by_score() {
    let bench = Bench::new(&[("000042", 8, 6)]);
    let results = json!([
        {"image_id": 42, "category_id": 3, "bbox": [0, 0, 2, 2], "score": 0.2},
        {"image_id": 42, "category_id": 3, "bbox": [1, 1, 3, 2], "score": 0.9},
        {"image_id": 42, "category_id": 1, "score": 0.5,
         "segmentation": {"size": [6, 8], "counts": [4, 3, 41]}},
    ]);
    let path = bench.write("results.json", results.to_string());
    let found = CocoRegions::read_detections(path, None, &Limits::default());
    let found = found.unwrap().scoring(0.5);
    assert_eq!(
        areas(bench.regions(&found.unwrap()), "000042"),
        "3_2:6 1_3:3"
    );
}

#[test]
fn each_value_or_colour_of_a_label_image_is_a_region() {
    let bench = Bench::new(&[("a", 4, 2), ("b", 4, 2)]);
    let numbers = Map::new(
        Size::new(4, 2),
        vec![0.0, 300.0, 2.0, 300.0, 2.0, 2.0, 0.0, 2.0],
    );
    numbers.write_npy(bench.path("labels/a.npy")).unwrap();
    let colours = RgbImage::from_fn(4, 2, |x, _| Rgb(if x < 3 { [255, 128, 0] } else { [0; 3] }));
    image::write_png(bench.path("labels/b.png"), &colours).unwrap();
    let regions = || bench.regions(&LabelImages::new(bench.open("labels")));
    assert_eq!(areas(regions(), "a"), "2:4 300:2");
    assert_eq!(areas(regions(), "b"), "ff8000:6");

    numbers
        .rescaled()
        .write_npy(bench.path("labels/a.npy"))
        .unwrap();
    assert_fails(regions(), &["a.npy", "whole numbers"]);
    let small = Map::from_fn(Size::square(2), |_, _| 1.0);
    small.write_npy(bench.path("labels/a.npy")).unwrap();
    assert_fails(regions(), &["`a`", "2x2", "4x2"]);
}
