//! The settings of features. One is written `NAME`, or `NAME:option=value:option=value`.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use anyhow::Result;
use clap::Args;
use ctx_regions::Comparison;
use ctx_regions::features::{
    CentralBias, Contrast, Luminance, MapFeature, Measure, Predictor, SobelEdges,
};
use ctx_regions::images::{ImageOptions, ImageSet};
use ctx_regions::regions::Property;
use serde::{Deserialize, Serialize};

use super::images::scaling;
use super::opener::Opener;
use super::wrong_call;

const KINDS: [&str; 6] = ["central", "luminance", "contrast", "sobel", "region", "map"];

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Features")]
pub struct FeatureSettings {
    /// Any of central, luminance, contrast, sobel, region, map, and the names given by --map
    ///
    /// Options follow a name after colons, as in central:measure=euclidean:label=distance.
    ///   any:      label, normalize_output=true, images=NAME to measure that --map's pictures
    ///   central:  measure=gaussian|euclidean|taxicab, sig2, nu
    ///   region:   property=area|imgfrac|left|top|right|bottom|width|height|regionno
    ///   a map:    stat=mean|median|max|min|sum|std, mat_var, normalize=true|false, norm_range=A..B
    #[arg(
        long,
        value_name = "FEATURES",
        value_delimiter = ',',
        verbatim_doc_comment
    )]
    features: Option<Vec<String>>,
    /// Maps named as the images are (.npy, .mat or pictures), as one more feature; may be repeated
    #[arg(long, value_name = "[NAME=]FOLDER|LIST")]
    map: Option<Vec<String>>,
    /// Stretch a map over its image if their sizes differ
    #[arg(long)]
    resize_maps: Option<bool>,
    /// The features' columns, in order [default: fCentr, fLumin and so on]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    feature_labels: Option<Vec<String>>,
    /// Features that share one column, each with an optional :code=N; may be repeated
    #[arg(long, value_name = "FEATURES")]
    compare: Option<Vec<String>>,
    /// The comparisons' columns, in order [default: fC1, fC2 and so on]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    compare_labels: Option<Vec<String>>,
    /// Stretch every feature from 0 to 1 within each image
    #[arg(long)]
    pub normalize_features: Option<bool>,
}

impl FeatureSettings {
    pub fn has_comparisons(&self) -> bool {
        self.compare.iter().flatten().next().is_some()
    }

    /// The position of the first measure of central bias, which is appended if there is none.
    pub fn ensure_central(&mut self) -> usize {
        let features = self.features.get_or_insert_default();
        let is_central = |text: &String| text.split(':').next().map(str::trim) == Some("central");
        features.iter().position(is_central).unwrap_or_else(|| {
            features.push("central".into());
            features.len() - 1
        })
    }

    /// The plain features and the comparisons. A map that none of them names is a plain feature.
    pub fn build(
        &self,
        mut options: ImageOptions,
        opener: &mut Opener,
    ) -> Result<(Vec<Predictor>, Vec<Comparison>)> {
        options.stretch = self.resize_maps.unwrap_or(false);
        let mut builder = Builder::new(self.map.as_deref().unwrap_or(&[]), options, opener)?;
        let named = self.features.iter().flatten();
        let named = named.map(|text| builder.feature(&mut Spec::parse(text)?));
        let mut features = named.collect::<Result<Vec<_>>>()?;
        let compared = self
            .compare
            .iter()
            .flatten()
            .map(|list| builder.comparison(list));
        let mut comparisons = compared.collect::<Result<Vec<_>>>()?;
        for name in builder.unused.clone() {
            features.push(builder.feature(&mut Spec::parse(name)?)?);
        }
        let labels = at_most(&self.feature_labels, features.len(), "--feature-labels")?;
        for (feature, label) in features.iter_mut().zip(labels) {
            *feature = feature.clone().labelled(label);
        }
        let labels = at_most(&self.compare_labels, comparisons.len(), "--compare-labels")?;
        for (comparison, label) in comparisons.iter_mut().zip(labels) {
            comparison.label = Some(label.clone());
        }
        Ok((features, comparisons))
    }
}

fn at_most<'a>(labels: &'a Option<Vec<String>>, count: usize, flag: &str) -> Result<&'a [String]> {
    match labels.as_deref().unwrap_or(&[]) {
        labels if labels.len() <= count => Ok(labels),
        labels => Err(wrong_call(format!(
            "{flag} has {} labels for {count}",
            labels.len()
        ))),
    }
}

/// A feature as it is written. Options are taken as they are used, so that unknown ones remain.
struct Spec<'a> {
    name: &'a str,
    options: BTreeMap<String, &'a str>,
}

