//! The settings that all `regions` commands share, so that one file serves them all.
//!
//! Each is an `Option`, named as its flag is, so that a flag which was not given leaves the file's
//! value alone.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, Args};
use ctx_train::{Overrides, TaskSettings};
use serde::{Deserialize, Serialize};

use super::features::FeatureSettings;
use super::fixations::FixationSettings;
use super::images::ImageSettings;
use super::model::{ModelSettings, TableSettings};
use super::sources::RegionSettings;
use super::wrong_call;
use crate::inputs::FixationFlags;
use crate::options::{Global, as_switch};

#[derive(Args, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    #[command(flatten)]
    #[serde(flatten)]
    pub images: ImageSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub regions: RegionSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub fixations: FixationSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub features: FeatureSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub table: TableSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub model: ModelSettings,
    #[command(flatten)]
    #[serde(flatten)]
    pub columns: FixationFlags,
}

impl TaskSettings for Settings {
    const TASK: &'static str = "regions";
}

impl Settings {
    /// A file that `--config` reads back as these settings.
    pub fn to_toml(&self) -> Result<String> {
        let (task, version) = (Self::TASK, env!("CARGO_PKG_VERSION"));
        Ok(format!(
            "# The settings that were given. `ctx regions analyse --config` repeats the analysis.\n\
             format_version = 1\ntask = \"{task}\"\nversion = \"{version}\"\n\n{}",
            toml::to_string(self)?
        ))
    }
}

#[derive(Args)]
pub struct ConfigFlag {
    /// Settings in TOML, with the flags' names as keys; flags beat them
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

impl ConfigFlag {
    /// The file's settings under these flags.
    pub fn under(&self, flags: Settings, global: &Global) -> Result<Settings> {
        let Some(path) = &self.config else {
            return Ok(flags);
        };
        let mut filed: Settings = Overrides::read::<Settings>(path, &global.limits())?.resolve()?;
        filed.regions.give_way_to(&flags.regions);
        let layered = Overrides::of(&filed)?.then(&Overrides::of(&flags)?);
        Ok(layered.resolve()?)
    }
}

/// Makes switches, and gives the columns of times the names and the meaning that they have here.
pub fn as_setting(arg: Arg) -> Arg {
    let (alias, help) = match arg.get_id().as_str() {
        "start" => (
            "fixstart",
            "The column of starts since image onset; negative ones are left out",
        ),
        "end" => (
            "fixend",
            "The column of ends; times are used only if both are named",
        ),
        "duration" => (
            "fixdur",
            "The column of durations [default: end - start if named, else duration]",
        ),
        _ => return as_switch(arg),
    };
    arg.alias(None).visible_alias(alias).help(help)
}

/// A setting without which the command cannot run.
pub fn required<'a, T>(setting: &'a Option<T>, flag: &str) -> Result<&'a T> {
    let absent = || wrong_call(format!("{flag} is required, as a flag or in --config"));
    setting.as_ref().ok_or_else(absent)
}

/// A list that must have exactly `N` items.
pub fn exactly<T: Clone, const N: usize>(items: &[T], flag: &str) -> Result<[T; N]> {
    let wrong = |_| wrong_call(format!("{flag} takes {N} values, with commas between them"));
    items.to_vec().try_into().map_err(wrong)
}
