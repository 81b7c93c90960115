use std::fs;

use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size, write_png};
use serde_json::{Value, json};

use super::{photograph, put, warns, written};
use crate::bench::Bench;

const SIZE: Size = Size::new(32, 16);
const LOOKS: &str = "subject,imageid,fixid,x,y,duration\n\
    s1,007,1,3.5,4,200.5\ns1,007,2,20,4,180\ns1,café,1,4,5,90\n\
    s2,007,1,25,9,310\ns2,café,1,2,2,150\ns2,café,2,7,12,120\n";
const BOXES: &str =
    "imageid,regionid,x1,y1,x2,y2\n007,cup,0,0,8.4,8\n007,pen,16,0,32,16\ncafé,cup,0,0,6,6\n";
const BOTH: &str = "--images images --fixations looks.csv";
const BOXED: &str = "--boxes boxes.csv --coord-format apple";
/// As macOS stores the name.
const CAFE: &str = "cafe\u{301}";

fn ramp() -> RgbImage {
    RgbImage::from_fn(SIZE.width, SIZE.height, |x, y| {
        Rgb([(6 * x + 3 * y) as u8; 3])
    })
}

fn coco(images: &[(&str, Option<[u32; 2]>)]) -> String {
    let image = |(id, (name, size)): (i32, &(&str, Option<[u32; 2]>))| match size {
        Some([width, height]) => {
            json!({"id": id, "file_name": name, "width": width, "height": height})
        }
        None => json!({"id": id, "file_name": name}),
    };
    let object =
        |id| json!({"id": id, "image_id": id, "category_id": 1, "bbox": [0, 0, 2 * id, 4]});
    let file = json!({
        "images": Value::from_iter((1..).zip(images).map(image)),
        "categories": [{"id": 1, "name": "cup"}],
        "annotations": Value::from_iter((1..=images.len()).map(object)),
    });
    format!("{file:#}\n")
}

/// Two images, with fixations, boxes, objects, detections, maps and labels.
fn study() -> Bench {
    let bench = Bench::of("regions");
    for name in ["007", CAFE] {
        write_png(bench.path(&format!("images/{name}.png")), &ramp()).unwrap();
        let halves = Map::from_fn(SIZE, |x, _| (1 + x / 16).into());
        for folder in ["maps", "labels"] {
            halves
                .write_npy(bench.path(&format!("{folder}/{name}.npy")))
                .unwrap();
        }
    }
    put(&bench, "looks.csv", LOOKS);
    put(&bench, "boxes.csv", BOXES);
    put(
        &bench,
        "images.csv",
        "imageid,filename\n007,images\\007.png\ncafé,images/café.png\n",
    );
    put(&bench, "maps.txt", "maps/007.npy\nmaps/café.npy\n");
    put(
        &bench,
        "coco.json",
        coco(&[("007.png", Some([32, 16])), ("café.png", None)]),
    );
    let found = json!([{"image_id": 7, "category_id": 1, "bbox": [0, 0, 3, 3], "score": 0.5}]);
    put(&bench, "found.json", format!("{found:#}\n"));
    put(&bench, "study.toml", "images = 'images'\ngrid = '4x2'\n");
    bench
}

#[test]
fn tables_and_lists_are_read_however_they_are_saved() {
    let bench = study();
    let line = format!(
        "table --images images.csv --fixations looks.csv {BOXED} --map m=maps.txt \
         --dv-type total --precision 1 --out t.tsv"
    );
    // As in GridFix, the chunks keep the spelling that their file gave them.
    let table = || written(&bench, &line, "t.tsv").replace("SUBJECT\tIMAGEID", "subject\timageid");
    assert!(
        table().contains("s1\t007\tcup\t1\t\t1.0\t200.5\n") && table().contains("s2\tcafé\tcup")
    );
    for name in ["looks.csv", "boxes.csv", "images.csv"] {
        bench.reads_every_table(name, table);
    }
    bench.reads_every_text("maps.txt", table);
}

