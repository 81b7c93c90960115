//! The data sets of foveated layers.

mod background;
mod frames;

use std::path::Path;

use ctx_data::Error;
use ctx_data::fcl::{Data, DataOptions};

fn open(folder: &Path, change: impl FnOnce(&mut DataOptions)) -> Result<Data, Error> {
    let mut options = DataOptions::default();
    change(&mut options);
    Data::open(folder, None, &options, &|_, _| {})
}
