//! Sweeps, interruptions, and training on several devices.
#![cfg(unix)]

mod devices;
mod interruptions;
mod slurm;
mod sweeps;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::bench::Bench;
use crate::{crowding, crtnet, fcl_classifiers, fcl_stream, gaze_prediction, nooch, retina};

/// A model's data, and a command line that trains it there.
struct Model {
    name: &'static str,
    bench: Bench,
    line: String,
    /// The flags of its epochs and its batch size.
    flags: [&'static str; 2],
}

fn models() -> Vec<Model> {
    let model = |name, bench, line: &str, flags| Model {
        name,
        bench,
        line: line.to_owned(),
        flags,
    };
    let usual = ["--epochs", "--batch-size"];
    let environments =
        "--make-environments --environments fish,sea --freeze-batch-norm --optimizer SGD";
    let robust =
        format!("train --datadir data --labels fish --model small --input-dim 32 {environments}");
    let gaze = format!(
        "train --images images --fixations people.csv --px-per-degree 8 {} --input-size 160 --hidden 8 --steps 3 \
         --dropout 0 --saccades-per-image 99",
        gaze_prediction::VGG
    );
    let dots = "train --dataset dots --kernel 3 --output_channels 4 --head_dim 8 --region_sizes 9 -1 --fixation-table looks.csv";
    let eye = "train --dataset set --start-res 40 --resolution 8 --fixation-size 12 --channels 6 --k 9 --n-fixations 2";
    vec![
        model(
            "gdro",
            nooch::planted(),
            &format!("{robust} --method gdro"),
            usual,
        ),
        model(
            "irm",
            nooch::planted(),
            &format!("{robust} --method irm"),
            usual,
        ),
        model(
            "cvar",
            nooch::planted(),
            &format!("{robust} --method cvar --cvar-risk 0.3"),
            usual,
        ),
        model(
            "crtnet",
            Bench::new(),
            &format!(
                "{} --freeze-encoders --dropout 0 --imbalance-reweighting",
                crtnet::TRAIN
            ),
            usual,
        ),
        model(
            "crowding",
            crowding::bars(),
            "train --config small.toml --mnist digits --train-samples 24 --anneal --redraw-shifts",
            ["--num-epochs", "--batch-size"],
        ),
        model(
            "fcl",
            fcl_classifiers::frames::dots(),
            dots,
            ["--total-epochs", "--batch-dim"],
        ),
        model("gaze", gaze_prediction::squares(), &gaze, usual),
        model("retina", retina::squares(), eye, usual),
    ]
}

/// The stream has neither epochs nor batches to set.
fn stream() -> (Bench, String) {
    let bench = Bench::of("fcl");
    fcl_stream::write_glyphs(&bench.path("glyphs"), 50);
    let line = "stream --mnist glyphs --w 140 --fall-speed 30 --channels 2 --train-stimuli 0 --test-stimuli 2 \
                --hold-frames 2 --learn-every 50 --replay-frames 3";
    (bench, line.to_owned())
}

/// A process that ends with the test, however that ends.
struct Running(Child);

impl Running {
    /// Starts a command, and waits for a line of its stderr that begins so.
    fn until(command: &mut Command, start: &str) -> (Self, impl Iterator<Item = String> + use<>) {
        let mut child = Self(
            command
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let mut lines = BufReader::new(child.0.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        assert!(
            lines.any(|line| line.starts_with(start)),
            "it ended before `{start}`"
        );
        (child, lines)
    }

    fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &line])
                .status()
                .unwrap()
                .success()
        );
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Waits for something that another process brings about.
#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if holds() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    panic!("it never came about that {what}");
}
