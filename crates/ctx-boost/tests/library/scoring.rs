//! Scoring detections, and the files on both sides.

use std::path::Path;

use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
use ctx_boost::scoring::{Bounds, DetectionTable, Rule, Score, Truth, image_names, score};
use ctx_boost::{FileOptions, detect_files};
use ctx_io::Limits;
use ctx_io::image::{ImageList, ListOptions};
use ctx_testkit::{read_json, real_data};

fn square(x: f64) -> Bounds {
    Bounds::new(x, 0.0, 10.0, 10.0)
}

/// Scores the text of a table against the text of a truth file.
fn scored(table: &str, truth: &str) -> Result<(Score, Vec<String>), String> {
    let (folder, limits) = (tempfile::tempdir().unwrap(), Limits::default());
    let [table, truth] = [("found.csv", table), ("truth.txt", truth)].map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    });
    let read = || {
        let (table, truth) = (
            DetectionTable::read(table, &limits)?,
            Truth::read(truth, &limits)?,
        );
        let result = score(&table, &truth, Rule::Course, Some(1.0))?;
        let warnings = [table.warnings(), truth.warnings(), &result.warnings].concat();
        Ok((result, warnings))
    };
    read().map_err(|error: ctx_boost::Error| error.to_string())
}

const TABLE: &str = "image,x,y,w,h,score\nmy face 2.png,10,20,30,40,1\n";

#[test]
fn precision_is_the_best_at_that_recall_or_beyond() {
    let (mut truth, mut table) = (Truth::default(), DetectionTable::default());
    for x in [0.0, 20.0, 40.0, 60.0] {
        truth.add_object("a", square(x));
    }
    // A hit, its duplicate, a miss in an image without objects, and two hits.
    let rows = [
        ("a", 0.0),
        ("a", 1.0),
        ("b", 20.0),
        ("a", 20.0),
        ("a", 40.0),
    ];
    for (rank, (image, x)) in rows.into_iter().enumerate().rev() {
        table.push(image, square(x), -(rank as f64));
    }
    let result = score(&table, &truth, Rule::Course, None).unwrap();
    assert_eq!(
        (result.found, result.false_positives, result.recall),
        (3, 2, 0.75)
    );
    assert!((result.ap - (1.0 + 0.6 + 0.6) / 4.0).abs() < 1e-15);
}

#[test]
fn the_rules_differ_on_two_detections_nearest_to_one_object() {
    let (mut truth, mut table) = (Truth::default(), DetectionTable::default());
    truth.add_object("a", square(0.0));
    truth.add_object("a", square(3.0));
    table.push("a", square(0.0), 2.0);
    table.push("a", square(1.0), 1.0);
    let found = |rule| score(&table, &truth, rule, None).unwrap().found;
    assert_eq!([found(Rule::Course), found(Rule::Nmpt)], [1, 2]);
}

#[test]
fn a_detection_in_a_crowd_counts_for_nothing() {
    let (mut truth, mut table) = (Truth::default(), DetectionTable::default());
    truth.add_object("a", square(0.0));
    truth.add_crowd("a", Bounds::new(50.0, 0.0, 99.0, 99.0));
    table.push("a", square(60.0), 2.0);
    table.push("a", square(0.0), 1.0);
    let result = score(&table, &truth, Rule::Course, None).unwrap();
    assert_eq!(
        (result.in_crowds, result.false_positives, result.ap),
        (1, 0, 1.0)
    );
}

#[test]
fn part_of_a_path_names_an_image_unless_it_could_be_another() {
    let mut truth = Truth::default();
    for image in ["val/a.png", "val/b.png", "train/b.png", "val/c.png"] {
        truth.add_object(image, square(0.0));
    }
    let (boxes, _) = truth
        .boxes_in(&["a.png", "b.png", "val/b.png", "test/c.png"])
        .unwrap();
    assert_eq!(Vec::from_iter(boxes.iter().map(Vec::len)), [1, 0, 1, 0]);
}

#[test]
fn every_spelling_of_the_truth_is_the_same_box() {
    for truth in [
        "my face 2.png 11 21 40 60",
        "\u{FEFF}# faces\r\nimage x1 y1 x2 y2\r\n\r\nmy face 2.png  11,0 21.0  40 60 \r\n",
        "my face 2.png\t11\t21\t40\t60\n",
        "\"my face 2.png\", 11, 21, 40, 60\n",
        "my face 2.png;11,0;21;40;60\n",
        "Image;X1;Y1;X2;Y2\nmy face 2.png;11;21;40;60\n",
        "filename,x,y,width,height\nC:\\faces\\my face 2.png,10,20,30,40\n",
    ] {
        let (result, warnings) = scored(TABLE, truth).unwrap();
        assert_eq!((result.ap, warnings.len()), (1.0, 0), "{truth}");
    }
}

