//! The three parts of a data set.

use serde::{Deserialize, Serialize};

/// What a set of samples is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Split {
    /// Learning.
    #[serde(alias = "train")]
    Training,
    /// Choosing among epochs or settings.
    #[serde(alias = "val")]
    Validation,
    /// The result.
    Test,
}

impl Split {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Training, Self::Validation, Self::Test];

    /// `training`, `val` or `test`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Training => "training",
            Self::Validation => "val",
            Self::Test => "test",
        }
    }
}

impl std::str::FromStr for Split {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::deserialize(serde_json::json!(name)).map_err(|cause| cause.to_string())
    }
}
