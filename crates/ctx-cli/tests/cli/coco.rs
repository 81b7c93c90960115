use std::process::Stdio;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder with `labels.json`, whose annotation 12 has this box.
fn labels(bbox: [i32; 4]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let file = json!({
        "images": [{"id": 7, "file_name": "desk.png", "width": 8, "height": 6}],
        "categories": [{"id": 1, "name": "=cup, large"}],
        "annotations": [{"id": 12, "image_id": 7, "category_id": 1, "bbox": bbox}],
    });
    std::fs::write(folder.path().join("labels.json"), file.to_string()).unwrap();
    folder
}

/// The exit status, stdout and stderr of a call in a folder.
fn call(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let output = cargo_bin_cmd!("ctx")
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn parsed(stdout: &str) -> Value {
    serde_json::from_str(stdout).unwrap()
}

#[test]
fn a_sound_file_gives_one_json_object_and_nothing_else() {
    let (status, stdout, stderr) = call(
        &labels([1, 1, 4, 3]),
        "coco check labels.json --json --threads 1",
    );
    let want = json!({
        "images": 1, "categories": 1, "annotations": 1, "box_only": 1, "errors": 0, "problems": [],
    });
    assert_eq!((status, parsed(&stdout), stderr.as_str()), (0, want, ""));
}

#[test]
fn problems_are_printed_when_they_fail_the_check() {
    let folder = labels([1, 1, 0, 3]);
    let (status, stdout, stderr) = call(&folder, "--json coco check labels.json --imagedir .");
    let problems = parsed(&stdout)["problems"].to_string();
    assert_eq!(status, 1);
    assert!(
        problems.contains("desk.png") && problems.contains("annotation 12"),
        "{problems}"
    );
    assert!(stderr.starts_with("error: labels.json"), "{stderr}");

    let (status, stdout, _) = call(&folder, "coco check labels.json --json --max_bytes=10");
    assert_eq!(status, 1);
    assert!(
        parsed(&stdout)["problems"][0]
            .as_str()
            .unwrap()
            .contains("--max-bytes")
    );
}

#[test]
fn a_table_keeps_names_from_running_as_formulas() {
    let folder = labels([-1, 1, 4, 3]);
    assert_eq!(call(&folder, "coco table labels.json --out new/t.csv").0, 0);
    assert_eq!(
        std::fs::read_to_string(folder.path().join("new/t.csv")).unwrap(),
        "id,image_id,file_name,image_width,image_height,category_id,category,x,y,w,h,area,iscrowd,mask_area\n\
         12,7,desk.png,8,6,1,\"'=cup, large\",-1,1,4,3,12,0,\n"
    );
}

#[test]
fn a_wrong_call_exits_with_2_and_a_failed_job_with_1() {
    let folder = labels([1, 1, 4, 3]);
    for (arguments, want) in [
        ("coco table labels.json", 2),
        ("coco table labels.json --out ./labels.json", 2),
        ("coco check labels.json --threads 0", 2),
        ("coco check labels.json --device tpu", 2),
        ("coco check absent.json", 1),
        ("coco check labels.json --imagedir absent", 1),
    ] {
        let (status, stdout, stderr) = call(&folder, arguments);
        assert_eq!(
            (status, stdout.as_str()),
            (want, ""),
            "{arguments}: {stderr}"
        );
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = labels([1, 1, 4, 3]);
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_ctx"));
    command
        .current_dir(&folder)
        .args(["coco", "check", "labels.json"]);
    let output = command
        .stdout(closed)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}
