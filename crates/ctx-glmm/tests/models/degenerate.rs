use ctx_glmm::Family::{Binomial, Gaussian, Poisson};
use ctx_glmm::{Error, LikelihoodRatio, Notice, Options, compare};

use crate::{assert_near, data, experiment, fit};

const SMALL: &str = "
    row group lab x  noise  above by_group same count
    1   g     uni -4  0.3   0     0        1    0
    2   h     uni -3 -1.2   0     1        1    3
    3   i     uni -2  0.8   0     1        1    1
    4   g     uni -1  0.1   0     0        1    0
    5   h     uni  1 -0.7   1     1        1    9
    6   i     uni  2  1.5   1     1        1    2
    7   g     uni  3 -0.2   1     0        1    0
    8   h     uni  4  0.4   1     1        1    1";

#[test]
fn each_refusal_says_which_case_it_is_and_names_the_term() {
    let data = data(SMALL);
    for (formula, family, message) in [
        (
            "above ~ noise + x + (1 | group)",
            Binomial,
            "separation: `above` is predicted perfectly by `x`,",
        ),
        (
            "by_group ~ x + (1 | group)",
            Binomial,
            "predicted perfectly by `group`",
        ),
        ("same ~ x + (1 | group)", Binomial, "`same` is constant"),
        ("same ~ x + (1 | group)", Poisson, "`same` is constant"),
        ("same ~ x + (1 | group)", Gaussian, "`same` is constant"),
        (
            "noise ~ x + (1 | lab)",
            Gaussian,
            "`lab` has only one level",
        ),
        (
            "noise ~ lab + (1 | group)",
            Gaussian,
            "`lab` has only one level",
        ),
        (
            "noise ~ x + (1 | row)",
            Gaussian,
            "`row` has one observation per level",
        ),
        (
            "above ~ noise + (1 | row)",
            Binomial,
            "`row` has one observation per level",
        ),
        (
            "noise ~ (x + row | group)",
            Gaussian,
            "9 random effects for 8 rows",
        ),
        (
            "noise ~ factor(row)",
            Gaussian,
            "`factor(row)` has one observation per level",
        ),
        ("noise ~ x * group * row", Gaussian, "too few"),
        (
            "I(2 * x) ~ noise + x + (1 | group)",
            Gaussian,
            "exactly by `x`,",
        ),
        ("by_group ~ x + (1 | group)", Gaussian, "exactly by `group`"),
        (
            "cbind(same, 2) ~ x",
            Binomial,
            "`cbind(same, 2)` is constant",
        ),
        ("I(1e200 * noise) ~ x", Gaussian, "too large"),
        ("noise ~ same_C", Gaussian, "`same` is constant"),
        ("count ~ x", Binomial, "`count` is 3 in data row 2"),
        ("noise ~ x", Poisson, "`noise` is 0.3 in data row 1"),
        (
            "cbind(count, 5 - count) ~ x",
            Binomial,
            "`5 - count` is -4 in data row 5",
        ),
        (
            "log(noise) ~ x",
            Gaussian,
            "`log(noise)` is NaN in data row 2",
        ),
    ] {
        let error = fit(formula, family, &data).unwrap_err().to_string();
        assert!(error.contains(message), "{formula}: {error}");
    }
}

#[test]
fn a_table_with_no_complete_row_is_refused() {
    let outcome = fit("y ~ x", Gaussian, &data("x y\n 1 NA\n NA 2"));
    assert!(matches!(outcome, Err(Error::NoRows { .. })));
}

#[test]
fn an_effect_per_row_models_the_overdispersion_of_counts() {
    let fit = fit("count ~ (1 | row)", Poisson, &data(SMALL)).unwrap();
    let group = "row".into();
    assert_eq!(fit.notices, [Notice::OneObservationPerLevel { group }]);
    assert!(fit.random[0].sd(0) > 0.5);
}

#[test]
fn a_level_without_successes_leaves_the_other_estimates_usable() {
    let table = experiment(0);
    let formula = "I(y * (a != 'a2')) ~ x + a + (1 | subject)";
    let all = fit(formula, Binomial, &data(&table)).unwrap();
    let rest = fit(formula, Binomial, &data(&table.replace(" a2 ", " NA "))).unwrap();
    let (terms, rows) = (vec!["a".into()], all.rows.len() - rest.rows.len());
    assert_eq!(all.notices, [Notice::Separation { terms, rows }]);
    assert_near(all.loglik, rest.loglik, 1e-5);
    assert_near(
        all.coefficients[1].estimate,
        rest.coefficients[1].estimate,
        1e-5,
    );
}

#[test]
fn dependent_columns_are_dropped_by_name() {
    let data = data(&experiment(0));
    let full = fit("time ~ x + I(1 - 2 * x) + b + (1 | item)", Gaussian, &data).unwrap();
    let (names, group) = (vec!["I(1 - 2 * x)".into()], None);
    assert_eq!(full.notices, [Notice::DroppedColumns { names, group }]);
    let plain = fit("time ~ x + b + (1 | item)", Gaussian, &data).unwrap();
    assert_near(full.loglik, plain.loglik, 1e-8);
}

#[test]
fn a_variance_without_bound_is_not_called_converged() {
    let formula = "I(x * (2 + by_group)) ~ (0 + x | group)";
    let fit = fit(formula, Gaussian, &data(SMALL));
    assert!(fit.is_err() || fit.is_ok_and(|fit| !fit.converged));
}

#[test]
fn models_are_compared_on_the_rows_that_all_can_use() {
    let data = data(&experiment(0));
    let texts = [
        "y ~ x + z + (1 | item)",
        "y ~ x + (1 | item)",
        "y ~ a * b + (1 | item)",
    ];
    let formulas = texts.map(|text| text.parse().unwrap());
    let comparison = compare(&formulas, &data, &Options::new(Binomial), &|_, _| {}).unwrap();
    assert!(comparison.fits.iter().all(|fit| fit.rows.len() == 470));
    let [added_z, unrelated] = &comparison.tests[..] else {
        panic!("three models give two tests");
    };
    assert_eq!(
        (added_z.df, added_z.nested, unrelated.nested),
        (1, true, false)
    );
    let wald = comparison.fits[1].coefficient("z").unwrap().p.unwrap();
    assert_near(added_z.p.unwrap(), wald, 0.01);

    let [larger, smaller] = [0, 1].map(|index| fit(texts[index], Binomial, &data).unwrap());
    let error = LikelihoodRatio::between(&smaller, &larger).unwrap_err();
    assert!(error.to_string().contains("different rows"));
}