#[test]
fn annotations_and_settings_are_read_however_they_are_saved() {
    let bench = study();
    for (name, flags, row) in [
        (
            "coco.json",
            "--images images --annotations",
            "café,cup_2,1,0,0,3,3,",
        ),
        (
            "found.json",
            "--images images --detections",
            "007,1_1,1,0,0,2,2,",
        ),
        ("study.toml", "--config", "*,8,8,24,8,31,15,"),
    ] {
        let info = || written(&bench, &format!("info {flags} {name} --out r.csv"), "r.csv");
        assert!(info().contains(row), "{}", info());
        bench.reads_every_text(name, info);
    }
}

#[test]
fn objects_become_a_feature_even_where_an_image_has_none() {
    let bench = study();
    put(&bench, "one.json", coco(&[("007.png", None)]));
    bench.run("info --images images --annotations one.json --maps cups --kind mask");
    let line = format!(
        "table {BOTH} --grid 1x1 --map cup=cups --features cup:stat=sum --precision 0 --out t.tsv"
    );
    let table = written(&bench, &line, "t.tsv");
    assert!(
        table.contains("s1\t007\t1\t1\t1\t8\ns1\tcafé\t1\t1\t1\t0\n"),
        "{table}"
    );
}

#[test]
fn every_input_has_its_limit() {
    let bench = study();
    for command in [
        "table --out t.tsv",
        "analyse --outdir out",
        "assign --out a.csv",
        "maps --outdir out",
    ] {
        bench.limits_bytes("looks.csv", &format!("{command} {BOTH}"));
        bench.limits_pixels("images/007.png", &format!("{command} {BOTH}"));
    }
    for command in ["info", "patches --outdir out"] {
        bench.limits_pixels("images/007.png", &format!("{command} --images images"));
    }
    for (name, flags) in [
        ("images.csv", "--images images.csv"),
        ("boxes.csv", &format!("--images images {BOXED}")),
        ("coco.json", "--images images --annotations coco.json"),
        ("found.json", "--images images --detections found.json"),
        ("study.toml", "--config study.toml"),
    ] {
        bench.limits_bytes(name, &format!("info {flags}"));
    }
    bench.limits_pixels(
        "labels/007.npy",
        "info --images images --label-images labels",
    );
    bench.limits_pixels(
        "maps/007.npy",
        &format!("table {BOTH} --map maps --out t.tsv"),
    );

    let compared = " --compare luminance,central".repeat(60);
    bench.fails(
        &format!("table {BOTH} --out t.tsv{compared}"),
        2,
        &["--max-bytes"],
    );
    write_png(bench.path("large.png"), &RgbImage::new(1001, 1000)).unwrap();
    bench.fails(
        "info --images large.png --grid 1001x1000",
        2,
        &["at most 1000000 cells"],
    );
}

#[test]
fn ids_that_nearly_match_are_explained() {
    let bench = study();
    let table = format!("table {BOTH} --out t.tsv");
    put(
        &bench,
        "other.csv",
        LOOKS.replace("007", "7").replace("café", "8"),
    );
    for command in [
        "table --out t.tsv",
        "assign --out a.csv",
        "maps --outdir out",
    ] {
        let line = format!("{command} --images images --fixations other.csv");
        bench.fails(&line, 1, &["leading zeros"]);
    }
    put(
        &bench,
        "boxes.csv",
        "imageid,x1,y1,x2,y2\n007.png,0,0,4,4\n",
    );
    bench.fails(&format!("{table} {BOXED}"), 1, &["without the extension"]);
    put(&bench, "coco.json", coco(&[("7.png", None)]));
    bench.fails(
        &format!("{table} --annotations coco.json"),
        1,
        &["leading zeros"],
    );
    fs::rename(bench.path("labels/007.npy"), bench.path("labels/7.npy")).unwrap();
    warns(
        &bench,
        "info --images images --label-images labels",
        &["leading zeros"],
    );
    bench.fails(&format!("{table} --map labels"), 1, &["leading zeros"]);
    bench.fails(
        &format!("{table} --select imageid=7"),
        1,
        &["leading zeros"],
    );
    warns(
        &bench,
        &format!("{table} --select subject=s1,s3"),
        &["never `s3`"],
    );
}

