use std::fs;

use ctx_boost::{ImagePatch, nmpt};
use ctx_io::Limits;
use ctx_io::array::write_npy;
use ctx_io::image::{self, Frame, GrayImage, Luma, RgbImage};
use ctx_testkit::{from_workspace, saved};
use serde_json::json;

use super::{photograph, put, warns, written};
use crate::bench::Bench;
use crate::boost_detect::with_models;
use crate::boost_train;

const FOUND: &str =
    "image,x,y,w,h,score\ncafé.png,10,10,20,20,2.5\n007.png,0,0,8,8,1.5\n007.png,40,40,10,10,0.5\n";
const TRAIN: &str =
    "train --patience 1 --bins 16 --rounds 2 --size 12 --num-negatives 40 --outdir out";
const LISTED: &str = "--positives list.txt --labels labels.txt";

/// The true boxes of [`FOUND`] in each of their four forms.
fn scoring() -> Bench {
    let bench = Bench::of("boost");
    put(&bench, "found.csv", FOUND);
    put(
        &bench,
        "truth.txt",
        "café.png 11 11 30 30\n007.png 41 41 50 50\n",
    );
    put(
        &bench,
        "corners.csv",
        "image,x1,y1,x2,y2\ncafé.png,11,11,30,30\n007.png,41,41,50,50\n",
    );
    put(
        &bench,
        "boxes.csv",
        "image,x,y,w,h\ncafé.png,10,10,20,20\n007.png,40,40,10,10\n",
    );
    put(
        &bench,
        "coco.txt",
        coco(
            [[10, 10, 20, 20], [40, 40, 10, 10]],
            ["café.png", "007.png"],
        ),
    );
    bench
}

fn coco<const N: usize>(boxes: [[i32; 4]; N], names: [&str; N]) -> String {
    let image = |id: usize| json!({"id": id, "file_name": names[id], "width": 64, "height": 64});
    let object = |id: usize| json!({"id": id, "image_id": id, "category_id": 1, "bbox": boxes[id]});
    let file = json!({
        "images": Vec::from_iter((0..N).map(image)),
        "annotations": Vec::from_iter((0..N).map(object)),
        "categories": [{"id": 1, "name": "<ring>"}],
    });
    format!("{file:#}\n")
}

/// The folder of the tests of training, with its rings also in lists, COCO and NMPT's text.
fn training() -> Bench {
    let bench = boost_train::bench();
    put(
        &bench,
        "list.txt",
        "labelled/0.png\nlabelled\\1.png\nscenes/0.png\n",
    );
    put(&bench, "labels.txt", "39 25 18\n39.5 25 18\n0 0 0\n");
    put(
        &bench,
        "scenes.csv",
        "file,note\nscenes/0.png,a\nscenes/1.png,b\n",
    );
    put(
        &bench,
        "coco.txt",
        coco([[30, 16, 18, 18]], ["labelled/0.png"]),
    );
    put(&bench, "recipe.toml", "mirror = true\ntau = 0.1\n");
    let stripes = |width| GrayImage::from_fn(12, 12, |x, _| Luma([(x / width % 2 * 200) as u8]));
    let patches = [2, 3].map(|width| ImagePatch::new(stripes(width)).unwrap());
    nmpt::write_patches(bench.path("patches.txt"), &patches, nmpt::Encoding::Text).unwrap();
    bench
}

fn model(bench: &Bench, data: &str) -> Vec<u8> {
    bench.run(&format!("{TRAIN} {data}"));
    fs::read(bench.path("out/model.safetensors")).unwrap()
}

