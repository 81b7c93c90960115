//! `ctx crtnet`, on a few generated scenes.

mod refusals;
mod runs;
mod testing;

use std::fs;

use ctx_data::scenes::{self, SceneOptions};
use ctx_testkit::{from_workspace, read_json};
use serde_json::Value;

use crate::bench::{Bench, contents};

pub const TRAIN: &str = "train --config small.toml --annotations train.json --imagedir images";
const SMALL: &str = "encoder = 'small'\nnum_decoder_layers = 1\nfeed_forward = 16\n\
                     batch_size = 8\nlearning_rate = 1e-3\n";

impl Bench {
    /// A working folder with `small.toml`, `images/`, `train.json` (24 objects) and `normal.json` (12).
    pub fn new() -> Self {
        let bench = Self::of("crtnet");
        let mut options = SceneOptions::default();
        (options.train_per_class, options.test_per_class) = (2, 1);
        scenes::generate(bench.path(""), &options, &|_, _| {}).unwrap();
        fs::write(bench.path("small.toml"), SMALL).unwrap();
        bench
    }

    /// Adds a checkpoint of the reference in `theirs/`, with its config and its test set.
    pub fn with_reference(self) -> Self {
        let golden = from_workspace("data/golden/crtnet/checkpoint");
        for (name, bytes) in contents(&golden) {
            ctx_io::atomic::write(self.path("theirs").join(name), bytes).unwrap();
        }
        self
    }

    fn train(&self, flags: &str) -> Value {
        self.run(&format!("{TRAIN} {flags}")).0
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Value)) {
        let mut json = read_json(&self.path(name));
        change(&mut json);
        fs::write(self.path(name), json.to_string()).unwrap();
    }
}
