//! Getting jsPsych (de Leeuw, Gilbert and Luchterhandt, 2023) from npm, at the versions that are pinned.

use std::path::{Path, PathBuf};
use std::process::Command;

use ctx_io::atomic;

use crate::Error;

/// Each file that a study needs: its path in `node_modules`, and its name in the study.
pub const FILES: [(&str, &str); 4] = [
    ("jspsych/dist/index.browser.min.js", "jspsych.js"),
    ("jspsych/css/jspsych.css", "jspsych.css"),
    (
        "@jspsych/plugin-html-button-response/dist/index.browser.min.js",
        "html-button-response.js",
    ),
    (
        "@jspsych/plugin-virtual-chinrest/dist/index.browser.min.js",
        "virtual-chinrest.js",
    ),
];

const PACKAGE: &str = include_str!("../web/package.json");
const LOCK: &str = include_str!("../web/package-lock.json");

/// Has npm install the packages in `folder`, unless it has done so, and gives their `node_modules`.
///
/// npm checks each against its pinned hash, and runs none of their scripts.
pub fn install(folder: &Path) -> Result<PathBuf, Error> {
    let (modules, receipt) = (folder.join("node_modules"), folder.join("installed.json"));
    let is_whole = FILES.iter().all(|(path, _)| modules.join(path).is_file());
    if is_whole && std::fs::read_to_string(&receipt).is_ok_and(|lock| lock == LOCK) {
        return Ok(modules);
    }
    atomic::write(folder.join("package.json"), PACKAGE)?;
    atomic::write(folder.join("package-lock.json"), LOCK)?;
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.args([
        "ci",
        "--omit=dev",
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
    ])
    .current_dir(folder);
    let cause = match npm.output() {
        Ok(output) if output.status.success() => {
            return Ok(atomic::write(receipt, LOCK).map(|()| modules)?);
        }
        Ok(output) => String::from_utf8_lossy(&output.stderr)
            .lines()
            .take(3)
            .collect::<Vec<_>>()
            .join(" "),
        Err(cause) => format!("cannot run npm: {cause}; it comes with Node.js"),
    };
    let advice = "Or run `npm ci` on a copy of this folder elsewhere, and give its node_modules as --jspsych";
    Err(Error::unusable(
        folder,
        format!("jsPsych could not be installed ({cause}). {advice}"),
    ))
}
