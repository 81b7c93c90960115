//! `ctx gaze import`.

use std::fs;

use ctx_io::image::{self, RgbImage};

use crate::bench::Bench;

const BINOCULAR: &str = "MSG 1 TRIALID 0\nMSG 2 !V IMGLOAD CENTER img/cat.jpg 512 384\nSTART 3 LEFT RIGHT\n\
                         EFIX L 4 102 100 500.5 380 900\nEFIX R 4 104 102 510 390 910\nEND 105\n";

fn recorded() -> Bench {
    let bench = Bench::of("gaze");
    fs::write(bench.path("s01.asc"), BINOCULAR).unwrap();
    image::write_png(bench.path("stimuli/cat.png"), &RgbImage::new(80, 60)).unwrap();
    bench
}

#[test]
fn a_recording_and_its_images_give_a_table_in_image_pixels() {
    let bench = recorded();
    let (result, stderr) = bench.run("import s01.asc --eye left --images stimuli --out out.csv");
    assert_eq!([&result["fixations"], &result["trials"]], [1, 1]);
    assert_eq!(result["files"][0]["events"]["fixations"], 2);
    assert_eq!(stderr, "");
    assert_eq!(
        fs::read_to_string(bench.path("out.csv")).unwrap(),
        "subject,imageid,fixid,x,y,duration,trial,eye,start,end,pupil\ns01,cat,0,28.5,26,100,0,L,4,102,900\n"
    );
    let (result, stderr) =
        bench.run("import s01.asc --eye both --images stimuli --offset -5,0 --out out.csv");
    assert_eq!([&result["fixations"], &result["trials"]], [2, 1]);
    assert!(stderr.contains("2 of 2 fixations lie outside"), "{stderr}");
}

#[test]
fn samples_give_fixations_under_the_thresholds_asked_for() {
    let bench = Bench::of("gaze");
    let rows = (0..30).map(|step| format!("{},{},9\n", 10 * step, if step < 10 { 5 } else { 300 }));
    fs::write(
        bench.path("samples.csv"),
        format!("time,x,y\n{}", String::from_iter(rows)),
    )
    .unwrap();
    let call = "import samples.csv --detect dispersion --px-per-degree 35 --out out.csv";
    assert_eq!(bench.run(call).0["fixations"], 2);
    assert_eq!(
        bench.run(&format!("{call} --min-duration 150")).0["fixations"],
        1
    );
}

#[test]
fn a_refusal_has_its_status_and_writes_nothing() {
    let bench = recorded();
    for (call, status, words) in [
        ("s01.asc --out out.csv", 1, "--eye left"),
        ("absent.asc --out out.csv", 1, "absent.asc"),
        ("s01.asc --out s01.asc", 2, "overwrite"),
        (
            "s01.asc --out out.csv --detect velocity",
            2,
            "--px-per-degree",
        ),
        ("s01.asc --out out.csv --min-duration 80", 2, "--detect"),
        ("s01.asc --out out.csv --scale 0", 2, "--scale"),
    ] {
        bench.fails(&format!("import {call}"), status, &[words]);
    }
    assert!(!bench.path("out.csv").exists());
}
