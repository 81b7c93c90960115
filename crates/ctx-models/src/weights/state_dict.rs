//! The collection of named tensors.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;

use super::{LazyTensor, pytorch, safetensors};
use crate::Error;

/// Tensors by PyTorch's names, with the text that a safetensors file can carry beside them.
#[derive(Debug, Clone, Default)]
pub struct StateDict {
    /// Free text by key. PyTorch files have none.
    pub metadata: BTreeMap<String, String>,
    tensors: BTreeMap<String, LazyTensor>,
    /// The file to blame in errors.
    origin: Option<String>,
}

impl StateDict {
    /// Opens a safetensors or PyTorch file, whatever its extension, and reads its index.
    ///
    /// Nothing in the file is executed. Names in nested dictionaries are joined with dots.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut start = Vec::new();
        File::open(path)
            .and_then(|file| file.take(9).read_to_end(&mut start))
            .map_err(|cause| Error::weights(path.display(), cause))?;
        let mut weights = if start.is_empty() {
            Err(Error::weights(path.display(), "the file is empty"))
        } else if safetensors::recognises(&start) {
            safetensors::open(path)
        } else {
            pytorch::open(path)
        }?;
        weights.origin = Some(path.display().to_string());
        Ok(weights)
    }

    /// Writes a safetensors file of `f32`, atomically. The same content gives the same bytes.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(ctx_io::atomic::write_with(path, |file| {
            safetensors::write(self, file)
        })?)
    }

    /// The tensor of this name, or an error that says which file lacks it.
    pub fn get(&self, key: &str) -> Result<&LazyTensor, Error> {
        let tensor = self.tensors.get(key);
        tensor.ok_or_else(|| self.error(format!("the tensor `{key}` is missing")))
    }

    /// Whether there is a tensor of this name.
    pub fn contains(&self, key: &str) -> bool {
        self.tensors.contains_key(key)
    }

    /// Adds or replaces a tensor: a `Tensor`, `TensorData` or [`LazyTensor`].
    pub fn insert(&mut self, key: impl Into<String>, tensor: impl Into<LazyTensor>) {
        self.tensors.insert(key.into(), tensor.into());
    }

    /// Takes a tensor out.
    pub fn remove(&mut self, key: &str) -> Option<LazyTensor> {
        self.tensors.remove(key)
    }

    /// The tensors, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &LazyTensor)> {
        self.tensors.iter().map(|(key, tensor)| (&**key, tensor))
    }

    /// A copy in which each tensor has the name that `rename` gives it, or is left out for `None`.
    pub fn renamed(&self, rename: impl Fn(&str) -> Option<String>) -> Self {
        let renamed = |(key, tensor): (&str, &LazyTensor)| Some((rename(key)?, tensor.clone()));
        Self {
            metadata: self.metadata.clone(),
            tensors: self.iter().filter_map(renamed).collect(),
            origin: self.origin.clone(),
        }
    }

    /// The tensors whose names start with `prefix`, without it.
    pub fn under(&self, prefix: &str) -> Self {
        self.renamed(|key| key.strip_prefix(prefix).map(str::to_owned))
    }

    /// Records in the metadata which of our models this is, and the version of its format.
    pub fn set_format(&mut self, model: &str, version: u32) {
        self.metadata.insert("model".into(), model.into());
        self.metadata
            .insert("format_version".into(), version.to_string());
    }

    /// Checks what [`set_format`](Self::set_format) recorded. Errors call the model `described`.
    pub fn check_format(&self, model: &str, described: &str, version: u32) -> Result<(), Error> {
        ctx_io::check_version(self.field("format_version")?, version)
            .map_err(|unknown| self.error(unknown))?;
        match self.metadata.get("model") {
            Some(found) if found == model => Ok(()),
            _ => Err(self.error(format!("it does not hold {described}"))),
        }
    }

    /// An entry of the metadata that is JSON.
    pub fn field<T: DeserializeOwned>(&self, key: &str) -> Result<T, Error> {
        let text = self.metadata.get(key);
        let text = text.ok_or_else(|| self.error(format!("its metadata lacks `{key}`")))?;
        serde_json::from_str(text)
            .map_err(|cause| self.error(format!("`{key}` in its metadata is not valid: {cause}")))
    }

    /// Writes an entry of the metadata that [`field`](Self::field) reads.
    pub(crate) fn set_field(&mut self, key: &str, value: serde_json::Value) {
        self.metadata.insert(key.into(), value.to_string());
    }

    /// Refuses class names, if there are any, unless each of `classes` has one.
    pub(crate) fn check_class_names(
        &self,
        names: Option<&[String]>,
        classes: usize,
    ) -> Result<(), Error> {
        match names.map(<[String]>::len) {
            Some(names) if names != classes => {
                Err(self.error(format!("there are {names} names for {classes} classes")))
            }
            _ => Ok(()),
        }
    }

    /// The shape of a tensor that must have `D` dimensions.
    pub(crate) fn dims<const D: usize>(&self, key: &str) -> Result<[usize; D], Error> {
        let shape = self.get(key)?.shape();
        let wrong = |_| self.error(format!("`{key}` has shape {shape:?}, not {D} dimensions"));
        shape.try_into().map_err(wrong)
    }

    /// How many of `key(0)`, `key(1)`, … are present in a row.
    pub(crate) fn count(&self, key: impl Fn(usize) -> String) -> usize {
        (0..).take_while(|&i| self.contains(&key(i))).count()
    }

    /// An error that names the file these tensors came from.
    pub fn error(&self, problem: impl ToString) -> Error {
        Error::weights(self.origin.as_deref().unwrap_or("weights"), problem)
    }
}