#[test]
fn what_is_left_out_or_unmatched_is_said() {
    let (_, warnings) = scored(&format!("{TABLE}a,1,1,NA,1,1\n"), "b 1 1 5 5\nc 1 NA 5 5").unwrap();
    let reasons = ["`w` missing", "a corner missing", "none has an object"];
    assert_eq!(warnings.len(), reasons.len());
    for (warning, reason) in warnings.iter().zip(reasons) {
        assert!(warning.contains(reason), "{warning}");
    }
    let (nothing, _) = scored("image,x,y,w,h,score\n", "a 1 1 5 5").unwrap();
    assert_eq!((nothing.ap, nothing.precision), (0.0, 0.0));
}

#[test]
fn faulty_files_are_refused_by_name() {
    for (table, truth, reason) in [
        (
            TABLE,
            "my face 2 11 21 40 60",
            "truth.txt: line 1: this is not",
        ),
        (TABLE, "a 1 1 5 5\na 1 2 3 4 5 6 7 8", "truth.txt: line 2"),
        (TABLE, "a 11 21 4 6", "a box cannot be -6.0 wide"),
        (
            "image,x,y,w,h,score\na,1,1,1,1,",
            "a 1 1 5 5",
            "no row has all",
        ),
        (TABLE, "# none", "no true boxes"),
        (
            TABLE,
            "my face 2.jpg 1 1 5 5",
            "would match without the extension",
        ),
        ("image,x,y,w,h\na,1,1,1,1", "a 1 1 5 5", "score"),
        (
            "image,x,y,w,h,score\na,1,1,0,1,1",
            "a 1 1 5 5",
            "found.csv: line 2",
        ),
    ] {
        let message = scored(table, truth).unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_name_like_a_formula_is_disarmed_and_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("found.csv");
    let mut table = DetectionTable::default();
    table.push("=a,b.png", square(0.0), 0.1 + 0.2);
    table.write(&path).unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    assert_eq!(
        text,
        "image,x,y,w,h,score\n\"'=a,b.png\",0,0,10,10,0.30000000000000004\n"
    );
    assert_eq!(scored(&text, "=a,b.png 1 1 10 10").unwrap().0.found, 1);
}

#[test]
fn images_are_named_from_the_folder_that_holds_them_all() {
    let folder = tempfile::tempdir().unwrap();
    let within = |name| folder.path().join(name);
    for name in ["a", "b"] {
        std::fs::create_dir(within(name)).unwrap();
    }
    let names = |one, other| image_names(&[&within(one), &within(other)]).1;
    assert_eq!(names("a/1.png", "b/../a/2.png"), ["1.png", "2.png"]);
    assert_eq!(names("a/1.png", "b/1.png"), ["a/1.png", "b/1.png"]);
}

fn true_faces() -> Truth {
    Truth::read(
        real_data("faces/test/ground_truth_bboxes.txt"),
        &Limits::default(),
    )
    .unwrap()
}

#[test]
#[ignore = "needs the faces in CTX_DATA"]
fn opencvs_detections_score_as_recorded() {
    let runs = read_json(&real_data("faces/expected/opencv_summary.json"));
    assert!(runs[0].is_object());
    for run in runs.as_array().unwrap() {
        let (model, factor) = (run["model"].as_str().unwrap(), &run["scale_factor"]);
        let csv = format!(
            "faces/expected/{model}_s{factor}_n{}.csv",
            run["min_neighbors"]
        );
        let table = DetectionTable::read(real_data(&csv), &Limits::default()).unwrap();
        for (key, iou) in [("iou_0_3", None), ("iou_0_5", Some(0.5))] {
            let got = score(&table, &true_faces(), Rule::Course, iou).unwrap();
            let want = |name: &str| run[key][name].as_f64().unwrap();
            let counts = [got.objects, got.found, got.false_positives].map(|it| it as f64);
            assert_eq!(
                counts,
                ["faces", "hits", "false_positives"].map(want),
                "{csv}"
            );
            assert!((got.ap - want("ap")).abs() <= 5e-5, "{csv}: {}", got.ap);
        }
    }
}

#[test]
#[ignore = "needs the faces in CTX_DATA"]
fn the_default_cascade_finds_the_test_faces() {
    let model = real_data("faces/models/haarcascade_frontalface_default.xml.gz");
    let mut options = ScanOptions::default();
    options.scale_factor = 1.2;
    let cascade = Cascade::read(model, &Limits::default()).unwrap();
    let detector = CascadeDetector::new(cascade, options).unwrap();
    let images = ImageList::open(real_data("faces/test/images"), &ListOptions::default()).unwrap();
    let files: Vec<&Path> = images
        .entries()
        .iter()
        .map(|it| it.path.as_path())
        .collect();

    let results = detect_files(&detector, &files, &FileOptions::default(), &|_, _| ()).unwrap();
    let mut table = DetectionTable::default();
    for (name, result) in image_names(&files).1.iter().zip(results) {
        table.add(name, &result.unwrap().detections);
    }
    let result = score(&table, &true_faces(), Rule::Course, None).unwrap();
    let counts = (result.found, result.false_positives);
    assert!(counts.0 >= 331 && counts.1 <= 28, "{counts:?}");
}
