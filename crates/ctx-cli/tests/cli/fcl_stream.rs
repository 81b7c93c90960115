//! `ctx fcl stream`.

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use ctx_io::array::write_idx;
use ctx_io::image::{Rgb, RgbImage, write_png};
use serde_json::Value;

fn ctx(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ctx"));
    command
        .current_dir(folder)
        .args(arguments.split_whitespace());
    command
}

fn json(folder: &Path, arguments: &str) -> Value {
    let finished = ctx(folder, arguments).arg("--json").assert().success();
    serde_json::from_slice(&finished.get_output().stdout).unwrap()
}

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

const SMALL: &str = "fcl stream --glyphs glyphs --w 140 --fall-speed 30 --channels 2 --threads 1 \
    --train-stimuli 0,1 --test-stimuli 2 --hold-frames 4 --learn-every 50 --replay-frames 2";

#[test]
fn the_experiment_fills_its_folder_and_resumes_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_glyphs(&folder.join("glyphs"), 50);
    let whole = json(folder, &format!("{SMALL} --outdir whole"));
    let attention = whole["attention"].as_array().unwrap();
    let frames = Vec::from_iter(attention.iter().map(|set| set["frames"].as_u64()));
    assert_eq!(frames, [Some(4); 6]);
    assert_eq!(
        attention[5]["classes"],
        serde_json::json!(["7", "8", "9", "H", "I", "J"])
    );
    let metrics = fs::read_to_string(folder.join("whole/metrics.csv")).unwrap();
    assert!(metrics.contains("loss"), "nothing was learnt: {metrics}");

    let part = json(folder, &format!("{SMALL} --outdir parts --epochs 3"));
    assert_eq!(part["attention"].as_array().unwrap()[..], attention[..3]);
    write_glyphs(&folder.join("others"), 60);
    let other_data = "fcl stream --outdir parts --resume --glyphs others";
    ctx(folder, other_data).assert().code(1);
    json(
        folder,
        "fcl stream --outdir parts --resume --epochs 4 --threads 1",
    );
    let files = "model.safetensors checkpoint.safetensors metrics.csv attention.csv accuracy.csv \
        track.csv fixations.csv scanpath.gif holds.gif report.html";
    for name in files.split_whitespace() {
        let read = |run: &str| fs::read(folder.join(run).join(name)).unwrap();
        assert!(read("whole") == read("parts"), "{name} differs");
    }
}

#[test]
fn a_folder_of_frames_gives_a_table_that_gaze_returns_reads() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::create_dir(folder.join("clip")).unwrap();
    for frame in 0..16 {
        let left = if frame < 8 { 40 } else { 100 };
        let is_lit = |x: u32, y: u32| (left..left + 20).contains(&x) && (50..70).contains(&y);
        let picture = RgbImage::from_fn(160, 120, |x, y| Rgb([200 * u8::from(is_lit(x, y)); 3]));
        write_png(folder.join(format!("clip/{frame}.png")), &picture).unwrap();
    }
    let watch = "fcl stream --frames clip --outdir seen --max-side 80";
    assert_eq!(json(folder, watch)["frames"], 16);
    let track = fs::read_to_string(folder.join("seen/track.csv")).unwrap();
    let x = |frame: usize| {
        let row = track.lines().nth(frame + 1).unwrap();
        row.split(',').nth(2).unwrap().parse::<f64>().unwrap()
    };
    assert!(
        (x(7) - 50.0).abs() < 12.0 && (x(15) - 110.0).abs() < 12.0,
        "{track}"
    );
    json(folder, "gaze returns seen/fixations.csv --px-per-degree 10");
    ctx(folder, watch).assert().code(1);
}

#[test]
fn wrong_calls_are_named_and_leave_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, cause) in [
        ("", "--glyphs"),
        ("--glyphs g --w 100", "140"),
        ("--glyphs g --test-stimuli 3", "stimulus 3"),
        ("--glyphs g --net fov_reg_all_2", "fov_reg_all"),
        ("--glyphs g --w 2000 --channels 1000", "4 GB"),
        ("--glyphs g --max-distance 40", "odd"),
        ("--frames f --net cnn", "cannot be used with"),
        ("--frames f --alpha-fm 1", "--faces"),
    ] {
        let mut command = ctx(folder.path(), &format!("fcl stream {flags}"));
        let refused = command.assert().code(2);
        let message = String::from_utf8_lossy(&refused.get_output().stderr);
        assert!(message.contains(cause), "{flags}: {message}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
