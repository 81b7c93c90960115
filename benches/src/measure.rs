//! Timing one row: both sides in turn, so that a change in the machine's speed hits them alike.

use std::env;
use std::path::Path;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::Options;
use crate::report::{Measurement, Side, median};
use crate::row::{Results, Row, in_workspace};
use crate::worker::{Reply, Worker};

/// Samples that each worker takes before it is timed. The first is always slow.
const SAMPLES: usize = 3;
/// Quick work is repeated for this long in each turn, and its median taken.
const TURN_SECONDS: f64 = 0.5;
/// Lets the other side's threads stop spinning.
const PAUSE: Duration = Duration::from_millis(100);

/// A worker that is warm, and what it answered on the way.
struct Contestant {
    worker: Worker,
    samples: Vec<Reply>,
}

impl Contestant {
    fn start(command: &mut Command) -> Result<Self> {
        let mut worker = Worker::spawn(command)?;
        let samples = (0..SAMPLES)
            .map(|_| worker.ask("sample"))
            .collect::<Result<_>>()?;
        Ok(Self { worker, samples })
    }

    /// Seconds per sample once warm, for choosing between variants.
    fn pace(&mut self) -> Result<f64> {
        let warm = self.samples[1..].iter().map(|reply| reply.seconds);
        let best = warm.fold(f64::INFINITY, f64::min);
        // Two short timings are too few to go by.
        Ok(if best < TURN_SECONDS {
            self.turn("sample")?.seconds
        } else {
            best
        })
    }

    /// The median time of a turn, and the results of its first request.
    fn turn(&mut self, request: &str) -> Result<Reply> {
        sleep(PAUSE);
        let Reply { seconds, results } = self.worker.ask(request)?;
        let mut times = vec![seconds];
        while times.iter().sum::<f64>() < TURN_SECONDS {
            times.push(self.worker.ask(request)?.seconds);
        }
        Ok(Reply {
            seconds: median(&times),
            results,
        })
    }
}

/// Measures the row that has this index among those that `options` selects.
pub fn measure(row: &Row, index: usize, options: &Options) -> Result<Measurement> {
    let folder = tempfile::tempdir()?;
    (row.prepare)(folder.path())?;
    let mut ours = Contestant::start(
        Command::new(env::current_exe()?)
            .args(env::args_os().skip(1))
            .args(["--serve", &index.to_string(), "--folder"])
            .arg(folder.path()),
    )?;
    let (variant, mut peer) = quickest_variant(row, folder.path(), options.threads.get())?;

    let mut worst = 0f64;
    for (our, their) in ours.samples.iter().zip(&peer.samples) {
        ensure!(
            !their.results.is_empty(),
            "the peer gave no results to check"
        );
        worst = worst.max(difference(&our.results, &their.results, row.tolerance)?);
    }
    let (mut our_times, mut their_times) = (Vec::new(), Vec::new());
    for _ in 0..options.rounds.map_or(row.rounds, usize::from) {
        let (our, their) = (ours.turn("run")?, peer.turn("run")?);
        worst = worst.max(difference(&our.results, &their.results, row.tolerance)?);
        our_times.push(our.seconds);
        their_times.push(their.seconds);
    }
    let side = |seconds, contestant: &Contestant| Side {
        seconds,
        peak_memory: contestant.worker.peak_memory(),
    };
    let sides = (side(our_times, &ours), side(their_times, &peer));
    let mut measurement = Measurement::new(row, variant, sides.0, sides.1, worst);
    // Last, so that it adds nothing to the peak memory.
    measurement.saving = ours.worker.saving()?;
    Ok(measurement)
}

/// Each variant gets a process of its own, so that the losers add nothing to the peak memory.
fn quickest_variant(
    row: &Row,
    folder: &Path,
    threads: usize,
) -> Result<(&'static str, Contestant)> {
    // A peer that needs older packages than the others has an environment of its own.
    let python = env::var_os(format!("CTX_PYTHON_{}", row.peer.to_uppercase()))
        .or_else(|| env::var_os("CTX_PYTHON"))
        .context("CTX_PYTHON is not set; run this as `cargo xtask compare`")?;
    let is_r = row.script.ends_with(".R");
    let interpreter = if is_r { "Rscript".as_ref() } else { &*python };
    let threads = threads.to_string();
    let mut best: Option<(f64, &str, Contestant)> = None;
    for &variant in row.variants {
        let mut contestant = Contestant::start(
            Command::new(interpreter)
                .arg(in_workspace("benches/peers").join(row.script))
                .arg(folder)
                .args(&row.arguments)
                .args(["--variant", variant, "--threads", &threads])
                .envs(["OMP_NUM_THREADS", "RAYON_NUM_THREADS"].map(|name| (name, &threads))),
        )?;
        let pace = contestant.pace()?;
        if best.as_ref().is_none_or(|(quickest, ..)| pace < *quickest) {
            best = Some((pace, variant, contestant));
        }
    }
    let (_, variant, contestant) = best.context("the row lists no variant")?;
    Ok((variant, contestant))
}

/// The largest distance between two lists of one name, over the length of the peer's.
/// Under a name that ends in `_at_most`, ours must also be no higher, beyond rounding.
fn difference(ours: &Results, theirs: &Results, tolerance: f64) -> Result<f64> {
    ensure!(
        ours.keys().eq(theirs.keys()),
        "the two sides report different things"
    );
    let mut worst = 0f64;
    for ((name, ours), theirs) in ours.iter().zip(theirs.values()) {
        let (our_count, their_count) = (ours.len(), theirs.len());
        ensure!(
            our_count == their_count,
            "{name}: {our_count} values, and the peer has {their_count}"
        );
        let is_no_higher = |(our, their): (&f64, &f64)| *our <= their + 1e-9 * their.abs();
        ensure!(
            !name.ends_with("_at_most") || ours.iter().zip(theirs).all(is_no_higher),
            "{name}: ours is {ours:?}, and the peer's is {theirs:?}"
        );
        let distance: f64 = ours.iter().zip(theirs).map(|(a, b)| (a - b).powi(2)).sum();
        let length: f64 = theirs.iter().map(|value| value.powi(2)).sum();
        let share = (distance / length.max(f64::MIN_POSITIVE)).sqrt();
        ensure!(
            share <= tolerance,
            "{name}: the two sides differ by {share:.1e}, and {tolerance:.0e} is allowed"
        );
        worst = worst.max(share);
    }
    Ok(worst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_must_agree_in_name_number_and_value() {
        let results = |name: &str, values: &[f64]| Results::from([(name.into(), values.to_vec())]);
        let against = |ours| difference(&ours, &results("a", &[3.0, 4.0]), 0.2).ok();
        assert_eq!(against(results("a", &[3.0, 4.5])), Some(0.1));
        assert_eq!(against(results("a", &[3.0, 6.0])), None);
        assert_eq!(against(results("a", &[3.0, f64::NAN])), None);
        assert_eq!(against(results("a", &[3.0])), None);
        assert_eq!(against(results("b", &[3.0, 4.0])), None);
    }

    #[test]
    fn a_loss_may_be_lower_than_the_peers_but_not_higher() {
        let loss = |value| Results::from([("loss_at_most".into(), vec![value])]);
        assert!(difference(&loss(99.9), &loss(100.0), 0.01).is_ok());
        assert!(difference(&loss(100.001), &loss(100.0), 0.01).is_err());
    }
}
