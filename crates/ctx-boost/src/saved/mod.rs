//! Our own files: named arrays of `f64` and some text, in the safetensors format.
//!
//! The `safetensors` crate reads and checks them. They are framed here, because it would write
//! their metadata in a different order each time.

mod detector;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use ctx_io::text::Blocks;
use ctx_io::{Limits, atomic, bytes};
use safetensors::{Dtype, SafeTensors};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, json};

use crate::Error;

/// The content of a file.
#[derive(Debug, Default)]
pub(crate) struct Archive {
    path: PathBuf,
    /// Each value is JSON.
    metadata: BTreeMap<String, String>,
    arrays: BTreeMap<String, (Vec<usize>, Vec<f64>)>,
}

impl Archive {
    /// Whether a file starts with the length of a header, and then that header.
    pub fn recognises(path: &Path, limits: &Limits) -> bool {
        let is_ours = |file: Blocks| matches!(file.start(), [_, _, _, _, 0, 0, 0, 0, b'{', ..]);
        // Looking into a pipe would use up its content.
        path.is_file() && Blocks::open(path, limits).is_ok_and(is_ours)
    }

    pub fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let file = bytes::read_decompressed(path, limits)?;
        let damaged =
            |cause| Error::content(path, format_args!("it is damaged or cut off ({cause})"));
        let (_, header) = SafeTensors::read_metadata(&file).map_err(damaged)?;
        let stored = SafeTensors::deserialize(&file).map_err(damaged)?.tensors();
        let reals = stored
            .into_iter()
            .filter(|(_, array)| array.dtype() == Dtype::F64);
        let arrays = reals.map(|(name, array)| {
            let values = array
                .data()
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f64::from_le_bytes);
            (name, (array.shape().to_vec(), values.collect()))
        });
        Ok(Self {
            path: path.to_owned(),
            metadata: header.metadata().clone().into_iter().flatten().collect(),
            arrays: arrays.collect(),
        })
    }

    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let mut header = Map::from_iter([("__metadata__".to_owned(), json!(self.metadata))]);
        let mut data = Vec::new();
        for (name, (shape, values)) in &self.arrays {
            let start = data.len();
            data.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            let entry =
                json!({ "dtype": "F64", "shape": shape, "data_offsets": [start, data.len()] });
            header.insert(name.clone(), entry);
        }
        let mut header = json!(header).to_string().into_bytes();
        // Readers that map the file want the values aligned.
        header.resize(header.len().next_multiple_of(8), b' ');
        let length = (header.len() as u64).to_le_bytes();
        Ok(atomic::write(path, [&length[..], &header, &data].concat())?)
    }

    pub fn set_field(&mut self, key: &str, value: &impl Serialize) {
        let text = serde_json::to_string(value).expect("fields have only text as keys");
        self.metadata.insert(key.to_owned(), text);
    }

    pub fn field<T: DeserializeOwned>(&self, key: &str) -> Result<T, Error> {
        let text = self.metadata.get(key);
        let text = text.ok_or_else(|| self.error(format_args!("its metadata lacks `{key}`")))?;
        serde_json::from_str(text)
            .map_err(|cause| self.error(format_args!("`{key}` in its metadata: {cause}")))
    }

    /// Refuses a file whose field `key` is a version after the `known` one.
    pub fn check_version(&self, key: &str, known: u32) -> Result<(), Error> {
        ctx_io::check_version(self.field(key)?, known).map_err(|cause| self.error(cause))
    }

    pub fn set_list(&mut self, name: &str, values: Vec<f64>) {
        self.arrays
            .insert(name.to_owned(), (vec![values.len()], values));
    }

    pub fn list(&self, name: &str) -> Result<&[f64], Error> {
        let found = self.arrays.get(name).map(|(_, values)| &values[..]);
        found.ok_or_else(|| self.error(format_args!("it lacks the array `{name}`")))
    }

    pub fn set_rows<const N: usize>(&mut self, name: &str, rows: Vec<[f64; N]>) {
        self.arrays.insert(
            name.to_owned(),
            (vec![rows.len(), N], rows.into_flattened()),
        );
    }

    pub fn rows<const N: usize>(&self, name: &str) -> Result<&[[f64; N]], Error> {
        match self.list(name)?.as_chunks() {
            (rows, []) => Ok(rows),
            _ => Err(self.error(format_args!("`{name}` must have {N} columns"))),
        }
    }

    pub fn error(&self, reason: impl Display) -> Error {
        Error::content(&self.path, reason)
    }
}
