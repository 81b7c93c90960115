//! The flags that describe one foveated layer.

use std::str::FromStr;

use clap::Args;
use ctx_models::foveated::{
    Border, ContinuousConfig, CropType, Focus, KernelType, PiecewiseConfig, RegionType,
};
use serde::Serialize;

use crate::options::{WrongCall, finite};

/// Each flag is taken out as it is used, so that those left over can be refused.
#[derive(Args, Clone, Serialize)]
#[command(next_help_heading = "The layer")]
pub struct LayerFlags {
    /// The kernel's side [default: 11, or 5 for a continuous layer]
    #[arg(long, alias = "kernel", value_name = "K")]
    pub kernel_size: Option<usize>,
    /// The distance between its taps [default: 1]
    #[arg(long, value_name = "D")]
    pub dilation: Option<usize>,
    /// The regions' outline: circle or box [default: circle]
    #[arg(long, value_name = "SHAPE")]
    pub region_type: Option<RegionType>,
    /// The regions' odd diameters; the last may be -1, for all the rest
    #[arg(long, value_name = "S,S", num_args = 1.., value_delimiter = ',', allow_negative_numbers = true)]
    pub region_sizes: Option<Vec<i64>>,
    /// A reduction factor for each region, from 1 downwards
    #[arg(long, value_name = "F,F", num_args = 1.., value_delimiter = ',')]
    pub reduction_factors: Option<Vec<f64>>,
    /// Instead, this many regions up to 0.7 of the short side, with factors from 1 to 0.1
    #[arg(long, value_name = "N", conflicts_with_all = ["region_sizes", "reduction_factors"])]
    pub regions: Option<usize>,
    /// A region's window: loose, or none for the whole image [default: loose]
    #[arg(long, value_name = "CROP")]
    pub crop_type: Option<CropType>,
    /// A window that overhangs the image: zero_fill or clip [default: zero_fill]
    #[arg(long, value_name = "RULE")]
    pub border: Option<Border>,
    /// The side of a modulated layer's window
    #[arg(long, alias = "gaussian-kernel-size", value_name = "G")]
    pub modulator_size: Option<usize>,
    /// Hidden units of a continuous layer's net [default: 10]
    #[arg(long, value_name = "N")]
    pub hidden: Option<usize>,
}

/// Moves a flag's value, if it was given, into a setting.
pub fn apply<T>(flag: &mut Option<T>, setting: &mut T) {
    if let Some(value) = flag.take() {
        *setting = value;
    }
}

impl LayerFlags {
    /// A piecewise layer for images whose shorter side is `short_side`.
    pub fn piecewise(&mut self, short_side: usize) -> Result<PiecewiseConfig, ctx_models::Error> {
        let mut config = PiecewiseConfig::default();
        apply(&mut self.kernel_size, &mut config.kernel_size);
        apply(&mut self.dilation, &mut config.dilation);
        apply(&mut self.region_type, &mut config.region_type);
        apply(&mut self.region_sizes, &mut config.region_sizes);
        apply(&mut self.reduction_factors, &mut config.reduction_factors);
        apply(&mut self.crop_type, &mut config.crop_type);
        apply(&mut self.border, &mut config.border);
        match self.regions.take() {
            Some(count) => config.with_sweep_regions(count, short_side),
            None => Ok(config),
        }
    }

    pub fn continuous(&mut self, kernel_type: KernelType) -> ContinuousConfig {
        let mut config = ContinuousConfig::default();
        config.kernel_type = kernel_type;
        apply(&mut self.kernel_size, &mut config.kernel_size);
        apply(&mut self.dilation, &mut config.dilation);
        if kernel_type != KernelType::NetGenerated {
            apply(&mut self.modulator_size, &mut config.modulator_size);
        }
        if kernel_type != KernelType::GaussianModulated {
            apply(&mut self.hidden, &mut config.hidden);
        }
        config
    }
}

/// A focus as `ROW,COLUMN`.
#[derive(Clone, Copy)]
pub struct RowColumn(pub [f32; 2]);

impl FromStr for RowColumn {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (row, column) = text.split_once(',').ok_or("expected ROW,COLUMN")?;
        let place = [finite(row.trim())?, finite(column.trim())?];
        Ok(Self(place.map(|along| along as f32)))
    }
}

impl RowColumn {
    pub fn focus(self) -> Focus {
        Focus::at(self.0[0], self.0[1])
    }
}

/// Marks settings that describe no layer as a mistake in the call.
pub fn as_wrong_layer(error: ctx_models::Error) -> anyhow::Error {
    match error {
        ctx_models::Error::Config(reason) => WrongCall(reason).into(),
        error => error.into(),
    }
}
