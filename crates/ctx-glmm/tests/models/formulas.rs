use ctx_glmm::Family::{Binomial, Gaussian};
use ctx_glmm::{Column, Formula, Notice};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::{assert_near, data, experiment, fit};

#[test]
fn fixed_effects_have_rs_names_and_order() {
    let mut data = data(&experiment(0));
    let odd = Column::numbers((0..480).map(f64::from));
    data.insert("trial no.", odd).unwrap();
    for (terms, names) in [
        ("x:b + z", "(Intercept), z, x:bb0, x:bb1"),
        ("a * b - 1", "aa0, aa1, aa2, bb1, aa1:bb1, aa2:bb1"),
        ("0 + x + b", "x, bb0, bb1"),
        ("-1 + x", "x"),
        ("0 + scale(x, scale=F)", "scale(x, scale = FALSE)"),
        ("b/x", "(Intercept), bb1, bb0:x, bb1:x"),
        (
            "(x + z + b)^2 - x:z",
            "(Intercept), x, z, bb1, x:bb1, z:bb1",
        ),
        ("I(x^2) + I(2*x+1/2)", "(Intercept), I(x^2), I(2 * x + 1/2)"),
        (
            "factor(session)",
            "(Intercept), factor(session)1, factor(session)2",
        ),
        (
            "relevel(b, ref='b1')",
            "(Intercept), relevel(b, ref = \"b1\")b0",
        ),
        (
            "I(x > 0 & a != 'a1')",
            "(Intercept), I(x > 0 & a != \"a1\")TRUE",
        ),
        ("`trial no.` + `x`", "(Intercept), `trial no.`, x"),
    ] {
        let fit = fit(&format!("time ~ {terms}"), Gaussian, &data).unwrap();
        let got: Vec<_> = fit.coefficients.iter().map(|c| &*c.name).collect();
        assert_eq!(got.join(", "), names);
    }
}

#[test]
fn bars_expand_into_lme4s_terms() {
    let data = data(&experiment(0));
    for (terms, want) in [
        ("(x || subject)", "subject.(Intercept) subject.x"),
        (
            "(0 + x | item) + (1 | subject)",
            "subject.(Intercept) item.x",
        ),
        (
            "(b | item)",
            "item.(Intercept) item.bb1.(Intercept) item.bb1",
        ),
        (
            "(1 | subject/session/b)",
            "b:(session:subject).(Intercept) session:subject.(Intercept) subject.(Intercept)",
        ),
    ] {
        let fit = fit(&format!("time ~ {terms}"), Gaussian, &data).unwrap();
        let got: Vec<_> = fit
            .random
            .iter()
            .flat_map(|term| term.theta_names())
            .collect();
        assert_eq!(got.join(" "), want);
    }
}

#[test]
fn standardising_comes_before_rows_are_dropped() {
    let data = data("x y\n 1 1\n 2 2\n 3 3.5\n 10 NA");
    let fit = fit("y ~ x_C", Gaussian, &data).unwrap();
    assert_near(
        fit.coefficients[1].estimate,
        1.25 * (50.0f64 / 3.0).sqrt(),
        1e-12,
    );
    assert_eq!(fit.rows, [0, 1, 2]);
    assert!(matches!(
        fit.notices[..],
        [Notice::DroppedRows { dropped: 1, .. }]
    ));
}

#[test]
fn the_second_of_two_categories_is_success() {
    let fit = fit("seen ~ 1", Binomial, &data("seen\n yes\n no\n yes\n yes")).unwrap();
    assert_near(fit.coefficients[0].estimate, 3f64.ln(), 1e-9);
    assert_near(fit.coefficients[0].se, (4.0f64 / 3.0).sqrt(), 1e-9);
}

#[test]
fn what_is_not_supported_is_named() {
    let data = data(&experiment(0));
    let deep = format!("time ~ {}x{}", "(".repeat(9999), ")".repeat(9999));
    let wide = format!(
        "time ~ {}x",
        String::from_iter((0..40).map(|n| format!("v{n}*")))
    );
    for (formula, reason) in [
        ("~ x", "needs a response"),
        ("time ~ x z", "operator such as `+` at character 10"),
        ("time ~ x + 1 | item", "needs parentheses"),
        ("time ~ x:(1 | item)", "can only be added"),
        ("time ~ (1 | item + subject)", "not a grouping factor"),
        ("time ~ (0 | item)", "no effect"),
        ("time ~ x^2", "write I(x^2)"),
        ("time ~ 2 * x", "inside I()"),
        ("time ~ .", "name the columns"),
        ("time ~ 2nd", "backquotes"),
        ("time ~ poly(x, 2)", "x + I(x^2)"),
        ("time ~ s(x)", "the functions are log"),
        ("time ~ sqrt(x, 3)", "cannot take the argument `3`"),
        ("time ~ log(a)", "`a` has categories"),
        ("time ~ size", "no column `size`"),
        ("cbind(y, hits) ~ x", "binomial"),
        (&deep, "nests more than 64 deep"),
        (&wide, "over 1024 terms"),
    ] {
        let error = fit(formula, Gaussian, &data).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn any_text_is_refused_or_reads_back_as_it_displays() {
    let words: Vec<_> = "x x a b 1 0 + + - * / : ^ | || ( ) ( ) I( offset( , = ` \\ é ! < 1e-2"
        .split(' ')
        .collect();
    let data = data(&experiment(0));
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut text = String::from("time ~ ");
        let length = random.random_range(1..8);
        text.extend((0..length).map(|_| *words.choose(&mut random).unwrap()));
        let Ok(formula) = text.parse::<Formula>() else {
            continue;
        };
        assert_eq!(formula.to_string().parse(), Ok(formula));
        if let Ok(fit) = fit(&text, Gaussian, &data) {
            assert!(!fit.to_string().contains("NaN"), "{text}");
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}

#[test]
fn a_function_keeps_the_backquotes_that_its_name_needs() {
    let text = "y ~ `a [b`(x)";
    assert_eq!(text.parse::<Formula>().unwrap().to_string(), text);
}
