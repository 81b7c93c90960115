//! `ctx gaze open-loop`, `ctx gaze salience` and `ctx gaze mipomdp`.

use std::fs;

use ctx_testkit::from_workspace;

use super::{photograph, read, result, study, write};
use crate::bench::{Bench, contents};

const SCAN: &str = "open-loop --images list.csv --policy ordered --grid 1x1 --out out/f.csv";
const SALIENCE: &str = "salience --images list.csv --outdir out";
const LEARN: &str = "mipomdp train cascade.xml --images list.csv --truth truth.csv --grid 2x2 --crops 2 --out out/hits.json";
const SEARCH: &str =
    "mipomdp search cascade.xml --images list.csv --truth truth.csv --pictures 0 --outdir out";
const ALL: [&str; 4] = [SCAN, SALIENCE, LEARN, SEARCH];

fn scenes() -> Bench {
    let bench = study();
    let cascade = from_workspace("data/golden/boost/opencv_stump.xml");
    fs::copy(cascade, bench.path("cascade.xml")).unwrap();
    write(&bench, "truth.csv", "image,x,y,w,h\n007.png,4.5,4,8,8\n");
    bench
}

#[test]
fn images_are_found_however_their_list_was_saved() {
    let bench = scenes();
    for line in ALL {
        let written = || (result(&bench, line), contents(&bench.path("out")));
        bench.reads_every_table("list.csv", written);
        bench.limits_bytes("list.csv", line);
        bench.limits_pixels("images/007.png", line);
    }
    write(&bench, "list.csv", "images\\007.png\nimages/café.png\n");
    bench.reads_every_text("list.csv", || {
        (result(&bench, SCAN), read(&bench, "out/f.csv"))
    });
}

#[test]
fn a_search_reads_its_model_and_its_truth_however_they_were_saved() {
    let bench = scenes();
    bench.run(LEARN);
    fs::rename(bench.path("out/hits.json"), bench.path("hits.json")).unwrap();
    let line = format!("{SEARCH} --observations hits.json");
    bench.reads_every_text("hits.json", || result(&bench, &line));
    bench.reads_every_table("truth.csv", || result(&bench, &line));
    for name in ["hits.json", "truth.csv", "cascade.xml"] {
        bench.limits_bytes(name, &line);
    }
}

#[test]
fn a_damaged_image_is_found_before_anything_is_written_and_can_be_skipped() {
    let bench = scenes();
    bench.cut_in_half("images/café.png");
    for line in ALL {
        bench.fails(line, 1, &["café.png", "--skip-bad"]);
        assert!(!bench.path("out").exists());
        let skipping = result(&bench, &format!("{line} --skip-bad"));
        assert_eq!([&skipping["images"], &skipping["skipped"]], [1, 1]);
        fs::remove_dir_all(bench.path("out")).unwrap();
    }
}

#[test]
fn a_photograph_is_upright_unless_its_tag_is_ignored() {
    let bench = scenes();
    write(&bench, "images/007.png", photograph());
    for (rule, centre) in [("auto", ",007,0,16,24"), ("ignore", ",007,0,24,16")] {
        bench.run(&format!("{SCAN} --exif {rule}"));
        assert!(read(&bench, "out/f.csv").contains(centre));
    }
    bench.fails(
        "salience --images list.csv --video --outdir v",
        1,
        &["café.png", "32x48"],
    );
    assert!(!bench.path("v").exists());
}

#[test]
fn jobs_beyond_memory_and_output_over_input_are_refused() {
    let bench = scenes();
    for line in [SCAN, SEARCH] {
        bench.fails(
            &format!("{line} --observers 1000 --steps 65535"),
            2,
            &["--steps", "--max-bytes"],
        );
    }
    bench.fails(
        &format!("{SALIENCE} --video --max-bytes 100000"),
        1,
        &["fewer scales"],
    );
    for (line, output) in [(SCAN, "out/f.csv"), (LEARN, "out/hits.json")] {
        bench.fails(&line.replace(output, "images/007.png"), 2, &["overwrite"]);
    }
}
