//! `ctx gaze returns` and `ctx gaze score`, on an experiment small enough to work out by hand.

mod returns;
mod score;

use std::fs;

use ctx_io::Map;
use ctx_io::image::Size;
use serde_json::Value;

use crate::bench::Bench;

const SIZE: Size = Size::new(80, 60);

/// Six subjects on images `a` and `b`, at 2 pixels a degree.
///
/// All return to the target at (10, 10) with their third saccade, and every second subject returns
/// to (60, 10) with the fifth. Returns last 300 ms, and their `likeness` is 6 where others have 2.
fn experiment() -> Bench {
    let bench = Bench::of("gaze");
    let mut table = String::from("subject,imageid,fixid,x,y,duration,likeness\n");
    for (subject, image) in (0..6).flat_map(|subject| [(subject, "a"), (subject, "b")]) {
        let last = if subject % 2 == 0 {
            (60, 11, true)
        } else {
            (70, 50, false)
        };
        let path = [
            (40, 30, false),
            (10, 10, false),
            (60, 10, false),
            (11, 10, true),
            (30, 40, false),
            last,
        ];
        for (fixid, (x, y, returns)) in path.into_iter().enumerate() {
            let (duration, likeness) = if returns {
                (300, 6)
            } else {
                (200 + subject, 2)
            };
            table += &format!("s{subject},{image},{fixid},{x},{y},{duration},{likeness}\n");
        }
    }
    write(&bench, "people.csv", &table);
    write(&bench, "targets.csv", "imageid,cx,cy\na,10,10\nb,10,10\n");
    bench
}

fn write(bench: &Bench, name: &str, text: &str) {
    ctx_io::atomic::write(bench.path(name), text).unwrap();
}

fn read(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

/// For both images, a map that is 1 in its top third and 0 below.
fn write_maps(bench: &Bench, folder: &str, size: Size) {
    let map = Map::from_fn(size, |_, y| f64::from(3 * y < size.height));
    for image in ["a", "b"] {
        map.write_npy(bench.path(&format!("{folder}/{image}.npy")))
            .unwrap();
    }
}

#[track_caller]
fn assert_near(got: &Value, want: f64) {
    assert!(
        (got.as_f64().unwrap() - want).abs() < 1e-9,
        "got {got}, want {want}"
    );
}
