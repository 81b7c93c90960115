//! Checks that a command's output destroys nothing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::ensure;

use crate::options::WrongCall;

/// Refuses the file given to `flag` if it is one of the command's inputs.
pub fn protect_inputs(
    flag: &str,
    output: &Path,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), WrongCall> {
    protect_inputs_from_all(flag, [output], inputs)
}

/// As [`protect_inputs`], for a flag that leads to many files.
pub fn protect_inputs_from_all(
    flag: &str,
    outputs: impl IntoIterator<Item: AsRef<Path>>,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), WrongCall> {
    let existing = |path: &Path| path.canonicalize().ok();
    let replaced: HashSet<_> = outputs
        .into_iter()
        .filter_map(|it| existing(it.as_ref()))
        .collect();
    let is_replaced = |input: &Path| existing(input).is_some_and(|it| replaced.contains(&it));
    match inputs.into_iter().find(|input| is_replaced(input.as_ref())) {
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

/// Refuses two of these flags if they name one file, which need not exist yet.
pub fn check_distinct<const N: usize>(
    outputs: [(&str, &Option<PathBuf>); N],
) -> Result<(), WrongCall> {
    let mut taken = std::collections::HashMap::new();
    for (flag, path) in outputs {
        let path = path.as_ref().and_then(|it| std::path::absolute(it).ok());
        if let Some(other) = path.and_then(|path| taken.insert(path, flag)) {
            return Err(WrongCall(format!(
                "{other} and {flag} name one file; each needs a file of its own"
            )));
        }
    }
    Ok(())
}