impl<'a> Spec<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or(text);
        let option = |part: &'a str| match part.split_once('=') {
            Some((key, value)) => Ok((key.replace('-', "_"), value)),
            None => Err(wrong_call(format!(
                "feature `{text}`: write `{part}` as option=value"
            ))),
        };
        let options = parts.map(option).collect::<Result<_>>()?;
        Ok(Self { name, options })
    }

    fn take<T: FromStr<Err: Display>>(&mut self, key: &str) -> Result<Option<T>> {
        let value = self.options.remove(key).map(str::parse).transpose();
        value.map_err(|cause| self.fault(format_args!("`{key}`: {cause}")))
    }

    fn fault(&self, reason: impl Display) -> anyhow::Error {
        wrong_call(format!("feature `{}`: {reason}", self.name))
    }
}

struct Builder<'a, 'o> {
    sources: BTreeMap<&'a str, &'a Path>,
    /// The maps that no feature has named yet, in the order given.
    unused: Vec<&'a str>,
    options: ImageOptions,
    opener: &'a mut Opener<'o>,
}

impl<'a, 'o> Builder<'a, 'o> {
    fn new(maps: &'a [String], options: ImageOptions, opener: &'a mut Opener<'o>) -> Result<Self> {
        let (mut sources, mut unused) = (BTreeMap::new(), Vec::new());
        for text in maps {
            let named = text.split_once('=').filter(|_| !Path::new(text).exists());
            let (name, source) = named.unwrap_or(("map", text));
            let is_free = name == "map" || !(KINDS.contains(&name) || name.contains([':', ',']));
            if !is_free || sources.insert(name, Path::new(source)).is_some() {
                return Err(wrong_call(format!(
                    "--map {text} needs a name of its own, as in --map saliency={source}"
                )));
            }
            unused.push(name);
        }
        Ok(Self {
            sources,
            unused,
            options,
            opener,
        })
    }

    fn comparison(&mut self, list: &str) -> Result<Comparison> {
        let mut comparison = Comparison::new([]);
        for (place, text) in (0..).zip(list.split(',')) {
            let mut spec = Spec::parse(text)?;
            let code = spec.take("code")?.unwrap_or(place);
            comparison.levels.push((code, self.feature(&mut spec)?));
        }
        Ok(comparison)
    }

    fn feature(&mut self, spec: &mut Spec<'_>) -> Result<Predictor> {
        let is_map = self.sources.contains_key(spec.name);
        let mut feature = match spec.name {
            "central" => Predictor::new(self.central(spec)?),
            "luminance" => Predictor::new(Luminance),
            "contrast" => Predictor::new(Contrast),
            "sobel" => Predictor::new(SobelEdges),
            "region" => Predictor::new(spec.take::<Property>("property")?.unwrap_or_default()),
            "map" => Predictor::new(MapFeature(spec.take("stat")?.unwrap_or_default())),
            name if is_map => {
                Predictor::new(MapFeature(spec.take("stat")?.unwrap_or_default())).labelled(name)
            }
            _ => {
                let kinds = KINDS.join(", ");
                return Err(spec.fault(format_args!(
                    "it is none of {kinds}, nor the name of a --map"
                )));
            }
        };
        let own_name = is_map.then(|| spec.name.to_owned());
        if let Some(name) = spec.take("images")?.or(own_name) {
            let maps = self.maps(&name, spec)?;
            if is_map {
                self.opener.warn(maps.colour_warning());
            }
            feature = feature.of_images(maps);
        }
        if let Some(label) = spec.take::<String>("label")? {
            feature = feature.labelled(label);
        }
        feature = feature.normalized(spec.take("normalize_output")?.unwrap_or(false));
        match spec.options.keys().next() {
            Some(key) => Err(spec.fault(format_args!("it has no option `{key}`; see --help"))),
            None => Ok(feature),
        }
    }

    fn central(&mut self, spec: &mut Spec<'_>) -> Result<CentralBias> {
        let measure = spec.take::<String>("measure")?.map(|name| {
            // Kept for parity: an unknown measure is no error.
            name.parse().unwrap_or_else(|cause| {
                self.opener
                    .warn([format!("{cause}, so the measure is euclidean")]);
                Measure::Euclidean
            })
        });
        let mut bias = CentralBias::new(measure.unwrap_or_default());
        if let Some(sig2) = spec.take("sig2")? {
            bias = bias.sig2(sig2)?;
        }
        if let Some(nu) = spec.take("nu")? {
            bias = bias.nu(nu)?;
        }
        Ok(bias)
    }

    fn maps(&mut self, name: &str, spec: &mut Spec<'_>) -> Result<ImageSet> {
        let unknown = || spec.fault(format_args!("no --map is called `{name}`"));
        let source = *self.sources.get(name).ok_or_else(unknown)?;
        self.unused.retain(|&other| other != name);
        let range = spec.take::<String>("norm_range")?.map(|text| {
            let ends = text.split_once("..");
            let ends = ends.and_then(|(low, high)| Some([low.parse().ok()?, high.parse().ok()?]));
            ends.ok_or_else(|| spec.fault("write `norm_range` as LOW..HIGH"))
        });
        let mut options = self.options.clone();
        options.scaling = scaling(spec.take("normalize")?, range.transpose()?);
        options.variable = spec.take("mat_var")?.or(options.variable);
        self.opener.images(source, &options)
    }
}
