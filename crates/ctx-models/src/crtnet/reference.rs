//! The `checkpoint_N.tar` files of the authors' implementation, which are PyTorch files.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use pytorch_reader::{PickleValue, PytorchReader};

use super::{CrtNet, CrtNetConfig, GateKind, HeadConfig};
use crate::Error;
use crate::backbone::BackboneConfig;
use crate::weights::names::Slot;
use crate::weights::{LazyTensor, Parameter, StateDict, parameters};

/// Parameters of PyTorch's decoder layer, in the order that it registers them.
const DECODER_LAYER: [&str; 18] = [
    "self_attn.in_proj_weight",
    "self_attn.in_proj_bias",
    "self_attn.out_proj.weight",
    "self_attn.out_proj.bias",
    "multihead_attn.in_proj_weight",
    "multihead_attn.in_proj_bias",
    "multihead_attn.out_proj.weight",
    "multihead_attn.out_proj.bias",
    "linear1.weight",
    "linear1.bias",
    "linear2.weight",
    "linear2.bias",
    "norm1.weight",
    "norm1.bias",
    "norm2.weight",
    "norm2.bias",
    "norm3.weight",
    "norm3.bias",
];

/// The model's tensors, less the template layer and the self-attention that are never run.
pub(super) fn used_weights(file: &StateDict) -> StateDict {
    file.renamed(|key| {
        let key = key.strip_prefix("model_state_dict.").unwrap_or(key);
        // A model trained under DataParallel has this prefix.
        let key = key.strip_prefix("module.").unwrap_or(key);
        let is_self_attention = key.contains(".self_attn.") || key.contains(".norm1.");
        let is_unused = key.starts_with("optimizer_state_dict.")
            || key.starts_with("decoder_layers.")
            || key.starts_with("decoder.") && is_self_attention;
        (!is_unused).then(|| key.to_owned())
    })
}

/// The architecture, as far as shapes tell it.
pub(super) fn infer_config(weights: &StateDict) -> Result<CrtNetConfig, Error> {
    if !weights.contains("positional_encoding.positional_encoding") {
        return Err(weights.error("it does not hold a CRTNet (it has no positional encoding)"));
    }
    let [classes, channels] = weights.dims("classifier.weight")?;
    let feed_forward = |layer| format!("decoder.layers.{layer}.linear1.weight");
    let mut head = HeadConfig::new(channels, classes);
    head.layers = weights.count(feed_forward);
    [head.feed_forward, _] = weights.dims(&feed_forward(0))?;
    head.gate = match weights.dims("uncertainty_gate.uncertainty_estimator.0.weight") {
        Ok([_, inputs]) if inputs == channels => GateKind::Learned,
        Ok(_) => GateKind::LearnedMetric,
        Err(_) => GateKind::Entropy,
    };
    let encoder = BackboneConfig::infer(&weights.under("context_encoder.encoder."))?;
    Ok(CrtNetConfig {
        encoder,
        image_size: 224,
        head,
    })
}

/// Adam's memory of one parameter.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Moments {
    /// Steps taken.
    pub step: usize,
    /// The running mean of the gradient.
    pub exp_avg: LazyTensor,
    /// The running mean of its square.
    pub exp_avg_sq: LazyTensor,
}

/// Where the reference's training stood when it wrote a checkpoint.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReferenceTraining {
    /// Epochs finished.
    pub epoch: usize,
    /// Adam's learning rate.
    pub learning_rate: f64,
    /// Adam's two decay rates.
    pub betas: [f64; 2],
    /// What Adam adds to the root of the second moment.
    pub epsilon: f64,
    /// By [`Parameter::name`]. A parameter that never had a gradient has none.
    pub moments: BTreeMap<String, Moments>,
}

impl ReferenceTraining {
    /// Reads it from the checkpoint that `model` was loaded from.
    pub fn open(path: impl AsRef<Path>, model: &CrtNet) -> Result<Self, Error> {
        let file = StateDict::open(&path)?;
        let lacks = |what: &str| file.error(format!("cannot resume from it: it has no {what}"));
        let root = PytorchReader::read_pickle_data(&path, None).map_err(|_| lacks("optimiser"))?;
        let group = find(&root, "optimizer_state_dict.param_groups.0");
        let group = group.ok_or_else(|| lacks("optimiser"))?;
        let setting = |key| number(group, key).ok_or_else(|| lacks(&format!("valid `{key}`")));
        Ok(Self {
            epoch: number(&root, "epoch").ok_or_else(|| lacks("valid `epoch`"))? as usize,
            learning_rate: setting("lr")?,
            betas: [setting("betas.0")?, setting("betas.1")?],
            epsilon: setting("eps")?,
            moments: read_moments(&file, &root, group, &parameters(model))?,
        })
    }
}

