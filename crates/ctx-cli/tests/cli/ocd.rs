//! `ctx ocd`.

use std::fs;

use ctx_data::coco::Coco;
use ctx_io::image::{self, Frame, Rgb, RgbImage};
use ctx_io::table::Table;
use ctx_io::{Limits, atomic};
use ctx_testkit::{read_json, real_data};
use serde_json::{Value, json};

use crate::bench::{Bench, contents};

const RED: Rgb<u8> = Rgb([220, 20, 20]);

fn picture(bench: &Bench, name: &str) -> RgbImage {
    image::read(bench.path(name), Frame::Stored, &Limits::default()).unwrap()
}

fn is_near(pixel: Rgb<u8>, colour: [u8; 3]) -> bool {
    pixel
        .0
        .iter()
        .zip(colour)
        .all(|(level, other)| level.abs_diff(other) < 25)
}

/// A red cup with a saucer on blue, another saucer on blue, and a tree on green.
pub fn photographs(group: &'static str) -> Bench {
    let bench = Bench::of(group);
    let (mut images, mut annotations) = (Vec::new(), Vec::new());
    for (id, ground, categories) in [
        (1, [0, 0, 200], &[1, 2][..]),
        (2, [0, 0, 200], &[2]),
        (3, [0, 200, 0], &[3]),
    ] {
        let is_cup = |x, y| id == 1 && (50..70).contains(&x) && (60..80).contains(&y);
        let photo = RgbImage::from_fn(120, 96, |x, y| if is_cup(x, y) { RED } else { Rgb(ground) });
        image::write_png(bench.path(&format!("photos/{id}.png")), &photo).unwrap();
        images.push(
            json!({ "id": id, "file_name": format!("{id}.png"), "width": 120, "height": 96 }),
        );
        for category in categories {
            let outline = if *category == 1 {
                json!([[50, 60, 70, 60, 70, 80, 50, 80]])
            } else {
                json!([])
            };
            annotations.push(json!({
                "id": annotations.len(), "image_id": id, "category_id": category, "bbox": [50, 60, 20, 20], "segmentation": outline,
            }));
        }
    }
    let categories = Vec::from_iter(
        (1..)
            .zip(["cup", "saucer", "tree"])
            .map(|(id, name)| json!({ "id": id, "name": name })),
    );
    let file = json!({ "images": images, "annotations": annotations, "categories": categories });
    fs::write(bench.path("photos.json"), file.to_string()).unwrap();
    bench
}