#[test]
fn detections_and_true_boxes_are_read_however_they_are_saved() {
    let bench = scoring();
    let line = |truth: &str| format!("score found.csv --truth {truth}");
    let score = |truth: &str| bench.run(&line(truth)).0;
    let want = score("truth.txt");
    assert!(want["found"] == 2 && want["false_positives"] == 1, "{want}");
    bench.reads_every_table("found.csv", || score("truth.txt"));
    bench.limits_bytes("found.csv", &line("truth.txt"));
    for name in ["truth.txt", "coco.txt", "corners.csv", "boxes.csv"] {
        assert_eq!(score(name), want, "{name}");
        match name.ends_with(".csv") {
            true => bench.reads_every_table(name, || score(name)),
            false => bench.reads_every_text(name, || score(name)),
        }
        bench.limits_bytes(name, &line(name));
    }
    put(&bench, "found.csv", FOUND.replace("café", "cafe\u{301}"));
    assert_eq!(score("truth.txt"), want);
}

#[test]
fn scoring_says_what_it_cannot_use() {
    let bench = scoring();
    let line = "score found.csv --truth coco.txt";
    put(
        &bench,
        "found.csv",
        format!("{FOUND}007.png,1,1,NA,1,1\nTotal,50,50,38,38,4\n"),
    );
    warns(&bench, line, &["1 row", "`w`", "named as totals"]);
    let boxes = [[10, 10, 20, 20], [40, 40, 0, 10], [70, 0, 5, 5]];
    put(
        &bench,
        "coco.txt",
        coco(boxes, ["café.png", "007.png", "c.png"]),
    );
    assert_eq!(
        warns(&bench, line, &["annotation 1 ", "annotation 2 "])["objects"],
        1
    );
    put(&bench, "found.csv", FOUND.replace(".png", ""));
    bench.fails(line, 1, &["without the extension"]);
    put(
        &bench,
        "coco.txt",
        r#"[{"image_id": 1, "category_id": 1, "bbox": [1, 1, 2, 2], "score": 1}]"#,
    );
    bench.fails(line, 1, &["results"]);
    bench.fails(
        "score found.csv --truth truth.txt --curve truth.txt",
        2,
        &["overwrite"],
    );
}

#[test]
fn models_and_lists_are_read_however_they_are_saved() {
    let bench = with_models();
    let yaml = fs::read(from_workspace("data/golden/boost/boost_v2.yml")).unwrap();
    put(&bench, "nmpt3.dat", yaml);
    put(
        &bench,
        "list.csv",
        "file,split\nphotos/a.pgm,test\nphotos/b.pgm,train\n",
    );
    let line = |model: &str| format!("detect {model} list.csv --split test --out f.csv");
    let found = |model: &str| written(&bench, &line(model), "f.csv");
    for name in ["cascade.dat", "nmpt.dat", "nmpt2.dat", "nmpt3.dat"] {
        assert!(found(name).contains("\na.pgm,"), "{name}");
        bench.reads_every_text(name, || found(name));
        bench.limits_bytes(name, &line(name));
    }
    let line = line("cascade.dat");
    bench.reads_every_table("list.csv", || found("cascade.dat"));
    bench.limits_bytes("list.csv", &line);
    bench.limits_pixels("photos/a.pgm", &line);
    let deep = format!("<opencv_storage>{}", "<a>".repeat(1_000_000));
    bench.refuses_cheaply("cascade.dat", deep.as_bytes(), &line, "--max-depth");
    bench.refuses_cheaply("cascade.dat", b"0\n", &line, "no rounds");
    bench.refuses_cheaply(
        "cascade.dat",
        b"4000000000\n1 0\n1 4000000000\n",
        &line,
        "cut off",
    );
    bench.fails(
        "detect nmpt.dat photos --out f.csv --list smooth --min-size 1",
        2,
        &["--min-size"],
    );
}

#[test]
fn a_photograph_is_searched_upright_and_its_name_stays_text() {
    let bench = with_models();
    let scene = image::read(
        bench.path("photos/a.pgm"),
        Frame::Stored,
        &Limits::default(),
    )
    .unwrap();
    let (width, height) = scene.dimensions();
    let on_its_side = RgbImage::from_fn(height, width, |x, y| scene[(width - 1 - y, x)]);
    put(&bench, "=a.jpg", photograph(&on_its_side, 6));
    for (flag, size) in [("auto", [width, height]), ("ignore", [height, width])] {
        let line = format!(
            "detect nmpt.dat =a.jpg --exif {flag} --coco f.json --out f.csv --threshold -inf"
        );
        let coco: serde_json::Value =
            serde_json::from_str(&written(&bench, &line, "f.json")).unwrap();
        assert_eq!(
            [&coco["images"][0]["width"], &coco["images"][0]["height"]],
            size
        );
        assert!(
            fs::read_to_string(bench.path("f.csv"))
                .unwrap()
                .contains("\n'=a.jpg,")
        );
    }
}

