//! Checks that a command's output destroys nothing.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use ctx_io::paths;

use crate::options::WrongCall;

/// Refuses the file given to `flag` if it is one of the command's inputs.
pub fn protect_inputs(
    flag: &str,
    output: &Path,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), WrongCall> {
    let mut inputs = inputs.into_iter();
    match inputs.find(|input| paths::is_same_file(input.as_ref(), output)) {
        Some(input) => Err(WrongCall(format!(
            "{flag} would overwrite {}",
            input.as_ref().display()
        ))),
        None => Ok(()),
    }
}

/// The paths of these names in `outdir`, where none may exist yet.
pub fn check_unused<const N: usize>(
    outdir: &Path,
    names: [&str; N],
) -> anyhow::Result<[PathBuf; N]> {
    let paths = names.map(|name| outdir.join(name));
    for path in &paths {
        let shown = path.display();
        ensure!(!path.exists(), "{shown} exists; choose another --outdir");
    }
    Ok(paths)
}
