use std::fs;

use ctx_testkit::from_workspace;
use serde_json::Value;

use crate::bench::{Bench, contents};
use crate::nooch;

/// What a shell would split, expand or run.
pub const AWKWARD: &str = r#"-it's "a" $(touch hacked) `touch hacked` ${HOME}; %j # é"#;

/// A folder with `s.toml`: four trainings, and a test of the better rate for each seed.
pub fn with_file(more_flags: &str) -> Bench {
    let bench = nooch::planted().switch_to("sweep");
    let text = format!(
        r#"
        variables.data = "data"
        slurm = {{ partition = "main", cpus = 1, time = "0:10:00", memory = "500M" }}

        [[stage]]
        name = "train"
        command = "nooch train"
        grid = {{ lr = [0.00001, 0.003], seed = [1, 2] }}
        [stage.flags]
        datadir = "{{data}}"
        labels = "fish"
        model = "small"
        input_dim = 32
        optimizer = "Adam"
        batch_size = 8
        patience = 9999
        threads = 1
        {more_flags}

        [[stage]]
        name = "test"
        command = "nooch evaluate"
        choose = {{ lowest = "valid.loss", among = ["lr"], average = ["seed"] }}
        args = ["{{run}}"]
        flags = {{ lists = "{{data}}", model = '''{AWKWARD}''' }}
        "#
    );
    fs::write(bench.path("s.toml"), text).unwrap();
    bench
}

pub fn states(status: &Value) -> Vec<&str> {
    status["cells"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cell| cell["state"].as_str().unwrap())
        .collect()
}

#[test]
fn a_sweep_runs_each_cell_once_and_gives_one_table() {
    let bench = with_file("max_epochs = 6");
    assert_eq!(
        bench.run("s.toml --dry-run").0["commands"]
            .as_array()
            .unwrap()
            .len(),
        6
    );
    assert_eq!(
        bench.run("s.toml --dry-run --slurm").0["scripts"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(!bench.path("sweeps").exists());

    fs::rename(bench.path("data"), bench.path("away")).unwrap();
    bench.command("s.toml").output().unwrap();
    let (status, _) = bench.run("status s.toml");
    assert_eq!(
        states(&status),
        ["failed", "failed", "failed", "failed", "blocked", "blocked"]
    );
    assert!(
        status["cells"][0]["detail"]
            .as_str()
            .unwrap()
            .contains("instances_train2017.json")
    );
    fs::rename(bench.path("away"), bench.path("data")).unwrap();
    assert_eq!(bench.run("s.toml --jobs 2").0["started"], 6);
    assert_eq!(bench.run("s.toml").0["started"], 0);
    fs::remove_dir_all(
        bench
            .path("sweeps/s/cells")
            .join(status["cells"][5]["cell"].as_str().unwrap()),
    )
    .unwrap();
    assert_eq!(bench.run("s.toml").0["started"], 1);

    let (collected, _) = bench.run("collect sweeps/s");
    let rows = collected["rows"].as_array().unwrap();
    assert!(
        rows.len() == 26
            && rows
                .iter()
                .all(|row| row["lr"] == 0.003 && row["model"] == AWKWARD)
    );
    assert!(
        fs::read_to_string(bench.path("sweeps/s/results.csv"))
            .unwrap()
            .contains("\"'-it's")
    );
    assert!(bench.path("sweeps/s/report.html").exists() && !bench.path("hacked").exists());
    assert_eq!(
        bench.run("collect s.toml --stage train").0["rows"]
            .as_array()
            .unwrap()
            .len(),
        4
    );
}

#[test]
fn a_wrong_flag_is_found_before_anything_runs() {
    let bench = with_file("max_epoch = 2");
    bench.fails("s.toml", 2, &["s.toml", "stage `train`", "--max-epoch"]);
    bench.fails("s.toml --set dta=x", 1, &["`dta`", "data"]);
    bench.fails("s.toml --seed 3", 2, &["belong in the sweep's file"]);
    assert!(!bench.path("sweeps").exists());
}

#[test]
fn the_published_sweeps_are_sound() {
    let bench = Bench::of("sweep");
    bench.link(&from_workspace("configs"), "configs");
    for (name, cells) in [
        ("nooch", 720 + 252),
        ("crowding", 6 + 6),
        ("planted", 18 + 9),
    ] {
        let (planned, _) = bench.run(&format!("configs/sweep-{name}.toml --dry-run"));
        assert_eq!(planned["commands"].as_array().unwrap().len(), cells);
    }
}

#[test]
fn a_folder_of_format_1_is_still_read() {
    let bench = Bench::of("sweep");
    for (name, content) in contents(&from_workspace("crates/ctx-cli/tests/data/sweep-v1")) {
        ctx_io::atomic::write(bench.path("old").join(name), content).unwrap();
    }
    assert_eq!(states(&bench.run("status old").0), ["done"; 3]);
    assert_eq!(
        bench.run("collect old").0["rows"].as_array().unwrap().len(),
        13
    );
}
