//! `ctx coco`.

use std::fs;

use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};

use crate::bench::Bench;

/// A folder with `labels.json`, whose annotation 12 has this box.
pub fn labels(bbox: [i32; 4]) -> Bench {
    let bench = Bench::of("coco");
    let file = json!({
        "images": [{"id": 7, "file_name": "desk.png", "width": 8, "height": 6}],
        "categories": [{"id": 1, "name": "=cup, large"}],
        "annotations": [{"id": 12, "image_id": 7, "category_id": 1, "bbox": bbox}],
    });
    fs::write(bench.path("labels.json"), format!("{file:#}")).unwrap();
    bench
}

/// The problems and the stderr of a check that must fail.
fn failed_check(bench: &Bench, flags: &str) -> (Value, String) {
    let mut command = bench.command(&format!("check labels.json --json {flags}"));
    let output = command.assert().code(1).get_output().clone();
    let mut result: Value = serde_json::from_slice(&output.stdout).unwrap();
    (
        result["problems"].take(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn a_sound_file_gives_one_json_object_and_nothing_else() {
    let want = json!({
        "images": 1, "categories": 1, "annotations": 1, "box_only": 1, "errors": 0, "problems": [],
    });
    let got = labels([1, 1, 4, 3]).run("check labels.json --threads 1");
    assert_eq!(got, (want, String::new()));
}

#[test]
fn problems_are_printed_when_they_fail_the_check() {
    let bench = labels([1, 1, 0, 3]);
    let (problems, stderr) = failed_check(&bench, "--imagedir .");
    let problems = problems.to_string();
    assert!(
        problems.contains("desk.png") && problems.contains("annotation 12"),
        "{problems}"
    );
    assert!(stderr.starts_with("error: labels.json"), "{stderr}");

    let (problems, _) = failed_check(&bench, "--max_bytes=10");
    assert!(problems[0].as_str().unwrap().contains("--max-bytes"));
}

#[test]
fn a_table_keeps_names_from_running_as_formulas() {
    let bench = labels([-1, 1, 4, 3]);
    bench.run("table labels.json --out new/t.csv");
    assert_eq!(
        fs::read_to_string(bench.path("new/t.csv")).unwrap(),
        "id,image_id,file_name,image_width,image_height,category_id,category,x,y,w,h,area,iscrowd,mask_area\n\
         12,7,desk.png,8,6,1,\"'=cup, large\",-1,1,4,3,12,0,\n"
    );
}

#[test]
fn a_wrong_call_exits_with_2_and_a_failed_job_with_1() {
    let bench = labels([1, 1, 4, 3]);
    for (line, status) in [
        ("table labels.json", 2),
        ("table labels.json --out ./labels.json", 2),
        ("check labels.json --threads 0", 2),
        ("check labels.json --device tpu", 2),
        ("check absent.json", 1),
        ("check labels.json --imagedir absent", 1),
    ] {
        bench.fails(line, status, &[]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let bench = labels([1, 1, 4, 3]);
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = bench.command("check labels.json");
    command.stdout(closed).assert().success().stderr("");
}
