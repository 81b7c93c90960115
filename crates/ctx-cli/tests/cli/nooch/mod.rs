//! `ctx nooch`.

pub mod evaluating;
mod real_data;
mod training;

use crate::bench::Bench;

/// Training on [`planted`] data, in a moment.
pub const SMALL: &str = "train --datadir data --labels fish --model small --input-dim 32 --optimizer Adam --lr 0.003 --batch-size 16";

/// A folder with 100 generated pictures in `data`, of which the last 20 are for testing.
pub fn planted() -> Bench {
    let bench = Bench::of("nooch");
    bench.run("generate --outdir data --examples 100");
    bench
}
