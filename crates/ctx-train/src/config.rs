//! Settings in layers: defaults, under a file, under flags.

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::Error;
use crate::run::stamp;

/// A task's settings. Each has a default, and an unknown key is refused.
pub trait TaskSettings: Serialize + DeserializeOwned {
    /// The task's name in run folders.
    const TASK: &'static str;
    /// Keys that a file may hold as a record, and which set nothing.
    const RECORDS: &'static [&'static str] = &[];
    /// Keys that may change when a run is resumed.
    const ADJUSTABLE: &'static [&'static str] = &[];

    /// Checks the range of each value, giving the key at fault and what it must be.
    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        Ok(())
    }
}

/// The first key whose value is not valid, with what it must be.
pub(crate) fn first_fault(
    checks: impl IntoIterator<Item = (&'static str, bool, &'static str)>,
) -> Result<(), (&'static str, &'static str)> {
    let fault = checks.into_iter().find(|&(_, is_valid, _)| !is_valid);
    fault.map_or(Ok(()), |(key, _, range)| Err((key, range)))
}

/// Some settings, by key: those that a file or a command line gives.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Overrides(Map<String, Value>);

impl Overrides {
    /// Takes the fields of a struct or map. Those that are `None` set nothing.
    pub fn of(fields: &impl Serialize) -> Result<Self, Error> {
        match serde_json::to_value(fields) {
            Ok(Value::Object(fields)) => Ok(Self::from_map(fields)),
            Ok(_) => Err(Error::settings("settings must be keys with values")),
            Err(cause) => Err(Error::settings(cause.to_string())),
        }
    }

    /// Reads a TOML or YAML file of settings for the task of `S`.
    pub fn read<S: TaskSettings>(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let text = ctx_io::text::read(path, limits)?;
        let mut fields = parse(path, &text).map_err(|reason| Error::content(path, reason))?;
        stamp::remove(&mut fields, S::TASK).map_err(|reason| Error::content(path, reason))?;
        fields.retain(|key, _| !S::RECORDS.contains(&key.as_str()));
        let overrides = Self::from_map(fields);
        let checked = overrides.deserialize::<S>();
        checked.map_err(|reason| Error::content(path, reason))?;
        Ok(overrides)
    }

    /// Reads files in turn, each beating those before it.
    pub(crate) fn read_all<S: TaskSettings>(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        paths.into_iter().try_fold(Self::default(), |all, path| {
            Ok(all.then(&Self::read::<S>(path.as_ref(), limits)?))
        })
    }

    /// These settings, except where `stronger` has its own.
    #[must_use]
    pub fn then(mut self, stronger: &Self) -> Self {
        self.0.extend(stronger.0.clone());
        self
    }

    /// Whether `key` is given.
    pub(crate) fn contains(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// The checked settings, with defaults for what is not given.
    pub fn resolve<S: TaskSettings>(&self) -> Result<S, Error> {
        self.deserialize().map_err(Error::settings)
    }

    /// Each key that `other` sets differently or not at all, with the value here and there.
    pub(crate) fn differences<'a>(&'a self, other: &'a Self) -> Vec<(&'a str, String, String)> {
        let show = |value: Option<&Value>| value.map_or("unset".into(), Value::to_string);
        let only_there = other.0.keys().filter(|key| !self.contains(key));
        let keys = self.0.keys().chain(only_there);
        keys.filter(|&key| self.0.get(key) != other.0.get(key))
            .map(|key| (key.as_str(), show(self.0.get(key)), show(other.0.get(key))))
            .collect()
    }

    fn from_map(fields: Map<String, Value>) -> Self {
        let given = fields.into_iter().filter(|(_, value)| !value.is_null());
        let as_key = |(key, value): (String, Value)| (key.replace('-', "_"), value);
        Self(given.map(as_key).collect())
    }

    fn deserialize<S: TaskSettings>(&self) -> Result<S, String> {
        // serde does not say which key it refused, so each is first tried alone.
        for (key, value) in &self.0 {
            S::deserialize(json!({ key: value })).map_err(|cause| format!("`{key}`: {cause}"))?;
        }
        let settings = S::deserialize(&self.0).map_err(|cause| cause.to_string())?;
        match settings.check() {
            Ok(()) => Ok(settings),
            Err((key, range)) => Err(format!("`{key}` ({}) must be {range}", flag(key))),
        }
    }
}

/// The command-line flag of a key.
pub(crate) fn flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// A path as a run records it, so that it is found from any folder.
pub(crate) fn absolute(path: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(path).map_err(Error::reading(path))
}

/// Judges by content, since the two languages share hardly a line. The name only decides whose
/// complaint is shown.
fn parse(path: &Path, text: &str) -> Result<Map<String, Value>, String> {
    parse_toml(text).or_else(|as_toml| {
        let named_yaml = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
        parse_yaml(text).map_err(|as_yaml| if named_yaml { as_yaml } else { as_toml })
    })
}

fn parse_toml(text: &str) -> Result<Map<String, Value>, String> {
    let fields: Map<String, Value> = toml::from_str(text).map_err(|cause| cause.to_string())?;
    // TOML has no null: this is `nan` or `inf`, which would otherwise pass for "not given".
    match fields.iter().find(|(_, value)| value.is_null()) {
        Some((key, _)) => Err(format!("`{key}` must be a finite number")),
        None => Ok(fields),
    }
}

fn parse_yaml(text: &str) -> Result<Map<String, Value>, String> {
    // A tag such as `!!python/object:…` is a label to this reader: nothing is constructed from it.
    let mut fields: Map<String, Value> =
        serde_saphyr::from_str(text).map_err(|cause| cause.to_string())?;
    // Python's `ConfigDict` keeps the settings under `_fields`, beside its own bookkeeping.
    if let Some(Value::Object(inner)) = fields.remove("_fields") {
        return Ok(inner);
    }
    fields.retain(|key, _| !key.starts_with('_'));
    Ok(fields)
}