#[test]
fn a_run_may_be_gzipped_and_is_never_overwritten_by_detections() {
    let bench = training();
    let stored = model(&bench, LISTED);
    put(&bench, "model.gz", saved::gzip(&stored));
    let found = |model| {
        written(
            &bench,
            &format!("detect {model} labelled --out f.csv"),
            "f.csv",
        )
    };
    assert_eq!(found("model.gz"), found("out"));
    bench.fails(
        "detect out labelled --out out/metrics.csv",
        2,
        &["overwrite"],
    );
}

#[test]
fn training_data_are_read_however_they_are_saved() {
    let bench = training();
    let arrays = "--positives rings.npy --backgrounds scenes.csv --config recipe.toml";
    for (name, data) in [
        ("list.txt", LISTED),
        ("labels.txt", LISTED),
        ("coco.txt", "--positives coco.txt"),
        (
            "patches.txt",
            "--positives patches.txt --negatives others.npy",
        ),
        ("recipe.toml", arrays),
    ] {
        bench.reads_every_text(name, || model(&bench, data));
        bench.limits_bytes(name, &format!("{TRAIN} {data}"));
    }
    bench.reads_every_table("scenes.csv", || model(&bench, arrays));
    for name in ["scenes.csv", "rings.npy"] {
        bench.limits_bytes(name, &format!("{TRAIN} {arrays}"));
    }
    bench.limits_pixels("scenes/1.png", &format!("{TRAIN} {arrays}"));

    let with_labels =
        |text: &str| bench.with_content("labels.txt", text.as_bytes(), || model(&bench, LISTED));
    let want = with_labels("39 25 18\n39.5 25 18\n0 0 0\n");
    assert!(with_labels("cx,cy,size\n39,25,18\n39.5,25,18\n0,0,0\n") == want);
    assert!(with_labels("39;25;18\n39,5;25;18\n0;0;0\n") == want);
    let shifted = b"39 25 18 39\n25 18\n0 0 0\n";
    bench.refuses_cheaply(
        "labels.txt",
        shifted,
        &format!("{TRAIN} {LISTED}"),
        "line 1",
    );
}

#[test]
fn training_doubts_what_may_be_misread() {
    let bench = training();
    let levels = Vec::from_iter((0..12 * 12 * 60).map(|at| (at % 7 == 0) as u8));
    write_npy(bench.path("matlab.npy"), &[12, 12, 60], &levels).unwrap();
    let line = format!("{TRAIN} --positives matlab.npy --negatives others.npy");
    warns(&bench, &line, &["last axis", "1 is taken to be white"]);

    let scene = image::read(
        bench.path("labelled/0.png"),
        Frame::Stored,
        &Limits::default(),
    );
    bench.with_content("labelled/0.png", &photograph(&scene.unwrap(), 3), || {
        for data in [LISTED, "--positives coco.txt"] {
            let _ = fs::remove_dir_all(bench.path("out"));
            warns(&bench, &format!("{TRAIN} {data}"), &["0.png", "--exif"]);
        }
    });
    let report = fs::read_to_string(bench.path("out/report.html")).unwrap();
    assert!(!report.contains("<ring>"));

    write_npy(bench.path("many.npy"), &[20_000, 2, 2], &[9_u8; 80_000]).unwrap();
    let line = "train --positives many.npy --negatives others.npy --size 512 --outdir large";
    bench.fails(line, 1, &["20000 examples", "--max-bytes"]);
}
