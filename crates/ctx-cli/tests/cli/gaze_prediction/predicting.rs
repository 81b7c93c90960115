//! The published model.

use std::fs;

use ctx_gaze::Point;
use ctx_io::Map;

use super::{IMAGES, SIZE, VGG, is_on_square, map, scanpaths, squares};
use crate::bench::contents;

const FREE: &str = "predict --images images --px-per-degree 8 --saliency-maps maps";
const SEARCH: &str = "predict --images search.csv --px-per-degree 8 --similarity-maps maps";

#[test]
fn an_encoder_makes_a_map_a_scanpath_and_pictures() {
    let bench = squares();
    let (result, _) = bench.run(&format!(
        "predict --images images/3.png --px-per-degree 8 {VGG} --outdir out"
    ));
    assert_eq!(
        (&result["encoder"], &result["preset"]),
        (&"vgg16".into(), &"naturalsaliency".into())
    );
    let saliency = map(&bench, "out/maps/3.npy");
    assert_eq!(
        (saliency.size(), saliency.range(), saliency[(24, 60)]),
        (SIZE, (0.0, 1.0), 0.0)
    );
    assert_eq!(
        scanpaths(&bench, "out")[0].points[0],
        Point::new(81.25, 63.0)
    );
    assert!(bench.path("out/overlays/3.jpg").exists());
    assert!(
        fs::read_to_string(bench.path("out/report.html"))
            .unwrap()
            .contains("step by step")
    );
}

#[test]
fn each_map_does_its_part_until_it_is_ablated() {
    let bench = squares();
    let first = |flags: &str| {
        let one = "predict --images images/0.png --px-per-degree 8 --saliency-maps maps";
        bench.run(format!("{one} --outdir out --pictures 0 {flags}").trim_end());
        scanpaths(&bench, "out").remove(0).points
    };
    assert!(is_on_square(0, first("")[1]));
    assert!(!is_on_square(0, first("--ablate saliency")[1]));
    // With nothing to push them on, the eyes stay on the first of the highest cells.
    assert_eq!(
        first("--ablate saccade,memory")[1..],
        [Point::new(13.75, 13.0)]
    );
    assert_eq!(
        first("--ablate saccade,memory --parity"),
        [Point::new(83.0, 64.0), Point::new(15.0, 14.0)]
    );
    assert_ne!(first("--prior-from people.csv"), first(""));
    assert_ne!(first("--prior maps/1.npy"), first(""));
    assert_ne!(first("--memory-trace maps/1.npy"), first(""));
}

#[test]
fn sampled_observers_differ_and_repeat_with_the_seed() {
    let bench = squares();
    for (folder, seed) in [("one", 1), ("again", 1), ("other", 2)] {
        bench.run(&format!(
            "{FREE} --observers 3 --pictures 1 --seed {seed} --outdir {folder}"
        ));
    }
    let paths = scanpaths(&bench, "one");
    assert_eq!(paths.len(), 3 * IMAGES);
    assert_ne!(paths[0].points, paths[1].points);
    assert_ne!(paths, scanpaths(&bench, "other"));
    assert!(contents(&bench.path("one")) == contents(&bench.path("again")));
}

#[test]
fn each_stop_rule_ends_a_search_where_it_should() {
    let bench = squares();
    for image in 0..IMAGES {
        // Only the lower right corner, where the search starts, is taken for the target.
        let corner = Map::from_fn(SIZE, |x, y| (x > 150 && y > 120).into());
        corner
            .write_npy(bench.path(&format!("corner/{image}.npy")))
            .unwrap();
    }
    let stopped = |flags: &str| {
        bench
            .run(&format!(
                "{SEARCH} --steps 3 --pictures 0 --outdir out {flags}"
            ))
            .0["stopped"]
            .clone()
    };
    assert_eq!(stopped("--recognition-maps corner"), 0.0);
    assert_eq!(stopped("--recognition-maps corner --stop target"), 1.0);
    assert_eq!(stopped("--recognition-maps maps"), 1.0);
    let found = scanpaths(&bench, "out").remove(4).points;
    assert!(
        found[0].distance(Point::new(150.0, 120.0)) < 2.0
            && is_on_square(4, found[found.len() - 1])
    );
    assert_eq!(
        stopped("--recognition-maps corner --stop recognition --similarity-weight 0 --threshold 0"),
        1.0
    );
}

