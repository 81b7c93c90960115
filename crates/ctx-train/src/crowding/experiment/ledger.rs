//! The scores that an experiment has so far, which outlast an interruption.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ctx_io::{Limits, atomic, text};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::crowding::Score;
use crate::fingerprint::Fingerprint;

const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Ledger {
    format_version: u32,
    /// By the fingerprint of the network and the data, so that no stale score is ever used.
    scores: BTreeMap<String, Vec<Score>>,
    #[serde(skip)]
    path: PathBuf,
}

impl Ledger {
    pub const NAME: &str = "scores.json";

    /// The ledger in `folder`, or an empty one.
    pub fn open(folder: &Path, limits: &Limits) -> Result<Self, Error> {
        let path = folder.join(Self::NAME);
        if !path.exists() {
            return Ok(Self {
                format_version: FORMAT_VERSION,
                scores: BTreeMap::new(),
                path,
            });
        }
        let reason = match serde_json::from_str::<Self>(&text::read(&path, limits)?) {
            Ok(ledger) if ledger.format_version == FORMAT_VERSION => {
                return Ok(Self { path, ..ledger });
            }
            Ok(ledger) => format!("its format is version {}", ledger.format_version),
            Err(cause) => cause.to_string(),
        };
        let reason = format!("{reason}; remove the file to test every cell again");
        Err(Error::content(&path, reason))
    }

    pub fn known(&self, tester: Fingerprint) -> Vec<Score> {
        let scores = self.scores.get(&tester.to_string());
        scores.cloned().unwrap_or_default()
    }

    pub fn add(&mut self, tester: Fingerprint, score: Score) -> Result<(), Error> {
        let scores = self.scores.entry(tester.to_string()).or_default();
        scores.push(score);
        self.save()
    }

    pub fn save(&self) -> Result<(), Error> {
        Ok(atomic::write(
            &self.path,
            serde_json::json!(self).to_string(),
        )?)
    }
}
