//! `ctx fcl stream`.

use std::fs;
use std::path::Path;

use ctx_io::array::write_idx;
use ctx_io::image::{Rgb, RgbImage, write_png};

use crate::bench::Bench;

/// Three examples of each of twenty classes: squares whose brightness is their class.
pub fn write_glyphs(folder: &Path, darkest: u8) {
    let labels = Vec::from_iter((0..60).map(|index| index % 20));
    let is_ink = |at: usize| [at / 28, at % 28].iter().all(|it| (8..20).contains(it));
    let picture = |label: &u8| {
        let level = darkest + 10 * label;
        (0..784).map(move |at| level * u8::from(is_ink(at)))
    };
    fs::create_dir_all(folder).unwrap();
    let pixels = Vec::from_iter(labels.iter().flat_map(picture));
    write_idx(folder.join("train-images"), &[60, 28, 28], &pixels).unwrap();
    write_idx(folder.join("train-labels"), &[60], &labels).unwrap();
}

const SMALL: &str = "stream --mnist glyphs --w 140 --fall-speed 30 --channels 2 --threads 1 \
    --train-stimuli 0,1 --test-stimuli 2 --hold-frames 4 --learn-every 50 --replay-frames 2";

#[test]
fn the_experiment_fills_its_folder_and_resumes_exactly() {
    let bench = Bench::of("fcl");
    write_glyphs(&bench.path("glyphs"), 50);
    let (whole, _) = bench.run(&format!("{SMALL} --outdir whole"));
    let attention = whole["attention"].as_array().unwrap();
    let frames = Vec::from_iter(attention.iter().map(|set| set["frames"].as_u64()));
    assert_eq!(frames, [Some(4); 6]);
    assert_eq!(
        attention[5]["classes"],
        serde_json::json!(["7", "8", "9", "H", "I", "J"])
    );
    let metrics = fs::read_to_string(bench.path("whole/metrics.csv")).unwrap();
    assert!(metrics.contains("loss"), "nothing was learnt: {metrics}");

    let (part, _) = bench.run(&format!("{SMALL} --outdir parts --epochs 3"));
    assert_eq!(part["attention"].as_array().unwrap()[..], attention[..3]);
    write_glyphs(&bench.path("others"), 60);
    let other_data = "stream --outdir parts --resume --mnist others";
    bench.fails(other_data, 1, &["the glyphs"]);
    bench.run("stream --outdir parts --resume --epochs 4 --threads 1");
    let files = "model.safetensors checkpoint.safetensors metrics.csv attention.csv accuracy.csv \
        track.csv fixations.csv scanpath.gif holds.gif report.html";
    for name in files.split_whitespace() {
        let read = |run: &str| fs::read(bench.path(run).join(name)).unwrap();
        assert!(read("whole") == read("parts"), "{name} differs");
    }
}

#[test]
fn a_folder_of_frames_gives_a_table_that_gaze_returns_reads() {
    let bench = Bench::of("fcl");
    for frame in 0..16 {
        let left = if frame < 8 { 40 } else { 100 };
        let is_lit = |x: u32, y: u32| (left..left + 20).contains(&x) && (50..70).contains(&y);
        let picture = RgbImage::from_fn(160, 120, |x, y| Rgb([200 * u8::from(is_lit(x, y)); 3]));
        write_png(bench.path(&format!("clip/{frame}.png")), &picture).unwrap();
    }
    let watch = "stream --images clip --outdir seen --max-side 80";
    assert_eq!(bench.run(watch).0["frames"], 16);
    let track = fs::read_to_string(bench.path("seen/track.csv")).unwrap();
    let x = |frame: usize| {
        let row = track.lines().nth(frame + 1).unwrap();
        row.split(',').nth(2).unwrap().parse::<f64>().unwrap()
    };
    assert!(
        (x(7) - 50.0).abs() < 12.0 && (x(15) - 110.0).abs() < 12.0,
        "{track}"
    );
    bench.fails(watch, 1, &["exists"]);
    let gaze = bench.switch_to("gaze");
    gaze.run("returns seen/fixations.csv --px-per-degree 10");
}

#[test]
fn wrong_calls_are_named_and_leave_nothing() {
    let bench = Bench::of("fcl");
    for (flags, cause) in [
        ("", "--mnist"),
        ("--mnist g --w 100", "140"),
        ("--mnist g --test-stimuli 3", "stimulus 3"),
        ("--mnist g --net fov_reg_all_2", "fov_reg_all"),
        ("--mnist g --w 2000 --channels 1000", "4 GB"),
        ("--mnist g --max-distance 40", "odd"),
        ("--images f --net cnn", "cannot be used with"),
        ("--images f --alpha-fm 1", "--faces"),
    ] {
        bench.fails(format!("stream {flags}").trim_end(), 2, &[cause]);
    }
    assert_eq!(fs::read_dir(bench.path("")).unwrap().count(), 0);
}