#[test]
fn an_image_takes_the_objects_of_its_own_name_alone() {
    let bench = Bench::of("regions");
    for name in ["1.png", "day/a.png", "night/a.png"] {
        write_png(bench.path(name), &ramp()).unwrap();
    }
    put(
        &bench,
        "list.csv",
        "imageid,file\n1,1.png\nday,day/a.png\nnight,night/a.png\n",
    );
    put(
        &bench,
        "coco.json",
        coco(&[("day/a.png", None), ("night\\a.png", None)]),
    );
    let info = written(
        &bench,
        "info --images list.csv --annotations coco.json --out r.csv",
        "r.csv",
    );
    let regions = Vec::from_iter(
        info.lines()
            .skip(1)
            .map(|row| row.split(",1,").next().unwrap()),
    );
    assert_eq!(regions, ["day,cup_1", "night,cup_2"]);
}

#[test]
fn what_is_left_out_or_doubtful_is_said() {
    let bench = study();
    let table = format!("table {BOTH} --out t.tsv");
    put(
        &bench,
        "looks.csv",
        format!("{LOOKS}s2,007,2,NA,3,1\ns2,007,3,3,.,1\n"),
    );
    warns(&bench, &table, &["2 rows removed", "`x`", "`y`"]);
    put(&bench, "boxes.csv", format!("{BOXES}007,,,,,\n"));
    warns(
        &bench,
        &format!("{table} {BOXED}"),
        &["1 without coordinates"],
    );
    put(&bench, "boxes.csv", BOXES.replace("imageid", "stimulus"));
    warns(
        &bench,
        &format!("{table} {BOXED}"),
        &["`stimulus`", "--box-imageid"],
    );
    put(
        &bench,
        "coco.json",
        coco(&[("007.png", None)]).replace("        4\n", "        -4\n"),
    );
    warns(
        &bench,
        "info --images images --annotations coco.json",
        &["no pixel", "cup_1"],
    );
    bench.fails(
        "info --images images --annotations found.json",
        1,
        &["--detections"],
    );
    for name in ["007", "café"] {
        let red = RgbImage::from_pixel(SIZE.width, SIZE.height, Rgb([255, 0, 0]));
        write_png(bench.path(&format!("jet/{name}.png")), &red).unwrap();
    }
    warns(&bench, &format!("{table} --map jet"), &["in colour"]);

    let header = "imageid,fixid,x,y,duration,eye,on,off\n";
    put(
        &bench,
        "looks.csv",
        format!("{header}007,1,0.5,0.4,9,L,20,11\n"),
    );
    warns(&bench, &table, &["fractions"]);
    bench.fails(
        &format!("{table} --fixstart on --fixend off"),
        1,
        &["ends before it starts"],
    );
    put(
        &bench,
        "looks.csv",
        format!("{header}007,1,5,4,9,L,0,9\n007,1,6,4,9,R,0,9\n"),
    );
    bench.fails(&table, 1, &["--eye"]);
}

#[test]
fn a_damaged_image_fails_every_command_unless_it_may_be_skipped() {
    let bench = study();
    put(&bench, "images/.DS_Store", "clutter");
    let lines = [
        format!("table {BOTH} --features luminance --out t.tsv"),
        "patches --images images --grid 2x1 --outdir patches".into(),
        "info --images images --image-info i.csv".into(),
        "info --images images".into(),
        format!("assign {BOTH} --out a.csv"),
        format!("maps {BOTH} --outdir out"),
    ];
    let check = |lines: &[String], name| {
        for line in lines {
            bench.fails(line, 1, &[name, "--skip-bad"]);
            warns(&bench, &format!("{line} --skip-bad"), &[name, "left out"]);
        }
    };
    put(&bench, "maps/007.npy", "no array");
    check(&[format!("table {BOTH} --map maps --out t.tsv")], "007.npy");
    // The others need only its size, which is intact.
    bench.cut_in_half("images/007.png");
    check(&lines[..3], "007.png");
    put(&bench, "images/007.png", "no picture");
    check(&lines, "007.png");
}

