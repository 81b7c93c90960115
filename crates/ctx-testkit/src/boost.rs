//! The boosting cases, which state no kind, list their files, and give tolerances in words.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{Case, Tolerance};

/// Each kind, with a key that its cases have in their `params` or in one of their JSON files.
/// A kind comes before those whose files it borrows.
const MARKS: &[(&str, &str)] = &[
    ("integral", "rois_xywh"),
    ("patch_files", "patches_x_y_w_h_hasPixels_hasIntegral"),
    ("dataset_v1", "strings"),
    ("features", "reflected_params"),
    ("regressor", "train_values"),
    ("windows", "scales"),
    ("mining", "slot"),
    ("train_v1", "haar_params"),
    ("reject_threshold", "neg_rejects"),
    ("boost_v2_import", "test_sum"),
    ("search", "nms_radius"),
    ("opencv_cascade", "min_neighbors"),
    ("open_loop", "ordered_xy"),
];

/// The kind whose mark the case has or, failing that, the one that its name starts with.
pub(crate) fn kind_of(entry: &Value, folder: &Path) -> &'static str {
    let files = entry["files"].as_array().into_iter().flatten();
    let documents = files.filter_map(|name| name.as_str().filter(|name| name.ends_with(".json")));
    let mut text = entry["params"].to_string();
    text.extend(documents.filter_map(|name| std::fs::read_to_string(folder.join(name)).ok()));
    let name = entry["name"].as_str().unwrap_or_default();
    let marked = MARKS
        .iter()
        .find(|(_, key)| text.contains(&format!("\"{key}\"")));
    let found = marked.or_else(|| MARKS.iter().find(|(kind, _)| name.starts_with(kind)));
    found
        .unwrap_or_else(|| panic!("no crate runs boost cases such as `{name}`"))
        .0
}

impl Case {
    /// Those of the entry's `files` whose names end so, in the order listed.
    pub fn files(&self, ending: &str) -> Vec<PathBuf> {
        let names = self.entry["files"].as_array().into_iter().flatten();
        let names = names.filter_map(|name| name.as_str().filter(|name| name.ends_with(ending)));
        names.map(|name| self.folder.join(name)).collect()
    }

    /// The first of the entry's `files` whose name ends so.
    pub fn file(&self, ending: &str) -> PathBuf {
        let first = self.files(ending).into_iter().next();
        first.unwrap_or_else(|| panic!("case {} lists no {ending} file", self.name))
    }

    /// The absolute tolerance that a text such as `1e-9 absolute (values 1e-7)` gives to `what`:
    /// the number after that word, or else the first one. A text without numbers means exact.
    pub fn tolerance_of(&self, what: &str) -> Tolerance {
        let text = self.entry["tolerance"].as_str().unwrap_or_default();
        let first_number = |text: &str| {
            let mut words = text.split([' ', ',', ';', '(', ')']);
            words.find_map(|word| word.parse::<f64>().ok())
        };
        let own = text.find(what).and_then(|at| first_number(&text[at..]));
        Tolerance {
            atol: own.or_else(|| first_number(text)).unwrap_or(0.0),
            rtol: 0.0,
        }
    }
}
