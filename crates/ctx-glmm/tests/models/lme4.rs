//! Models of other shapes than the goldens', against lme4 itself.

use std::process::Command;

use crate::{data, experiment, fit};

const MODELS: [[&str; 2]; 9] = [
    ["gaussian", "time ~ a * b * x + (1 | subject) + (1 | item)"],
    ["gaussian", "time ~ a:b + scale(z) + (1 | subject/session)"],
    [
        "gaussian",
        "log(time) ~ 0 + a + a:x + (0 + b | subject) + (1 | item)",
    ],
    [
        "gaussian",
        "time ~ x + offset(10 * x) + (x + z | subject) + (z | item)",
    ],
    [
        "binomial",
        "y ~ x * b + I(x^2) + (x || subject) + (1 | item)",
    ],
    ["binomial", "y ~ x + z + (1 | subject) + (z | item)"],
    [
        "binomial",
        "cbind(hits, 6 - hits) ~ b/x + (1 | subject/session/b)",
    ],
    [
        "poisson",
        "count ~ x + a + offset(log(exposure)) + (x | subject) + (1 | subject:item)",
    ],
    [
        "poisson",
        "count ~ sqrt(exposure) + I(x > 0) + (b | item) + (0 + z | subject)",
    ],
];

#[test]
#[ignore = "needs R with lme4"]
fn interactions_nesting_offsets_and_singular_fits_agree_with_lme4() {
    let (table, file) = (experiment(3), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &table).unwrap();
    let output = Command::new("Rscript")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/lme4.R"))
        .arg(file.path())
        .args(MODELS.as_flattened())
        .output()
        .expect("Rscript must be installed");
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.lines().count(), MODELS.len());

    let data = data(&table);
    for ([family, formula], line) in MODELS.into_iter().zip(printed.lines()) {
        let fit = fit(formula, family.parse().unwrap(), &data).unwrap();
        let near = |got: f64, want: &str, tolerance: f64| {
            let error = (got - want.parse::<f64>().unwrap()).abs();
            assert!(error <= tolerance, "{formula}: got {got}, want {want}");
        };
        let fields: Vec<_> = line.split('\t').collect();
        near(fit.loglik, fields[0], 1e-4);
        near(fit.singular.into(), fields[1], 0.0);
        assert_eq!(fields.len(), 2 + 3 * fit.coefficients.len(), "{formula}");
        for (ours, theirs) in fit.coefficients.iter().zip(fields[2..].chunks(3)) {
            assert_eq!(ours.name, theirs[0]);
            near(ours.estimate, theirs[1], 0.002 * ours.se);
            near(ours.se, theirs[2], 0.01 * ours.se);
        }
    }
}