fn read_moments(
    file: &StateDict,
    root: &PickleValue,
    group: &PickleValue,
    parameters: &[Parameter],
) -> Result<BTreeMap<String, Moments>, Error> {
    let order = optimiser_order(parameters);
    let ids = match find(group, "params") {
        Some(PickleValue::List(ids)) if ids.len() == order.len() => ids,
        _ => {
            return Err(file.error(
                "cannot resume from it: its optimiser was set up for other parameters; \
                 keep the gate and the number of layers that it was trained with",
            ));
        }
    };
    let ids: HashMap<&str, _> = order.iter().map(String::as_str).zip(ids).collect();

    let mut moments = BTreeMap::new();
    for parameter in parameters {
        let slot = Slot::of(&parameter.name);
        let Some(PickleValue::Int(id)) = ids.get(slot.key) else {
            return Err(file.error(format!("its optimiser does not list `{}`", slot.key)));
        };
        let state = format!("optimizer_state_dict.state.{id}");
        if find(root, &state).is_none() {
            continue;
        }
        let moment = |name: &str| {
            let taken = slot.take(file.get(&format!("{state}.{name}"))?, &parameter.shape);
            taken.map_err(|problem| file.error(format!("`{name}` of `{}` {problem}", slot.key)))
        };
        let found = Moments {
            step: read_step(file, root, &format!("{state}.step"))?,
            exp_avg: moment("exp_avg")?,
            exp_avg_sq: moment("exp_avg_sq")?,
        };
        moments.insert(parameter.name.clone(), found);
    }
    Ok(moments)
}

/// Older PyTorch counts steps in an integer, newer in a tensor.
fn read_step(file: &StateDict, root: &PickleValue, key: &str) -> Result<usize, Error> {
    if let Some(step) = number(root, key) {
        return Ok(step as usize);
    }
    match file.get(key)?.values()?[..] {
        [step] if step >= 0.0 => Ok(step as usize),
        _ => Err(file.error(format!("`{key}` is not a count"))),
    }
}

/// The reference's parameters, unused ones included, in the order that its optimiser lists them.
/// The file has them in this order too, but its reader does not keep it.
fn optimiser_order(parameters: &[Parameter]) -> Vec<String> {
    let under = |prefix: &str| -> Vec<String> {
        let names = parameters.iter().map(|parameter| &parameter.name);
        names
            .filter(|name| name.starts_with(prefix))
            .cloned()
            .collect()
    };
    let mut order = Vec::new();
    for encoder in ["context_encoder.encoder.", "target_encoder.encoder."] {
        let mut names = under(encoder);
        names.sort_by_key(|name| densenet_stage(&name[encoder.len()..]));
        order.extend(names);
    }
    order.extend(under("uncertainty_gate."));
    order.extend(under("positional_encoding."));
    let layers = (0..).map(|layer| format!("decoder.layers.{layer}."));
    let layers = layers.take_while(|layer| !under(layer).is_empty());
    for layer in std::iter::once("decoder_layers.".to_owned()).chain(layers) {
        order.extend(DECODER_LAYER.map(|name| format!("{layer}{name}")));
    }
    order.extend(under("classifier."));
    order
}

/// Sorts each transition in after its block, as torchvision has it. Other encoders keep their order.
fn densenet_stage(name: &str) -> usize {
    let module = name.split('.').next().unwrap_or(name);
    let stage = module
        .strip_prefix("denseblock")
        .or(module.strip_prefix("transition"));
    match stage {
        Some(stage) => stage.parse().unwrap_or(0),
        None if module == "norm5" => usize::MAX,
        None => 0,
    }
}

/// The value at a dotted path through dictionaries and lists.
fn find<'a>(value: &'a PickleValue, path: &str) -> Option<&'a PickleValue> {
    path.split('.').try_fold(value, |value, key| match value {
        PickleValue::Dict(entries) => entries.get(key),
        PickleValue::List(items) => items.get(key.parse::<usize>().ok()?),
        _ => None,
    })
}

/// The number at `path`, unless it is negative or not finite.
fn number(value: &PickleValue, path: &str) -> Option<f64> {
    let number = match *find(value, path)? {
        PickleValue::Int(number) => number as f64,
        PickleValue::Float(number) => number,
        _ => return None,
    };
    (number.is_finite() && number >= 0.0).then_some(number)
}

#[cfg(test)]
mod tests {
    use burn::tensor::Device;

    use super::*;
    use crate::Random;

    /// Most of DenseNet-169's parameters share a shape, so a slip in the order would go unseen.
    #[test]
    fn the_default_models_parameters_are_in_the_references_order() {
        let listing = ctx_testkit::from_workspace("data/golden/crtnet/full_keys.csv");
        let listing = std::fs::read_to_string(listing).unwrap();
        let keys = listing
            .lines()
            .skip(1)
            .filter_map(|line| line.split(',').next());
        let want = keys.filter(|key| !key.contains(".running_") && !key.ends_with("_tracked"));

        let config = CrtNetConfig::new(BackboneConfig::named("densenet169").unwrap(), 15);
        let model = config.init(&mut Random::new(0), &Device::flex()).unwrap();
        assert_eq!(
            optimiser_order(&parameters(&model)),
            want.collect::<Vec<_>>()
        );
    }
}
