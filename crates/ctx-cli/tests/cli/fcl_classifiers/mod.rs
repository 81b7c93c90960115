//! `ctx fcl train`, `test` and `generate`.

mod background;
pub mod frames;
mod real_data;

use std::fs;

use crate::bench::Bench;

fn text(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

/// Puts `configs/fcl-NAME.toml` in the working folder, as `config.toml`.
fn copy_config(bench: &Bench, name: &str) {
    let config = ctx_testkit::from_workspace(format!("configs/fcl-{name}.toml"));
    fs::copy(config, bench.path("config.toml")).unwrap();
}
