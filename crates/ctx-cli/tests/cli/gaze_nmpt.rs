//! `ctx gaze open-loop`, `ctx gaze mipomdp` and `ctx gaze salience`, on the goldens' scene.

use std::fs;

use ctx_io::{Limits, Map};
use ctx_testkit::from_workspace;

use crate::bench::Bench;

const SCENES: &str = "cascade.xml --images scenes --grid 3x3 --crops 3,1";

/// A folder with a cascade, two copies of a scene, and a box that covers all of the first.
fn bench() -> Bench {
    let bench = Bench::of("gaze");
    for (golden, name) in [
        ("opencv_stump.xml", "cascade.xml"),
        ("opencv_scene.pgm", "scenes/a.pgm"),
        ("opencv_scene.pgm", "scenes/b.pgm"),
    ] {
        let bytes = fs::read(from_workspace("data/golden/boost").join(golden)).unwrap();
        ctx_io::atomic::write(bench.path(name), bytes).unwrap();
    }
    fs::write(bench.path("truth.txt"), "a.pgm 1 1 999 999\n").unwrap();
    bench
}

#[test]
fn an_open_loop_scanpath_is_a_fixation_table_like_any_other() {
    let bench = bench();
    bench.run("open-loop --images scenes --policy ordered --grid 2x1 --steps 6 --out f.csv");
    // Of the five fixations after the first, the last three are returns.
    let (returns, _) = bench.run("returns f.csv --px-per-degree 5");
    assert_eq!([&returns["returns"], &returns["denominator"]], [6, 8]);
    let zigzag = "open-loop --images scenes --policy zigzag --out f.csv";
    bench.fails(zigzag, 2, &["zigzag", "spiral"]);
}

#[test]
fn policies_are_compared_on_the_images_that_have_targets() {
    let bench = bench();
    let search = format!("mipomdp search {SCENES} --steps 3 --observers 2 --truth truth.txt");
    let (both, _) = bench.run(&format!("{search} --policy spiral,infomax --outdir both"));
    assert_eq!(both["fixations"], 2 * 2 * 2 * 3);
    assert_eq!(both["policies"]["infomax"]["searches"], 2);
    assert_eq!(both["policies"]["spiral"]["mean_fixations"], 1.0);
    assert!(bench.path("both/report.html").is_file());

    bench.run(&format!("{search} --outdir alone"));
    let infomax = |folder: &str| {
        let table = fs::read_to_string(bench.path(folder).join("fixations.csv")).unwrap();
        Vec::from_iter((table.lines().map(String::from)).filter(|row| row.starts_with("infomax")))
    };
    assert_eq!(infomax("alone"), infomax("both"));
    bench.fails(&format!("{search} --outdir alone"), 1, &["exists"]);
    bench.fails(
        &format!("{search} --outdir c --confidence 2"),
        2,
        &["0 to 1"],
    );
}

#[test]
fn a_trained_observation_model_brings_its_grid_to_a_video() {
    let bench = bench();
    let train = format!("mipomdp train {SCENES} --out hits.json");
    bench.fails(&train, 2, &["--truth"]);
    let (trained, _) = bench.run(&format!("{train} --truth truth.txt"));
    assert_eq!([&trained["images"], &trained["objects"]], [2, 1]);
    let follow = "mipomdp search cascade.xml --images scenes --observations hits.json --video";
    assert_eq!(bench.run(&format!("{follow} --outdir v")).0["fixations"], 2);
}

#[test]
fn salience_remembers_earlier_frames_only_in_a_video() {
    let bench = bench();
    for (flags, folder, same) in [("", "stills", true), (" --video", "video", false)] {
        bench.run(&format!(
            "salience --images scenes --outdir {folder}{flags}"
        ));
        let map = |id| {
            let path = bench.path(&format!("{folder}/maps/{id}.npy"));
            Map::read(path, None, &Limits::default()).unwrap()
        };
        assert_eq!(map("a") == map("b"), same);
    }
    fs::write(bench.path("list.csv"), "imageid,file\n../a,scenes/a.pgm\n").unwrap();
    bench.fails(
        "salience --images list.csv --outdir d",
        1,
        &["cannot name a file"],
    );
}
