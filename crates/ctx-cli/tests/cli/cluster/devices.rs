//! After one step, an optimiser's state is a function of the gradient alone.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use ctx_models::weights::StateDict;

use super::{Model, Running, models, stream};
use crate::bench::{Bench, contents};
use crate::nooch;

/// The greatest difference between two runs' tensors of one kind, relative to the greatest of them.
fn difference(bench: &Bench, runs: [&str; 2], is_compared: fn(&str) -> bool) -> f32 {
    let [first, second] =
        runs.map(|run| StateDict::open(bench.path(run).join("checkpoint.safetensors")).unwrap());
    let (mut apart, mut largest) = (0_f32, 0_f32);
    for (name, tensor) in first.iter().filter(|(name, _)| is_compared(name)) {
        for (a, b) in tensor
            .values()
            .unwrap()
            .into_iter()
            .zip(second.get(name).unwrap().values().unwrap())
        {
            (apart, largest) = (apart.max((a - b).abs()), largest.max(a.abs()));
        }
    }
    assert!(largest > 0.0);
    apart / largest
}

fn is_gradient(name: &str) -> bool {
    name.starts_with("optimizer.") && !name.ends_with("moment_2")
}

fn gives_the_gradients_of_one_device(devices: &str) {
    for Model {
        name,
        bench,
        line,
        flags: [epochs, batch],
    } in models()
    {
        // Whole sets, of which some do not halve.
        let size = match name {
            "crtnet" | "crowding" => 23,
            "retina" => 15,
            "gaze" => 7,
            _ => 99,
        };
        for (run, device) in [("one", "cpu"), ("shared", devices)] {
            bench.run(&format!(
                "{line} {epochs} 1 {batch} {size} --device {device} --outdir {run}"
            ));
        }
        let apart = difference(&bench, ["one", "shared"], is_gradient);
        println!("{name} on {devices}: {apart:e}");
        // The retina's batch norm cannot be frozen, and sees each part alone.
        assert_eq!(apart < 1e-4, name != "retina", "{name}: {apart}");
    }
    let (bench, line) = stream();
    for (run, device) in [("one", "cpu"), ("shared", devices)] {
        bench.run(&format!(
            "{line} --device {device} --background-every 1 --outdir {run}"
        ));
    }
    let apart = difference(&bench, ["one", "shared"], is_gradient);
    println!("stream on {devices}: {apart:e}");
    assert!(apart < 1e-4);
}

#[test]
fn two_devices_give_the_gradients_of_one() {
    gives_the_gradients_of_one_device("cpu,cpu");
}

#[test]
#[ignore = "needs the wgpu feature and a driver"]
fn the_processor_and_wgpu_together_give_the_gradients_of_one() {
    let Model { bench, line, .. } = models().swap_remove(0);
    for (run, device) in [("one", "cpu"), ("shared", "cpu,wgpu")] {
        bench.run(&format!(
            "{line} --debug --debug-pct 9 --epochs 1 --device {device} --outdir {run}"
        ));
    }
    assert!(difference(&bench, ["one", "shared"], is_gradient) < 1e-4);
}

#[test]
fn batch_norm_keeps_the_first_devices_statistics_and_a_shared_run_resumes_exactly() {
    let bench = nooch::planted();
    let line = format!("{} --device cpu,cpu,cpu", nooch::SMALL);
    bench.run(&format!("{line} --epochs 2 --outdir whole"));
    let model = StateDict::open(bench.path("whole/model.safetensors")).unwrap();
    assert!(
        model
            .get("norm0.running_mean")
            .unwrap()
            .values()
            .unwrap()
            .iter()
            .all(|&mean| mean != 0.0)
    );
    bench.run(&format!("{line} --epochs 1 --outdir parts"));
    bench.run(&format!("{line} --epochs 2 --outdir parts --resume"));
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));
    bench.fails(
        "evaluate whole --lists data --device cpu,cpu",
        2,
        &["only training"],
    );
}

#[test]
fn a_worker_wants_a_token_before_it_listens_beyond_loopback() {
    Bench::of("worker").fails("--listen 0.0.0.0:0", 2, &["CTX_WORKER_TOKEN"]);
}

/// A worker on a free port of loopback, and its name as a device.
fn worker(token: &str) -> (Running, String) {
    let bench = Bench::of("worker");
    let mut command = bench.command("--listen 127.0.0.1:0 --json --threads 1");
    command.current_dir("/").env("CTX_WORKER_TOKEN", token);
    let mut child = Running(
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let mut lines = BufReader::new(child.0.stdout.take().unwrap()).lines();
    let said: serde_json::Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
    std::thread::spawn(move || lines.count());
    (child, said["devices"][0].as_str().unwrap().to_owned())
}

#[test]
#[ignore = "needs the feature remote"]
fn two_remote_workers_give_the_gradients_of_one_device() {
    let [(_first, one), (_second, other)] = [""; 2].map(worker);
    gives_the_gradients_of_one_device(&format!("{one},{other}"));
}

#[test]
#[ignore = "needs the feature remote"]
fn losing_a_remote_worker_is_an_error_and_the_run_goes_on_without_it() {
    let (bench, [(_first, one), (second, other)]) = (nooch::planted(), [""; 2].map(worker));
    let line = format!(
        "{} --debug --debug-pct 3 --patience 999 --outdir run",
        nooch::SMALL
    );
    let (mut training, said) = Running::until(
        &mut bench.command(&format!("{line} --device {one},{other}")),
        "epoch 1:",
    );
    drop(second);
    let said = Vec::from_iter(said).join("\n");
    assert_eq!(training.0.wait().unwrap().code(), Some(1), "{said}");
    assert!(
        said.contains(&format!("lost the device {}", other.trim_end_matches("/0")))
            && said.contains("--resume"),
        "{said}"
    );
    assert!(!said.contains("panicked"), "{said}");

    bench.fails(
        &format!("{line} --resume --device {one},{other}"),
        1,
        &["is `ctx worker` running"],
    );
    let done = std::fs::read_to_string(bench.path("run/metrics.csv"))
        .unwrap()
        .lines()
        .count();
    let (result, said) = bench.run(&format!("{line} --resume --device {one} --epochs {done}"));
    assert!(result["epochs"] == done && said.contains("starting from"));
}

#[test]
#[ignore = "needs the feature remote"]
fn a_remote_worker_serves_only_those_who_know_its_token() {
    let (bench, (_worker, device)) = (nooch::planted(), worker("open sesame"));
    let line = format!(
        "{} --debug --debug-pct 9 --epochs 1 --outdir run --device {device}",
        nooch::SMALL
    );
    bench.fails(&line, 1, &["CTX_WORKER_TOKEN"]);
    assert!(
        bench
            .command(&line)
            .env("CTX_WORKER_TOKEN", "open sesame")
            .output()
            .unwrap()
            .status
            .success()
    );
}
