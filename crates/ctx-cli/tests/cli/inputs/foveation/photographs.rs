//! `ctx fcl` on photographs, whose focus comes from boxes or from files.

use ctx_io::array::write_npy;
use serde_json::{Value, json};

use super::{assert_has, save, save_turned, text};
use crate::bench::Bench;

const NAMES: [&str; 5] = [
    "train/a/01",
    "train/a/02",
    "train/=b/03",
    "train/=b/04",
    "val/=b/05",
];
const XML: &str = "<annotation>\n<size><width>48</width><height>32</height></size>\n\
    <object><bndbox><xmin>1</xmin><ymin>1</ymin><xmax>5</xmax><ymax>5</ymax></bndbox></object>\n\
    <object><bndbox><xmin>30</xmin><ymin>4</ymin><xmax>40</xmax><ymax>12</ymax></bndbox></object>\n\
    </annotation>\n";

/// A run, and boxes of its test image in the frame in which that is stored.
fn trained() -> Bench {
    let bench = Bench::of("fcl");
    NAMES
        .iter()
        .for_each(|name| save_turned(&bench, &format!("in9/original/{name}.jpg")));
    bench.run(
        "train --dataset in9 --num-classes 2 --validation 0.5 --wrapped-arch fnn_reg --kernel 3 \
         --output-channels 2 --epochs 1 --foa-centered true --outdir run",
    );
    save(&bench, "xml/05.xml", XML);
    save(&bench, "boxes.json", format!("{:#}\n", coco()));
    bench
}

fn coco() -> Value {
    json!({
        "images": [{"id": 1, "file_name": "C:\\val\\05.jpg", "width": 48, "height": 32}],
        "annotations": [{"id": 41, "image_id": 1, "category_id": 1, "bbox": [30, 4, 10, 8]}],
        "categories": [{"id": 1, "name": "thing"}],
    })
}

#[test]
fn boxes_choose_the_orientation_however_they_are_saved() {
    let bench = trained();
    let loss = |flags: &str| bench.run(&format!("test run {flags}")).0["loss"].clone();
    let stored = loss("--boxes xml --exif ignore");
    bench.reads_every_text("xml/05.xml", || assert_eq!(loss("--boxes xml"), stored));
    bench.reads_every_text("boxes.json", || {
        assert_eq!(loss("--boxes boxes.json"), stored)
    });
    let (turned, warnings) = bench.run("test run --boxes xml --exif apply");
    assert_ne!(turned["loss"], stored);
    assert_has(
        &warnings,
        &["05.jpg", "fit only the other", "--exif ignore"],
    );

    save(&bench, "xml/05.xml", XML.replace("size>", "other>"));
    let (sizeless, warnings) = bench.run("test run --boxes xml");
    assert_eq!(sizeless["loss"], stored);
    assert_has(&warnings, &["05.jpg", "used as stored"]);
}

#[test]
fn faulty_boxes_are_named() {
    let bench = trained();
    let (xml, json) = ("test run --boxes xml", "test run --boxes boxes.json");
    bench.limits_bytes("xml/05.xml", xml);
    bench.limits_bytes("boxes.json", json);
    bench.limits_pixels("in9/original/val/=b/05.jpg", xml);
    bench.refuses_cheaply(
        "xml/05.xml",
        "<a>".repeat(1000).as_bytes(),
        xml,
        "--max-depth",
    );
    for (damaged, words) in [
        (XML.replace(">48<", ">50<"), "50x32"),
        (XML.replace(">40<", ">30<"), "box 2: its box"),
        (XML[..XML.rfind("<object>").unwrap()].to_owned(), "cut off"),
    ] {
        save(&bench, "xml/05.xml", damaged);
        bench.fails(xml, 1, &["05.jpg", words]);
    }
    for (place, value, words) in [
        (
            "/annotations/0/bbox/2",
            json!(0),
            ["annotation 41", "no area"],
        ),
        (
            "/annotations/0/bbox/0",
            json!(90),
            ["annotation 41", "wholly outside"],
        ),
        (
            "/images/0/file_name",
            json!("5.jpg"),
            ["boxes.json", "leading zeros"],
        ),
        (
            "",
            coco()["annotations"].clone(),
            ["boxes.json", "results file"],
        ),
    ] {
        let mut faulty = coco();
        *faulty.pointer_mut(place).unwrap() = value;
        save(&bench, "boxes.json", faulty.to_string());
        bench.fails(json, 1, &words);
    }
}

#[test]
fn foci_in_other_units_draw_a_warning_and_names_stay_text() {
    let bench = trained();
    assert!(text(&bench, "run/predictions_original.csv").contains(",'=b,"));
    for (focus, words) in [
        ([0.4, 0.6], "not fractions"),
        ([300.0, 20.0], "1 of 1 foci"),
    ] {
        write_npy(bench.path("in9/val_foa_center/=b/05.npy"), &[2], &focus).unwrap();
        assert_has(&bench.run("test run --foa-centered false").1, &[words]);
    }
}