#[test]
fn an_object_is_composited_into_six_matched_conditions() {
    let bench = photographs("ocd");
    let line = "generate --annotations photos.json --imagedir photos --outdir";
    let (result, _) = bench.run(&format!("{line} set"));
    assert_eq!(
        json!([result["objects"], result["left_out"]]),
        json!([1, { "have no mask": 3 }])
    );
    let coco = Coco::read(bench.path("set/annotations.json"), &Limits::default()).unwrap();
    let (blue, green, grey) = ([0, 0, 200], [0, 200, 0], [128; 3]);
    let wanted = [
        ("normal", 60.0, blue),
        ("gravity", 40.0, blue),
        ("cooccurrence", 60.0, green),
        ("cooccurrence_gravity", 40.0, green),
        ("size", 0.0, blue),
        ("no_context", 60.0, grey),
    ];
    for ((image, annotation), (condition, top, ground)) in
        coco.images().iter().zip(coco.annotations()).zip(wanted)
    {
        let (made, bbox) = (
            picture(&bench, &format!("set/images/{}", image.file_name)),
            annotation.bbox,
        );
        assert_eq!(image.stimulus.condition.as_deref(), Some(condition));
        assert!(
            is_near(made[(2, 2)], ground) && is_near(made[(60, bbox.bottom() as u32 - 10)], RED.0),
            "{condition}"
        );
        match condition {
            "size" => assert!([40.0, 60.0, 80.0].contains(&bbox.width) && bbox.bottom() == 80.0),
            _ => assert_eq!(<[f64; 4]>::from(bbox), [50.0, top, 20.0, 20.0]),
        }
        // Nothing of it is left where it stood, and its edge is soft in the normal picture too.
        assert_eq!(
            is_near(made[(60, 70)], ground),
            condition.contains("gravity")
        );
        assert!(
            !is_near(made[(bbox.x as u32, bbox.y as u32 + 1)], RED.0),
            "{condition}"
        );
    }
    bench.run(&format!("{line} again"));
    assert!(contents(&bench.path("set")) == contents(&bench.path("again")));
    bench.fails(&format!("{line} set"), 1, &["another --outdir"]);
    bench.fails(
        &format!("{line} none --min-side 30"),
        1,
        &["1 are smaller than --min-side"],
    );

    fs::write(
        bench.path("own.csv"),
        "annotation_id,predicted\n1,cup\n2,Cup\n3,tree\n4,tree\n5,cup\n6,cup\n",
    )
    .unwrap();
    let (scores, _) =
        bench.run("score own.csv --annotations set/annotations.json --report page.html");
    let changes = scores["conditions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["change"]["value"].clone());
    assert_eq!(
        Value::from_iter(changes),
        json!([null, 0.0, -1.0, -1.0, 0.0, 0.0])
    );
}

/// A render of 100 by 80 pixels, with metadata in pickle's protocol 0.
pub fn render(
    bench: &Bench,
    folder: &str,
    name: &str,
    class: &str,
    [top, bottom, left, right]: [u32; 4],
) {
    let path = |kind: &str, ending: &str| {
        bench.path(&format!("vh/{kind}_{folder}/apartment_3/{name}.{ending}"))
    };
    image::write_png(path("stimulus", "png"), &RgbImage::from_pixel(100, 80, RED)).unwrap();
    let entry = |id, class| {
        format!(
            "(I{id}\nI0\nI0\nt(dVprefab_id\nI{id}\nsVclass_name\nV{class}\nsVbbox\n(I{top}\nI{bottom}\nI{left}\nI{right}\nlss"
        )
    };
    let pickle = format!(
        "(dVtargetroomname\nVkitchen\nsVJasonData\n(d{}{}s.",
        entry(5, "table"),
        entry(12, class)
    );
    atomic::write(path("jason", "pkl"), pickle).unwrap();
}

#[test]
fn the_published_folders_become_a_coco_file_that_can_be_scored() {
    let bench = Bench::of("ocd");
    let name = "img_12_prefab_Wine_glass_01 1_all_modified_cam_5";
    render(&bench, "2", name, "wineglass", [10, 30, 40, 50]);
    render(&bench, "anomaly", name, "wineglass", [2, 72, 5, 95]);
    render(
        &bench,
        "size_ori_2",
        "img_12_prefab_cam_2_size_modified_3_cam_2",
        "candle",
        [10, 30, 40, 50],
    );
    let mask = RgbImage::from_fn(100, 80, |x, y| {
        Rgb([if (x, y) == (45, 20) { 255 } else { 0 }; 3])
    });
    image::write_png(
        bench.path(&format!("vh/stimulus_2_seg/apartment_3/{name}.png")),
        &mask,
    )
    .unwrap();

    let (result, _) = bench.run("import vh --out ocd.json");
    assert_eq!(
        result["conditions"],
        json!({ "normal": 1, "cooccurrence": 1, "size": 1, "no_context": 1 })
    );
    let file = read_json(&bench.path("ocd.json"));
    assert_eq!(
        file["annotations"][0]["bbox"],
        json!([40.0, 10.0, 10.0, 20.0])
    );
    let alone = picture(&bench, file["images"][3]["file_name"].as_str().unwrap());
    assert_eq!(
        [(45, 20), (44, 20), (40, 20)].map(|at| alone[at]),
        [RED, Rgb([128; 3]), Rgb([255; 3])]
    );

    fs::write(
        bench.path("s.json"),
        r#"[[1, true, 1, "wineglass", 1, "wineglass"], [2, 0, 1, "wineglass", 0, "candle"]]"#,
    )
    .unwrap();
    let (scores, warnings) = bench.run("score s.json --annotations ocd.json");
    let cells = scores["cells"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["condition"], it["size_bin"], it["accuracy"]]));
    assert_eq!(
        Value::from_iter(cells),
        json!([["normal", 1, 1.0], ["cooccurrence", 2, 0.0]])
    );
    assert!(warnings.contains("2 of the 4"));
    bench.fails("score s.json", 1, &["s.json", "--annotations"]);

    fs::write(
        bench.path("filtered_anomaly.txt"),
        "/elsewhere/stimulus_anomaly/apartment_3/other.png\n",
    )
    .unwrap();
    let (result, _) =
        bench.run("import vh --out few.json --coco-classes --accepted filtered_anomaly.txt");
    assert_eq!(
        json!([
            result["images"],
            result["not_accepted"],
            result["other_classes"]
        ]),
        json!([2, 1, 1])
    );
    bench.fails(
        "score s.json --annotations few.json",
        1,
        &["`wineglass`", "`wine glass`"],
    );
    bench.cut_in_half(&format!("vh/jason_anomaly/apartment_3/{name}.pkl"));
    bench.fails(
        "import vh --out cut.json",
        1,
        &["jason_anomaly", "cut off", "--skip-bad"],
    );
    assert_eq!(
        bench.run("import vh --out cut.json --skip-bad").0["skipped"],
        1
    );
}

