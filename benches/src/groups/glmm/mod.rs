//! Binomial mixed models against lme4's `glmer`, whose side is `benches/peers/glmm.R`.
//!
//! Both sides are timed from columns in memory to estimates with their standard errors.

mod table;

use std::path::Path;

use anyhow::{Result, ensure};
use ctx_glmm::{Data, Family, Formula};

use self::table::simulation;
use crate::Options;
use crate::row::{InFolder, Results, Row, Work, real_data};

const FILE: &str = "table.tsv";

const CROSSED: &str = "dvFix ~ fCentr_C + fLumin_C + fLumCo_C + fSobel_C + (1 | subject_number) \
                       + (1 | image_id)";
const SLOPES: &str = "dvFix ~ fCentr_C + fSobel_C + (1 | subject_number) \
                      + (1 + fCentr_C + fSobel_C | image_id)";
/// Warms up for the study, whose own model takes glmer minutes.
const QUICK: &str = "fixated ~ 1 + (1 | subject)";

pub fn rows(_: &Options) -> Vec<Row> {
    let tutorial = |name, formula| {
        let copy = |folder: &Path| {
            let table = std::fs::read(real_data("gridfix/expected/tutorial_8x6_all.tsv")?)?;
            Ok(std::fs::write(folder.join(FILE), table)?)
        };
        row(name, [formula; 2], Box::new(copy))
    };
    let simulate = |folder: &Path| {
        Ok(std::fs::write(
            folder.join(FILE),
            simulation::table(25, 60),
        )?)
    };
    let formulas = [QUICK, simulation::FORMULA];
    vec![
        tutorial("glmm tutorial, crossed", CROSSED),
        tutorial("glmm tutorial, random slopes", SLOPES),
        Row {
            // The quickest on the tutorial's slopes; trying all three here would take too long.
            variants: &["nloptwrap"],
            rounds: 1,
            ..row("glmm study, 72,000 rows", formulas, Box::new(simulate))
        },
    ]
}

/// A row that fits the first formula as its sample, and times the second.
fn row(name: &str, formulas: [&'static str; 2], prepare: InFolder<()>) -> Row {
    Row {
        name: name.into(),
        peer: "glmer",
        script: "glmm.R",
        arguments: formulas.map(Into::into).into(),
        variants: &["default", "bobyqa", "nloptwrap"],
        rounds: 5,
        // glmer's loose inner iteration moves its estimates and standard errors by nearly this.
        tolerance: 0.01,
        prepare,
        start: Box::new(move |folder| Ok(Box::new(Fitting::new(folder, formulas)?))),
    }
}

struct Fitting {
    data: Data,
    sample: Formula,
    timed: Formula,
}

impl Fitting {
    fn new(folder: &Path, [sample, timed]: [&str; 2]) -> Result<Self> {
        let (sample, timed) = (sample.parse()?, timed.parse()?);
        let data = table::read(&folder.join(FILE), &timed)?;
        Ok(Self {
            data,
            sample,
            timed,
        })
    }

    fn fit(&self, formula: &Formula) -> Result<Results> {
        let options = ctx_glmm::Options::new(Family::Binomial);
        let fit = ctx_glmm::fit(formula, &self.data, &options, &|_, _| {})?;
        ensure!(fit.converged, "our fit did not converge");
        let theta = fit.random.iter().flat_map(|term| term.theta.clone());
        Ok(Results::from([
            (
                "beta".into(),
                fit.coefficients.iter().map(|c| c.estimate).collect(),
            ),
            ("se".into(), fit.coefficients.iter().map(|c| c.se).collect()),
            ("theta".into(), theta.collect()),
            ("deviance_at_most".into(), vec![fit.deviance()]),
        ]))
    }
}

impl Work for Fitting {
    fn sample(&mut self) -> Result<Results> {
        self.fit(&self.sample)
    }

    fn run(&mut self) -> Result<Results> {
        self.fit(&self.timed)
    }
}
