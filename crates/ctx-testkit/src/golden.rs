//! The cases that a system's `cases.json` lists.

use std::path::{Path, PathBuf};

use serde_json::Value;

/// Every kind of case, by system. One that is missing here would be run by no crate, so it fails.
const KINDS: &[(&str, &[&str])] = &[
    (
        "boost",
        &[
            "boost_v2_import",
            "dataset_v1",
            "features",
            "integral",
            "mining",
            "open_loop",
            "opencv_cascade",
            "patch_files",
            "regressor",
            "reject_threshold",
            "search",
            "train_v1",
            "windows",
        ],
    ),
    ("nooch", &["loader", "loop", "loss"]),
    ("coco", &["polygon", "rle", "box", "pair"]),
    (
        "crtnet",
        &[
            "head",
            "densenet",
            "resnet",
            "full",
            "preprocess",
            "tokens",
            "metrics",
            "checkpoint",
            "answer_scoring",
        ],
    ),
    (
        "eccentricity",
        &[
            "crops",
            "grid",
            "network",
            "resize",
            "scale_pool",
            "windows",
        ],
    ),
    ("fcl", &["attention", "continuous", "network", "piecewise"]),
    (
        "gaze",
        &[
            "chance",
            "loop",
            "map_metrics",
            "return_properties",
            "returns",
            "saccade_prior",
            "scanpath_metrics",
            "vgg",
        ],
    ),
    (
        "gridfix",
        &[
            "default_grid",
            "features",
            "fixation_maps",
            "imageset",
            "mixed_model",
            "pixels",
            "predictors",
            "regions",
            "transforms",
        ],
    ),
    (
        "retina",
        &[
            "coords",
            "knn",
            "open_loop",
            "policy_replay",
            "policy_stats",
            "ring_counts",
            "sample",
        ],
    ),
];

/// One entry of `cases.json`.
#[derive(Debug, Clone)]
pub struct Case {
    /// The case's name, for messages and for inputs made by formula.
    pub name: String,
    /// The whole entry.
    pub entry: Value,
    /// The folder that the entry's paths are relative to.
    pub folder: PathBuf,
}

impl Case {
    /// The file or folder that the entry names under `key`.
    pub fn path(&self, key: &str) -> PathBuf {
        let relative = self.entry[key].as_str();
        self.folder
            .join(relative.unwrap_or_else(|| panic!("case {} has no `{key}`", self.name)))
    }

    /// The entry's `tolerance`, or its own `atol` and `rtol`; a part that it does not give is zero.
    pub fn tolerance(&self) -> Tolerance {
        let parts = self.entry.get("tolerance").unwrap_or(&self.entry);
        let part = |key: &str| parts[key].as_f64().unwrap_or(0.0);
        Tolerance {
            atol: part("atol"),
            rtol: part("rtol"),
        }
    }
}

/// The cases of one kind, from the folder `CTX_GOLDEN` (default `data/golden`).
pub fn cases(system: &str, kind: &str) -> Vec<Case> {
    let root = std::env::var_os("CTX_GOLDEN").unwrap_or_else(|| "data/golden".into());
    let folder = crate::from_workspace(root).join(system);
    let known = KINDS
        .iter()
        .find(|(name, _)| *name == system)
        .expect("an unknown system")
        .1;
    assert!(known.contains(&kind), "`{kind}` is not a kind of {system}");

    let listing = read_json(&folder.join("cases.json"));
    let entries = listing.get("cases").unwrap_or(&listing).as_array();
    let entries = entries
        .filter(|entries| !entries.is_empty())
        .expect("cases.json lists no cases");
    let mut chosen = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let listed = match entry["kind"].as_str() {
            None if system == "boost" => crate::boost::kind_of(entry, &folder),
            stated => stated.expect("every case has a kind"),
        };
        assert!(
            known.contains(&listed),
            "no crate runs {system} cases of kind `{listed}`"
        );
        if listed == kind {
            let name = entry["name"]
                .as_str()
                .map_or_else(|| format!("#{index}"), str::to_owned);
            chosen.push(Case {
                name,
                entry: entry.clone(),
                folder: folder.clone(),
            });
        }
    }
    chosen
}

/// Reads a JSON file of expected values.
pub fn read_json(path: &Path) -> Value {
    let bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    serde_json::from_slice(&bytes).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Values agree when `|got - want| <= atol + rtol * |want|`.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// Absolute part.
    pub atol: f64,
    /// Part relative to the expected value.
    pub rtol: f64,
}

impl Tolerance {
    /// Panics at the first value that is off, or is NaN.
    #[track_caller]
    pub fn check(self, what: &str, got: &[f32], want: &[f32]) {
        let widened = |values: &[f32]| values.iter().copied().map(f64::from).collect::<Vec<_>>();
        self.check_f64(what, &widened(got), &widened(want));
    }

    /// As [`check`](Self::check), in double precision. An infinity agrees only with itself.
    #[track_caller]
    pub fn check_f64(self, what: &str, got: &[f64], want: &[f64]) {
        assert_eq!(got.len(), want.len(), "{what}: number of values");
        for (index, (&got, &want)) in got.iter().zip(want).enumerate() {
            let close = (got - want).abs() <= self.atol + self.rtol * want.abs();
            assert!(
                got == want || (close && want.is_finite()),
                "{what}[{index}]: got {got}, want {want} ({self:?})"
            );
        }
    }

    /// Panics unless `got` has all that `want` has, with numbers within tolerance.
    /// An object may have more keys.
    #[track_caller]
    pub fn check_json(self, what: &str, got: &Value, want: &Value) {
        match (got, want) {
            (Value::Object(_), Value::Object(fields)) => {
                for (key, want) in fields {
                    self.check_json(&format!("{what}.{key}"), &got[key], want);
                }
            }
            (Value::Array(got), Value::Array(want)) => {
                assert_eq!(got.len(), want.len(), "{what}: number of items");
                for (index, (got, want)) in got.iter().zip(want).enumerate() {
                    self.check_json(&format!("{what}[{index}]"), got, want);
                }
            }
            (Value::Number(got), Value::Number(want)) if want.is_f64() => {
                let [got, want] = [got, want].map(|number| number.as_f64().unwrap());
                self.check_f64(what, &[got], &[want]);
            }
            _ => assert_eq!(got, want, "{what}"),
        }
    }
}
