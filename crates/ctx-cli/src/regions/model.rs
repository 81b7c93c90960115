//! The settings of the table and of its mixed models.

use anyhow::Result;
use clap::Args;
use ctx_compute::DeviceSpec;
use ctx_regions::{ExcludeLast, FixationModel, ModelTerms, ScriptOptions, TableFormat, Variable};
use serde::{Deserialize, Serialize};

use super::opener::Opener;
use super::settings::Settings;
use super::wrong_call;

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Table")]
pub struct TableSettings {
    /// The columns that define a trial [default: subject, trial and eye if they vary; the image]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    chunks: Option<Vec<String>>,
    /// Any of fixated, count, fixid, passes, refix, first, gaze, tofirst, total, single [default: fixated]
    #[arg(long, alias = "dv", value_name = "VARIABLES", value_delimiter = ',')]
    dv_type: Option<Vec<Variable>>,
    /// Leave out the region of each trial's first fixation
    #[arg(long, alias = "exclude-first-fix")]
    exclude_first: Option<bool>,
    /// Leave out the region of each trial's last fixation: never, always, or its last pass [default: never]
    #[arg(long, alias = "exclude-last-fix", value_name = "never|always|pass")]
    exclude_last: Option<ExcludeLast>,
    /// Leave out the trials on images that have no regions, instead of failing
    #[arg(long)]
    skip_empty: Option<bool>,
    /// What separates the table's cells, whatever its name ends in [default: tab]
    #[arg(long, value_name = "CHARACTER")]
    sep: Option<String>,
    /// Decimals of real numbers [default: 10]
    #[arg(long, value_name = "N")]
    precision: Option<usize>,
}

impl TableSettings {
    pub fn format(&self) -> Result<TableFormat> {
        let mut format = TableFormat::default();
        format.precision = self.precision.unwrap_or(format.precision);
        if let Some(text) = self
            .sep
            .as_deref()
            .filter(|text| !["tab", "\\t"].contains(text))
        {
            let wrong = |_| wrong_call("--sep must be one character, or `tab`");
            format.separator = text.parse().map_err(wrong)?;
        }
        format.check()?;
        Ok(format)
    }
}

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Mixed models")]
pub struct ModelSettings {
    /// Columns of the table, or interactions such as group*fCentr [default: every feature]
    #[arg(long, value_name = "TERMS", value_delimiter = ',')]
    fixed: Option<Vec<String>>,
    /// The columns with a random intercept [default: the image's]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    random: Option<Vec<String>>,
    /// Give each of those a slope for every fixed term
    #[arg(long)]
    random_slopes: Option<bool>,
    /// Subtract its mean from each feature [default: true]
    #[arg(long)]
    center: Option<bool>,
    /// Divide each feature by its standard deviation [default: true]
    #[arg(long)]
    scale: Option<bool>,
    /// Model the logarithm of durations
    #[arg(long)]
    log_durations: Option<bool>,
    /// The optimiser that the R script asks of lme4, such as bobyqa
    #[arg(long, value_name = "NAME")]
    optimizer: Option<String>,
}

impl ModelSettings {
    pub fn terms(&self) -> ModelTerms {
        let mut terms = ModelTerms::default();
        terms.fixed.clone_from(&self.fixed);
        terms.random.clone_from(&self.random);
        terms.random_slopes = self.random_slopes.unwrap_or(terms.random_slopes);
        terms.center = self.center.unwrap_or(terms.center);
        terms.scale = self.scale.unwrap_or(terms.scale);
        terms.log_durations = self.log_durations.unwrap_or(terms.log_durations);
        terms
    }

    pub fn script(&self, fits: bool) -> ScriptOptions {
        let mut options = ScriptOptions::default();
        options.terms = self.terms();
        options.optimizer.clone_from(&self.optimizer);
        options.comments = !fits;
        options.time = Some(jiff::Zoned::now().strftime("%Y-%m-%d %H:%M").to_string());
        options
    }
}

impl Settings {
    pub fn fixation_model(&self, opener: &mut Opener) -> Result<FixationModel> {
        let global = opener.global;
        let (chosen, mut model) = (&self.table, FixationModel::default());
        let maps = self.images.companion_options(global);
        (model.features, model.comparisons) = self.features.build(maps, opener)?;
        model.normalize_features = self.features.normalize_features;
        model.chunks.clone_from(&chosen.chunks);
        model.variables = chosen.dv_type.clone().unwrap_or(model.variables);
        model.exclude_first = chosen.exclude_first.unwrap_or(model.exclude_first);
        model.exclude_last = chosen.exclude_last.unwrap_or(model.exclude_last);
        model.skip_bad = self.images.skips_bad();
        model.skip_empty = chosen.skip_empty.unwrap_or(model.skip_empty);
        model.limits = global.limits();
        // The processor has its own code, in double precision.
        if global.device() != DeviceSpec::Cpu {
            model.device = Some(global.device().open()?);
        }
        Ok(model)
    }
}