#[test]
fn unrel_is_scored_by_the_mean_of_its_classes() {
    let bench = Bench::of("ocd");
    for (name, matrix) in [
        ("unrel", [[1, 3], [0, 1]]),
        ("unrel_compatible", [[4, 0], [0, 1]]),
    ] {
        fs::write(
            bench.path(&format!("{name}_accuracies.json")),
            json!({ "confusionmatrix": matrix }).to_string(),
        )
        .unwrap();
    }
    let (scores, _) = bench.run("score unrel_accuracies.json unrel_compatible_accuracies.json");
    let unusual = &scores["conditions"][1];
    assert_eq!(
        json!([
            unusual["condition"],
            unusual["accuracy"],
            unusual["class_mean"]
        ]),
        json!(["out_of_context", 0.4, 0.625])
    );
    assert!((unusual["class_sem"].as_f64().unwrap() - 0.375 / 2_f64.sqrt()).abs() < 1e-12);
}

#[test]
#[ignore = "needs CTX_DATA"]
fn cut_and_paste_gives_the_published_cells() {
    let bench = Bench::of("ocd");
    bench
        .link(&real_data("ocd/cut_paste"), "in")
        .link(&real_data("ocd/expected"), "expected");
    let scores = "score in/test_exp_I_0_individual_scores.json in/test_exp_J_0_individual_scores.json --annotations";
    let [i, j] = ["I", "J"].map(|letter| format!("in/test_annotations_exp_{letter}.json"));
    let expected = Table::read(
        real_data("ocd/expected/cut_paste_cells.csv"),
        &Limits::default(),
    )
    .unwrap();
    for humans in ["in/human_trials.csv", "expected/cut_paste_cells.csv"] {
        let (result, _) = bench.run(&format!("{scores} {i} {j} --humans {humans}"));
        assert_eq!(
            (
                format!("{:.3}", result["r"].as_f64().unwrap()),
                &result["shared_cells"]
            ),
            ("0.934".into(), &json!(16))
        );
        for (at, want) in expected.rows().enumerate() {
            let (model, people) = (&result["cells"][at], &result["humans"]["cells"][at]);
            let [human, crtnet] =
                [people, model].map(|cell| format!("{:.6}", cell["accuracy"].as_f64().unwrap()));
            let got = [
                model["condition"].as_str().unwrap().into(),
                model["size_bin"].to_string(),
                model["n"].to_string(),
                human,
                crtnet,
            ];
            assert_eq!(got, [0, 1, 2, 3, 4].map(|column| want.text(column)));
        }
    }
    bench.fails(
        &format!("{scores} {j} {i}"),
        1,
        &["in the order of the scores"],
    );
}

#[test]
#[ignore = "needs CTX_DATA"]
fn every_published_file_name_is_understood() {
    let bench = Bench::of("ocd");
    let names = Table::read(real_data("ocd/file_names.csv"), &Limits::default()).unwrap();
    for row in names.rows() {
        let folder = row
            .text(0)
            .trim_start_matches("filtered_")
            .trim_start_matches("stimulus_");
        let (path, id) = (
            row.text(1).trim_end_matches(".png"),
            row.text(1).split('_').nth(2).unwrap(),
        );
        image::write_png(
            bench.path(&format!("vh/stimulus_{folder}/{path}.png")),
            &RgbImage::new(9, 9),
        )
        .unwrap();
        let pickle =
            format!("(dVtargetbbox\n(I1\nI1\nI5\nI5\nlsVtarget_node\n(dVclass_name\nV{id}\nss.");
        atomic::write(bench.path(&format!("vh/jason_{folder}/{path}.pkl")), pickle).unwrap();
    }
    bench.link(&real_data("ocd/file_names.csv"), "names.csv");
    let (result, _) = bench.run("import vh --out ocd.json --accepted names.csv");
    assert_eq!(
        result["conditions"],
        json!({ "normal": 50, "gravity": 50, "cooccurrence": 25, "cooccurrence_gravity": 25, "size": 100 })
    );
}
