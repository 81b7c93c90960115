//! The lines at the top of `config.toml` that say what made a run.

use ctx_compute::DeviceSpec;
use serde_json::{Map, Value};

/// The version of the run folder's layout and of the checkpoint in it.
pub(super) const FORMAT_VERSION: u32 = 1;

const HEADING: &str = "# Written by ctx: what made this run, then every setting that it used.";

/// The top of a run's `config.toml`.
pub(super) fn lines(task: &str, device: DeviceSpec) -> String {
    let (version, threads) = (env!("CARGO_PKG_VERSION"), rayon::current_num_threads());
    format!(
        "{HEADING}\nformat_version = {FORMAT_VERSION}\ntask = \"{task}\"\n\
         version = \"{version}\"\ndevice = \"{device}\"\nthreads = {threads}\n\n"
    )
}

/// Whether this is the text of a run's `config.toml`, and not a user's file of the same name.
pub(super) fn is_on(text: &str) -> bool {
    text.starts_with(HEADING)
}

/// Takes the stamp, if there is one, out of a file's fields, which leaves the settings of `task`.
pub(crate) fn remove(fields: &mut Map<String, Value>, task: &str) -> Result<(), String> {
    let Some(version) = fields.remove("format_version") else {
        return Ok(());
    };
    check_version(&version.to_string())?;
    for key in ["version", "device", "threads"] {
        fields.remove(key);
    }
    match fields.remove("task") {
        Some(found) if found != task => Err(format!("its task is {found}, not \"{task}\"")),
        _ => Ok(()),
    }
}

pub(super) fn check_version(found: &str) -> Result<(), String> {
    let not_a_number = |_| format!("its format's version is {found}, which is no number");
    ctx_io::check_version(found.parse().map_err(not_a_number)?, FORMAT_VERSION)
        .map_err(|unknown| unknown.to_string())
}
