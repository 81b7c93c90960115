//! From a tensor's place in a Burn module to PyTorch's name for it.
//!
//! The name is the path of field names, except as the tables here say.

use super::LazyTensor;

/// Fields that PyTorch nests differently: the struct, its field, and the name in files.
const RENAMED: &[(&str, &str, &str)] = &[
    ("Classifier", "network", ""),
    ("ContinuousConv", "conv", ""),
    ("OneLayer", "extractor", ""),
    ("StandardNet", "layers", ""),
    ("Tagger", "backbone", ""),
    ("CrtNet", "context_encoder", "context_encoder.encoder"),
    ("CrtNet", "target_encoder", "target_encoder.encoder"),
    ("CrtNet", "head", ""),
    ("Head", "decoder", "decoder.layers"),
    ("Dinov2", "layers", "encoder.layer"),
    ("Embeddings", "projection", "patch_embeddings.projection"),
    ("SelfAttention", "query", "attention.query"),
    ("SelfAttention", "key", "attention.key"),
    ("SelfAttention", "value", "attention.value"),
    ("SelfAttention", "output", "output.dense"),
    ("TransformerLayer", "fc1", "mlp.fc1"),
    ("TransformerLayer", "fc2", "mlp.fc2"),
    ("TransformerLayer", "layer_scale1", "layer_scale1.lambda1"),
    ("TransformerLayer", "layer_scale2", "layer_scale2.lambda1"),
];

/// Lists whose items torchvision numbers from one, without a dot: `denseblock1`.
const NUMBERED: &[&str] = &["denseblock", "denselayer", "transition"];

/// Arrays of parameters that files hold as one tensor, each a third of its rows.
const JOINED: &[&str] = &["in_proj_weight", "in_proj_bias"];
const PARTS: usize = 3;

/// The name of the place that a visitor has reached.
#[derive(Default)]
pub(super) struct Trail(Vec<String>);

impl Trail {
    pub(super) fn enter(&mut self, field: &str, container: &str) {
        let outer = self.name();
        let renamed = RENAMED.iter().find(|(owner, name, _)| {
            *name == field && container.strip_prefix("Struct:") == Some(owner)
        });
        let segment = renamed.map_or(field, |renamed| renamed.2);
        let is_numbered = NUMBERED.iter().any(|list| outer.ends_with(list));
        let name = match segment.parse::<usize>() {
            Ok(index) if is_numbered => format!("{outer}{}", index + 1),
            _ if segment.is_empty() || container.starts_with("Enum:") => outer.to_owned(),
            _ if outer.is_empty() => segment.to_owned(),
            _ => format!("{outer}.{segment}"),
        };
        self.0.push(name);
    }

    pub(super) fn exit(&mut self) {
        self.0.pop();
    }

    pub(super) fn name(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }
}

/// Where files keep a module's tensor.
pub(crate) struct Slot<'a> {
    /// The name in files.
    pub(crate) key: &'a str,
    /// Which part of the stored rows, if not all.
    part: Option<usize>,
}

impl<'a> Slot<'a> {
    pub(crate) fn of(name: &'a str) -> Self {
        match name.rsplit_once('.') {
            Some((key, part)) if JOINED.iter().any(|joined| key.ends_with(joined)) => Self {
                key,
                part: part.parse().ok(),
            },
            _ => Self {
                key: name,
                part: None,
            },
        }
    }

    /// This slot's share of `stored`, which must come to `shape`. The error completes a sentence.
    pub(crate) fn take(&self, stored: &LazyTensor, shape: &[usize]) -> Result<LazyTensor, String> {
        let mut needed = shape.to_vec();
        if self.part.is_some() {
            needed[0] *= PARTS;
        }
        let found = stored.shape();
        if found != needed {
            return Err(format!(
                "has shape {found:?}, but the model needs {needed:?}"
            ));
        }
        Ok(match self.part {
            Some(index) => stored.part(index, PARTS),
            None => stored.clone(),
        })
    }
}
