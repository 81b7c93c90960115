//! The file in which a user describes a sweep.

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Error;

/// Values by name, in the file's order.
pub(crate) type Named = Map<String, Value>;

/// A sweep as its TOML file describes it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Design {
    #[serde(skip)]
    pub(crate) path: PathBuf,
    #[serde(skip)]
    pub(crate) limits: Limits,
    outdir: Option<PathBuf>,
    #[serde(default)]
    pub(crate) variables: Named,
    #[serde(default)]
    pub(crate) slurm: Resources,
    #[serde(rename = "stage")]
    pub(crate) stages: Vec<Stage>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stage {
    pub name: String,
    pub command: String,
    #[serde(default)]
    pub args: Vec<String>,
    #[serde(default)]
    pub flags: Named,
    #[serde(default)]
    pub grid: Named,
    #[serde(default, rename = "variant")]
    pub variants: Vec<Variant>,
    pub after: Option<String>,
    pub choose: Option<Choice>,
    #[serde(default)]
    pub slurm: Resources,
}

/// One of several alternatives, each with flags and a grid of its own.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Variant {
    pub name: String,
    #[serde(default)]
    pub flags: Named,
    #[serde(default)]
    pub grid: Named,
}

/// How a stage picks among the cells of the one before.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Choice {
    pub highest: Option<String>,
    pub lowest: Option<String>,
    pub among: Vec<String>,
    #[serde(default)]
    pub average: Vec<String>,
    #[serde(default)]
    pub allow_failed: bool,
}

impl Choice {
    /// The key of the figure, and 1 if more of it is better or else -1.
    pub fn figure(&self) -> Option<(&str, f64)> {
        match (&self.highest, &self.lowest) {
            (Some(key), None) => Some((key, 1.0)),
            (None, Some(key)) => Some((key, -1.0)),
            _ => None,
        }
    }
}

/// What each job asks of Slurm.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Resources {
    pub partition: Option<String>,
    pub account: Option<String>,
    /// A count, or `TYPE:COUNT`.
    pub gpus: Option<Value>,
    pub cpus: Option<u32>,
    /// Minutes, or as `sbatch` spells it.
    pub time: Option<Value>,
    /// Megabytes, or with a unit.
    pub memory: Option<Value>,
    pub array_limit: Option<usize>,
    pub max_running: Option<usize>,
    pub warning_seconds: Option<u32>,
    pub requeues: Option<u32>,
    pub options: Option<Vec<String>>,
    pub setup: Option<Vec<String>>,
}

impl Resources {
    /// These, and `usual` for what they leave open.
    pub fn or(self, usual: Self) -> Self {
        Self {
            partition: self.partition.or(usual.partition),
            account: self.account.or(usual.account),
            gpus: self.gpus.or(usual.gpus),
            cpus: self.cpus.or(usual.cpus),
            time: self.time.or(usual.time),
            memory: self.memory.or(usual.memory),
            array_limit: self.array_limit.or(usual.array_limit),
            max_running: self.max_running.or(usual.max_running),
            warning_seconds: self.warning_seconds.or(usual.warning_seconds),
            requeues: self.requeues.or(usual.requeues),
            options: self.options.or(usual.options),
            setup: self.setup.or(usual.setup),
        }
    }
}

impl Design {
    /// Reads the file.
    pub fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let text = ctx_io::text::read(path, limits)?;
        let design = toml::from_str(&text).map_err(|cause| Error::unusable(path, cause))?;
        Ok(Self {
            path: path.to_owned(),
            limits: *limits,
            ..design
        })
    }

    /// Gives one of the file's variables another value.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let known = Vec::from_iter(self.variables.keys().map(String::as_str)).join(", ");
        let unknown = || {
            Error::unusable(
                &self.path,
                format!("it has no variable `{name}`; it has [{known}]"),
            )
        };
        *self.variables.get_mut(name).ok_or_else(unknown)? = value.into();
        Ok(())
    }

    /// The folder that the file names, or else `sweeps/` and the file's own name.
    pub fn outdir(&self) -> PathBuf {
        let usual = || Path::new("sweeps").join(self.path.file_stem().unwrap_or_default());
        self.outdir.clone().unwrap_or_else(usual)
    }
}
