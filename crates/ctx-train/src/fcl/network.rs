//! The settings that choose a network.

use ctx_data::fcl::Layout;
use ctx_models::foveated::networks::{AggregationArch, Architecture, ClassifierConfig};
use ctx_models::foveated::{Banks, Border, Method, Pooling, RegionType};
use serde::{Deserialize, Serialize};

use crate::config::flag;
use crate::{Error, Event, Observer};

/// Reduction factors, as a file may give them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "it must be a number or a list of numbers")]
#[non_exhaustive]
pub enum Factors {
    /// That of the outer of two regions.
    Outer(f64),
    /// One for each region, or for each but the first, whose factor is then 1.
    Each(Vec<f64>),
}

/// The fields of [`ClassifierConfig`], where they are explained. One that is unset has its
/// architecture's default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`ClassifierConfig` explains them")]
pub struct NetworkSettings {
    /// Unset, it is `fnn_reg` for frames, and `first_FL_netmodulated` for the background challenge.
    pub wrapped_arch: Option<Architecture>,
    pub kernel: Option<usize>,
    pub output_channels: Option<usize>,
    pub head_dim: Option<usize>,
    pub region_sizes: Option<Vec<i64>>,
    pub reduction_factor: Option<Factors>,
    pub reduction_method: Option<Method>,
    pub region_type: Option<RegionType>,
    pub banks: Option<Banks>,
    pub border: Option<Border>,
    pub aggregation_type: Option<Pooling>,
    pub aggregation_arch: Option<AggregationArch>,
}

impl NetworkSettings {
    /// Sets each setting that the architecture uses, and unsets the others.
    pub(super) fn complete(
        &mut self,
        layout: Layout,
        observer: Observer<'_>,
    ) -> Result<Architecture, Error> {
        let arch = *self.wrapped_arch.get_or_insert(match layout {
            Layout::Background => Architecture::FirstFlNetModulated,
            _ => Architecture::FnnReg,
        });
        let usual = ClassifierConfig::new(arch, [0; 3], 0);
        let mut unused = Vec::new();
        macro_rules! complete {
            ($is_used:expr => $($key:ident),+) => {$(
                if $is_used {
                    self.$key.get_or_insert(usual.$key.clone());
                } else if self.$key.take().is_some_and(|given| given != usual.$key) {
                    unused.push(flag(stringify!($key)));
                }
            )+};
        }
        let is_fnn = arch == Architecture::FnnReg;
        complete!(arch.is_one_layer() => kernel, output_channels, head_dim);
        complete!(is_fnn => region_sizes);
        complete!(arch.is_piecewise() => reduction_method, region_type, banks, border);
        complete!(!arch.is_one_layer() => aggregation_arch);
        let pools = is_fnn
            || arch == Architecture::CnnOneLayerCustom
            || self.aggregation_arch == Some(AggregationArch::Task3);
        complete!(pools => aggregation_type);
        if is_fnn {
            self.reduction_factor = Some(Factors::Each(self.factors()?));
        } else if self.reduction_factor.take().is_some() {
            unused.push(flag("reduction_factor"));
        }
        if !unused.is_empty() {
            let unused = unused.join(", ");
            observer(Event::Warning(&format!("{arch} has no use for {unused}")));
        }
        Ok(arch)
    }

    /// One for each region.
    fn factors(&self) -> Result<Vec<f64>, Error> {
        let regions = self.region_sizes.as_ref().map_or(2, Vec::len);
        let given = match &self.reduction_factor {
            None => vec![1.0; regions],
            Some(Factors::Outer(factor)) => vec![*factor],
            Some(Factors::Each(factors)) => factors.clone(),
        };
        match regions.checked_sub(given.len()) {
            Some(0) => Ok(given),
            Some(1) => Ok([vec![1.0], given].concat()),
            _ => Err(Error::settings(format!(
                "--region-sizes gives {regions} regions, and --reduction-factor {} factors; give \
                 one for each region, or for each but the first",
                given.len()
            ))),
        }
    }

    /// The checked network for samples of `[channels, height, width]`.
    pub(super) fn config(
        &self,
        shape: [usize; 3],
        classes: usize,
    ) -> Result<ClassifierConfig, Error> {
        let arch = self.wrapped_arch.unwrap_or(Architecture::FnnReg);
        let mut config = ClassifierConfig::new(arch, shape, classes);
        macro_rules! copy {
            ($($key:ident),+) => {$(
                config.$key = self.$key.clone().unwrap_or(config.$key);
            )+};
        }
        copy!(
            kernel,
            output_channels,
            head_dim,
            region_sizes,
            reduction_method
        );
        copy!(
            region_type,
            banks,
            border,
            aggregation_type,
            aggregation_arch
        );
        config.reduction_factors = self.factors()?;
        config.check()?;
        Ok(config)
    }
}
