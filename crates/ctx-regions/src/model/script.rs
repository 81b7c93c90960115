//! An R script that reads the table and fits its models with lme4.

use std::path::Path;

use super::formula::r_name;
use super::{ModelTerms, PredictorTable, TableFormat};
use crate::{Distribution, Error, Variable};

/// Finds the folder of a script that `Rscript` runs, which writes its spaces as `~+~`.
const FIND_FOLDER: &str = r#"script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
folder <- c(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".")"#;

/// What the R script does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScriptOptions {
    /// The models' terms.
    pub terms: ModelTerms,
    /// One of lme4's optimisers, such as `bobyqa`.
    pub optimizer: Option<String>,
    /// Leave the lines that fit, save and print the models as comments, as by default.
    pub comments: bool,
    /// The time to record at the top.
    pub time: Option<String>,
}

impl Default for ScriptOptions {
    fn default() -> Self {
        Self {
            terms: ModelTerms::default(),
            optimizer: None,
            comments: true,
            time: None,
        }
    }
}

impl PredictorTable {
    /// The text of a script for this table, once that is saved as `table` in this format.
    /// It looks for the table in its own folder, then in the working directory.
    pub fn r_script(
        &self,
        table: &Path,
        format: TableFormat,
        options: &ScriptOptions,
    ) -> Result<String, Error> {
        let name = table.file_name().unwrap_or_default().to_string_lossy();
        let stem = table.file_stem().unwrap_or_default().to_string_lossy();
        let mut fitting = self.fits(&stem, options)?;
        if options.comments {
            // A column's name can have a line break, which would end the comment.
            for line in &mut fitting {
                *line = format!("# {}", line.replace(['\n', '\r'], "\n# "));
            }
            fitting.insert(
                0,
                "# Adapt these models to your study, and uncomment them.".into(),
            );
        }
        let parts = [
            self.heading(&name, options),
            vec!["library(lme4)".into()],
            self.reading(&name, format),
            self.standardising(&options.terms),
            fitting,
        ];
        let parts = parts.iter().filter(|lines| !lines.is_empty());
        let parts: Vec<_> = parts.map(|lines| lines.join("\n") + "\n").collect();
        Ok(parts.join("\n"))
    }

    fn heading(&self, table: &str, options: &ScriptOptions) -> Vec<String> {
        let variables: Vec<_> = self.variables().iter().map(|v| v.name()).collect();
        let time = options.time.as_ref().map(|time| format!(" on {time}"));
        let lines = [
            format!(
                "Mixed models of fixations, written by ctx{}",
                time.unwrap_or_default()
            ),
            format!("Predictors: {table}"),
            format!("Fixations:  {}", self.fixations.display()),
            format!("Regions:    {}", self.regions),
            format!("Variables:  {}", variables.join(", ")),
        ];
        // A line break in a name would end the comment.
        (lines.map(|line| format!("# {}", line.replace(char::is_control, " ")))).into()
    }

    /// Ids are read straight into factors, so that `007` and `7` stay apart.
    fn reading(&self, table: &str, format: TableFormat) -> Vec<String> {
        let chunks = self.chunks.iter().map(|chunk| chunk.name.as_str());
        let codes = self.columns.comparisons.iter().map(|c| c.label.as_str());
        let ids: Vec<_> = chunks.chain(["regionid"]).map(r_string).collect();
        let codes: Vec<_> = codes.map(r_string).collect();
        // The file guards a name that a spreadsheet would run, so its header may differ from these.
        let names: Vec<_> = self.header().into_iter().map(r_string).collect();
        let (table, separator) = (r_string(table), r_string(&format.separator.to_string()));
        let mut lines = vec![
            FIND_FOLDER.into(),
            format!("folder <- c(folder[file.exists(file.path(folder, {table}))], \".\")[1]"),
            format!("ids <- c({})", ids.join(", ")),
            format!("gridfixdata <- read.table(\n  file.path(folder, {table}),"),
            format!("  header = TRUE, sep = {separator}, quote = \"\\\"\", comment.char = \"\","),
            "  na.strings = \"\", check.names = FALSE, encoding = \"UTF-8\",".into(),
            format!("  col.names = c({}),", names.join(", ")),
            "  colClasses = setNames(rep(\"factor\", length(ids)), ids)\n)".into(),
        ];
        lines.extend(
            (codes.iter())
                .map(|code| format!("gridfixdata[[{code}]] <- factor(gridfixdata[[{code}]])")),
        );
        lines
    }

    fn standardising(&self, terms: &ModelTerms) -> Vec<String> {
        let [center, scale] =
            [terms.center, terms.scale].map(|on| if on { "TRUE" } else { "FALSE" });
        let line = |label: &String| {
            let (raw, standard) = (r_name(label), r_name(&format!("{label}_C")));
            format!(
                "gridfixdata${standard} <- c(scale(gridfixdata${raw}, center = {center}, scale = {scale}))"
            )
        };
        let labels = self.continuous().filter(|_| terms.standardises());
        labels.map(line).collect()
    }

    fn fits(&self, stem: &str, options: &ScriptOptions) -> Result<Vec<String>, Error> {
        let (mut lines, mut models) = (Vec::new(), Vec::new());
        for &variable in self.variables() {
            if let Some(distribution) = variable.distribution() {
                models.push(format!("model.{variable}"));
                let call = self.call(variable, distribution, options)?;
                lines.push(format!("model.{variable} <- {call}"));
            }
        }
        if !models.is_empty() {
            let file = r_string(&format!("{stem}_GLMM.Rdata"));
            lines.push(format!(
                "save({}, file = file.path(folder, {file}))",
                models.join(", ")
            ));
            lines.extend(
                models
                    .iter()
                    .map(|model| format!("print(summary({model}))")),
            );
        }
        Ok(lines)
    }

    fn call(
        &self,
        variable: Variable,
        distribution: Distribution,
        options: &ScriptOptions,
    ) -> Result<String, Error> {
        let formula = self.formula(variable, &options.terms)?;
        let (function, family) = match distribution {
            Distribution::Gaussian => ("lmer", String::new()),
            family => ("glmer", format!(", family = {family}")),
        };
        let control = (options.optimizer.as_deref().map(r_string))
            .map(|optimizer| format!(", control = {function}Control(optimizer = {optimizer})"));
        let control = control.unwrap_or_default();
        Ok(format!(
            "{function}({formula}, data = gridfixdata{family}{control})"
        ))
    }
}

fn r_string(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        '\t' => "\\t".into(),
        _ if letter.is_ascii_control() => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