#[test]
fn in_an_array_only_objects_are_fixated() {
    let bench = squares();
    let object = |x: u32, y: u32| {
        if x % 50 > 30 && y % 60 > 40 {
            1 + x / 50 + 3 * (y / 60)
        } else {
            0
        }
    };
    Map::from_fn(SIZE, |x, y| object(x, y).into())
        .write_npy(bench.path("objects.npy"))
        .unwrap();
    let list = "file,objects_file,box_x,box_y,box_w,box_h\nimages/0.png,objects.npy,31,41,19,19\n";
    fs::write(bench.path("array.csv"), list).unwrap();
    let (result, _) = bench.run(&format!(
        "predict --images array.csv --px-per-degree 8 {VGG} --observers 4 --outdir out"
    ));
    assert_eq!(result["preset"], "array");
    for path in scanpaths(&bench, "out") {
        assert!(
            path.after_first()
                .iter()
                .all(|at| object(at.x as u32, at.y as u32) > 0)
        );
    }
}

#[test]
fn a_second_prediction_leaves_nothing_of_the_first() {
    let bench = squares();
    let (result, _) = bench.run(&format!(
        "{FREE} --fixations people.csv --pictures 1 --outdir out"
    ));
    assert_eq!(result["next_fixation"]["saccades"], IMAGES * 6 * 4);
    assert!(result["next_fixation"]["auc"].as_f64().unwrap() > 0.6);
    bench.run("predict --images images/1.png --px-per-degree 8 --saliency-maps maps --outdir out");
    for stale in [
        "maps/0.npy",
        "overlays/0.jpg",
        "steps/0.png",
        "next_fixation.csv",
    ] {
        assert!(!bench.path("out").join(stale).exists(), "{stale}");
    }
}

#[test]
fn mistakes_are_named_before_anything_is_written() {
    let bench = squares();
    for (flags, status, word) in [
        ("--preset os", 2, "no model of `os`"),
        ("--temperature 0", 2, "--temperature"),
        ("--observers 0", 2, "--observers"),
        ("--ablate colour", 2, "saliency"),
        ("--run nowhere --parity", 2, "--parity"),
        ("--prior maps/0.npy maps/1.npy", 2, "takes 1 --prior"),
        ("--run nowhere", 1, "nowhere"),
        ("--run vgg.safetensors", 1, "vgg.safetensors"),
        ("--preset waldo", 1, "target_file"),
        ("--preset array", 1, "objects_file"),
        ("--similarity-maps maps/0.npy", 1, "1.png"),
    ] {
        bench.fails(&format!("{FREE} --outdir out {flags}"), status, &[word]);
    }
    fs::write(bench.path("ids.csv"), "imageid,file\n../up,images/0.png\n").unwrap();
    bench.fails(
        "predict --images ids.csv --px-per-degree 8 --outdir out",
        1,
        &["../up"],
    );
    bench.fails(&format!("{FREE} --outdir ."), 1, &["`maps`", "overwrite"]);
    bench.cut_in_half("images/7.png");
    bench.fails(&format!("{FREE} --outdir out"), 1, &["7.png", "--skip-bad"]);
    assert!(!bench.path("out").exists());
    assert_eq!(
        bench
            .run(&format!("{FREE} --outdir out --pictures 0 --skip-bad"))
            .0["images"],
        IMAGES - 1
    );
    let onto_itself = "predict --images images --skip-bad --px-per-degree 8 --saliency-maps out/maps --outdir out";
    bench.fails(onto_itself, 1, &["is an input"]);
}
