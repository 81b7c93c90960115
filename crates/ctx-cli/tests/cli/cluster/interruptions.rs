use std::process::{Command, Stdio};
use std::time::Instant;

use ctx_testkit::noise;

use super::{Model, Running, eventually, models};
use crate::bench::{Bench, contents};
use crate::nooch;

#[track_caller]
fn assert_same_files(bench: &Bench, runs: [&str; 2], what: &str) {
    let [first, second] = runs.map(|run| contents(&bench.path(run)));
    assert_eq!(
        Vec::from_iter(first.keys()),
        Vec::from_iter(second.keys()),
        "{what}"
    );
    for (name, content) in first {
        assert!(
            content == second[&name],
            "{what}: {} differs",
            name.display()
        );
    }
}

#[test]
fn a_signal_saves_within_the_epoch_and_the_run_ends_as_an_unbroken_one() {
    let mut within_an_epoch = 0;
    for (
        Model {
            name,
            bench,
            line,
            flags: [epochs, batch],
        },
        signal,
    ) in models()
        .into_iter()
        .skip(2)
        .zip(["TERM", "USR1", "INT"].repeat(2))
    {
        let patience = if name == "cvar" {
            " --patience 99 --weighted-sampler 1"
        } else {
            ""
        };
        let line = format!("{line} {epochs} 30 {batch} 3 --threads 1{patience}");
        bench.run(&format!("{line} --outdir whole"));
        let (mut training, said) = Running::until(
            &mut bench.command(&format!("{line} --outdir stopped")),
            "epoch 1:",
        );
        training.signal(signal);
        let said = said.last().unwrap();
        assert!(
            said.contains("stopped after") && said.contains("--resume"),
            "{name}: {said}"
        );
        assert_eq!(training.0.wait().unwrap().code(), Some(1));
        within_an_epoch += usize::from(said.contains("after step"));
        bench.run("train --outdir stopped --resume --threads 1");
        assert_same_files(&bench, ["whole", "stopped"], name);
    }
    assert!(within_an_epoch > 0);
}

#[test]
fn two_processes_cannot_write_one_run_folder() {
    let (bench, line) = (
        nooch::planted(),
        format!("{} --patience 999 --outdir run --resume", nooch::SMALL),
    );
    let _first = Running::until(&mut bench.command(&line), "epoch 1:");
    bench.fails(&line, 1, &["another process"]);
}

#[test]
#[ignore = "takes a minute"]
fn a_run_killed_at_twenty_random_moments_ends_with_the_bytes_of_an_unbroken_one() {
    let bench = nooch::planted();
    // Short epochs, so that much of the time goes into writing files.
    let line = format!(
        "{} --weighted-sampler 1 --epochs 120 --patience 999 --threads 1 --resume",
        nooch::SMALL
    );
    let start = Instant::now();
    bench.run(&format!("{line} --outdir whole"));
    let whole = start.elapsed();

    let (mut kills, mut runs, mut moments) = (0, 0, noise("moments", 1000).into_iter());
    while kills < 20 {
        runs += 1;
        loop {
            let mut command = bench.command(&format!("{line} --outdir killed{runs}"));
            let mut child = Running(
                command
                    .stdout(Stdio::null())
                    .stderr(Stdio::null())
                    .spawn()
                    .unwrap(),
            );
            if kills < 20 {
                std::thread::sleep(whole.mul_f32((1.0 + moments.next().unwrap()) / 24.0));
                child.0.kill().unwrap();
            }
            match child.0.wait().unwrap().code() {
                None => kills += 1,
                Some(0) => break,
                Some(status) => panic!("after {kills} kills, resuming exits with {status}"),
            }
        }
        assert_same_files(
            &bench,
            ["whole", &format!("killed{runs}")],
            &format!("after {kills} kills"),
        );
    }
}

#[test]
#[ignore = "needs Linux, and the right to make a user namespace"]
fn a_full_disk_is_an_error_that_leaves_the_last_checkpoint_whole() {
    let (bench, line) = (
        nooch::planted(),
        format!("{} --patience 99 --threads 1", nooch::SMALL),
    );
    bench.run(&format!("{line} --epochs 1 --outdir first"));
    bench.run(&format!("{line} --epochs 3 --outdir whole"));
    // A disk that only this shell sees, with room for the run but not for a second checkpoint.
    let script = r#"mkdir disk && mount -t tmpfs -o size=1100k none disk && cp -r first disk/run || exit 9
        "$0" nooch train --outdir disk/run --resume --epochs 3 --threads 1; status=$?
        cp -r disk/run rescued; exit $status"#;
    let mut command = Command::new("unshare");
    command.args([
        "--user",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        script,
        env!("CARGO_BIN_EXE_ctx"),
    ]);
    let output = command.current_dir(bench.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{said}");
    assert!(
        said.contains("checkpoint.safetensors") && said.contains("No space left"),
        "{said}"
    );

    let [before, after] = ["first", "rescued"]
        .map(|run| std::fs::read(bench.path(run).join("checkpoint.safetensors")).unwrap());
    assert!(before == after);
    bench.run("train --outdir rescued --resume --threads 1");
    assert_same_files(&bench, ["whole", "rescued"], "after a full disk");
}

#[test]
fn the_cells_of_a_killed_sweep_save_and_stop() {
    let bench = super::sweeps::with_file("max_epochs = 9999");
    let mut command = bench.command("s.toml --outdir out");
    let sweep = Running(
        command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let first = || bench.run("status s.toml --outdir out").0["cells"][0].take();
    let folder = bench
        .path("out/cells")
        .join(first()["cell"].as_str().unwrap());
    eventually("a cell trains", || folder.join("out/metrics.csv").exists());
    assert_eq!(first()["state"], "running");
    bench.fails("s.toml --outdir out", 1, &["another process"]);
    drop(sweep);
    eventually("the cell stops", || first()["state"] == "interrupted");
    eventually("it says so", || {
        std::fs::read_to_string(folder.join("log.txt"))
            .unwrap()
            .contains("stopped after")
    });
}