#[test]
fn a_photograph_is_read_in_the_frame_of_its_regions() {
    let bench = Bench::of("regions");
    let size_with = |flags: &str, words: &[&str]| {
        let line = format!("info --images a.jpg --image-info i.csv {flags}");
        warns(&bench, line.trim_end(), words);
        let info = fs::read_to_string(bench.path("i.csv")).unwrap();
        Vec::from_iter(info.lines().nth(1).unwrap().split(',').skip(2).take(2)).join("x")
    };
    let recording = |size| put(&bench, "coco.json", coco(&[("a.jpg", size)]));
    put(&bench, "a.jpg", photograph(&ramp(), 6));
    assert_eq!(
        [size_with("", &[]), size_with("--exif ignore", &[])],
        ["16x32", "32x16"]
    );
    let objects = "--annotations coco.json";
    recording(Some([16, 32]));
    assert_eq!(size_with(objects, &[]), "16x32");
    recording(Some([32, 16]));
    assert_eq!(size_with(objects, &["as stored", "fixations"]), "32x16");
    assert_eq!(
        size_with(&format!("{objects} --exif apply"), &["--exif ignore"]),
        "16x32"
    );
    recording(None);
    assert_eq!(size_with(objects, &["a.jpg", "--exif apply"]), "32x16");
    recording(Some([20, 20]));
    bench.fails(&format!("info --images a.jpg {objects}"), 1, &["20x20"]);
    put(&bench, "boxes.csv", "imageid,x1,y1,x2,y2\na,0,20,4,30\n");
    bench.fails(
        &format!("info --images a.jpg {BOXED}"),
        1,
        &["line 2", "--exif apply"],
    );

    put(&bench, "a.jpg", photograph(&ramp(), 3));
    recording(Some([32, 16]));
    size_with(objects, &["a.jpg", "--exif apply"]);
}

#[test]
fn no_output_replaces_an_input() {
    let bench = study();
    put(&bench, "tests.csv", LOOKS);
    for line in [
        &format!("table {BOTH} --out images/007.png"),
        &format!("table {BOTH} --map maps.txt --out maps.txt"),
        &format!("assign {BOTH} {BOXED} --out boxes.csv"),
        "analyse --images images --fixations tests.csv --outdir .",
        "info --images images --label-images labels --maps labels",
        "info --config study.toml --out study.toml",
        "patches --images images --outdir images",
        "maps --images maps --fixations looks.csv --outdir maps",
    ] {
        bench.fails(line, 2, &["overwrite"]);
    }
    bench.fails(
        "info --images images --out a.csv --image-info ./a.csv",
        2,
        &["one file"],
    );
}

#[test]
fn names_from_files_stay_text_and_stay_in_their_folder() {
    let bench = study();
    put(
        &bench,
        "images.csv",
        "imageid,filename\n../=1+1,images/007.png\n",
    );
    let header = "\"@who\nquit()\",imageid,fixid,x,y";
    put(
        &bench,
        "looks.csv",
        format!("{header}\n=me,../=1+1,1,3,3\n"),
    );
    let inputs = "--images images.csv --fixations looks.csv";
    let cut = "--grid 2x1 --region-labels =a,b";
    let line = format!(
        "table {inputs} {cut} --chunks @who\nquit() --fixed @who\nquit() --r-script --out t.tsv"
    );
    let table = written(&bench, &line, "t.tsv");
    assert!(
        table.starts_with("\"'@who") && table.contains("'=me\t../=1+1\t'=a\t"),
        "{table}"
    );
    let script = fs::read_to_string(bench.path("t.R")).unwrap();
    assert!(!script.contains("\nquit()"), "{script}");
    assert!(
        written(
            &bench,
            &format!("assign {inputs} {cut} --out a.csv"),
            "a.csv"
        )
        .contains(",'=a,1")
    );
    for line in [
        format!("maps {inputs} --outdir out/in"),
        format!("patches --images images.csv {cut} --outdir out/in"),
        format!("info --images images.csv {cut} --maps out/in"),
    ] {
        bench.run(&line);
        assert_eq!(fs::read_dir(bench.path("out")).unwrap().count(), 1);
    }
}

#[test]
fn the_report_repeats_every_warning() {
    let bench = study();
    let line = format!("analyse {BOTH} --grid 4x2 --select <age>=3 --pictures 1 --outdir out");
    let report = written(&bench, &line, "out/report.html");
    assert!(report.contains("&lt;age&gt;") && !report.contains("<age>"));
    assert!(report.contains("Image 007.") && !report.contains("Image café."));
}
