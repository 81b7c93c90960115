use ctx_glmm::Family::{Binomial, Gaussian, Poisson};

use crate::{assert_near, data, experiment, fit};

#[test]
fn unscaled_predictors_fit_as_scaled_ones_do() {
    let data = data(&experiment(1));
    for (response, family) in [("y", Binomial), ("count", Poisson), ("time", Gaussian)] {
        let with = |x: &str| {
            let formula = format!("{response} ~ {x} * b + ({x} | subject) + (1 | item)");
            fit(&formula, family, &data).unwrap()
        };
        let plain = with("x");
        for (scale, shift) in [(1e6, 0.0), (1e-9, 0.0), (1.0, 1e4), (3600.0, 1.7e9)] {
            let other = with(&format!("I({scale} * x + {shift})"));
            assert_eq!(
                (other.singular, &other.notices),
                (plain.singular, &plain.notices)
            );
            let (got, want) = (&other.coefficients[1], &plain.coefficients[1]);
            assert_near(got.estimate * scale, want.estimate, 1e-5 * want.se);
            assert_near(got.se * scale, want.se, 1e-4 * want.se);
            assert_near(other.random[0].sd(1) * scale, plain.random[0].sd(1), 1e-4);
            assert_near(other.fitted[0], plain.fitted[0], 1e-5);
        }
    }
}

#[test]
fn the_order_of_rows_does_not_matter() {
    let table = experiment(2);
    let mut lines: Vec<_> = table.lines().collect();
    lines[1..].reverse();
    let formula = "count ~ x + (x | subject) + (1 | item)";
    let [forward, backward] =
        [&table, &lines.join("\n")].map(|table| fit(formula, Poisson, &data(table)).unwrap());
    assert_near(forward.loglik, backward.loglik, 1e-8);
    for (a, b) in forward.fitted.iter().zip(backward.fitted.iter().rev()) {
        assert_near(*a, *b, 1e-6);
    }
}
