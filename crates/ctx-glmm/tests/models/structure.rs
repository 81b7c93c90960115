//! Designs whose matrices are sparse in different ways, or large.

#[path = "../../examples/study/simulation.rs"]
mod simulation;

use std::f64::consts::TAU;

use ctx_glmm::Family::{Binomial, Gaussian};
use ctx_glmm::{Column, Data, Error, Model, Options};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::{assert_near, data, fit, normals};

/// Rows with a level of each of `a`, `b` and `c`, and a response to which each adds an effect.
fn with_levels(levels: &[[usize; 3]], random: &mut ChaCha8Rng) -> (Data, Vec<f64>) {
    let mut data = Data::new();
    let mut y = normals(levels.len(), random);
    for (group, name) in ["a", "b", "c"].into_iter().enumerate() {
        let effects = normals(levels.len(), random);
        (y.iter_mut().zip(levels)).for_each(|(y, row)| *y += effects[row[group]]);
        let codes = levels.iter().map(|row| row[group] as f64);
        data.insert(name, Column::numbers(codes)).unwrap();
    }
    data.insert("y", Column::numbers(y.clone())).unwrap();
    (data, y)
}

/// The ML deviance of `y ~ 0 + …`, from the covariance of all rows as one dense matrix.
fn textbook_deviance(levels: &[[usize; 3]], y: &[f64], theta: [f64; 3]) -> f64 {
    let n = y.len();
    let shared = |i: usize, j: usize| (0..3).filter(move |&g| levels[i][g] == levels[j][g]);
    let entry = |i, j| f64::from(i == j) + shared(i, j).map(|g| theta[g].powi(2)).sum::<f64>();
    let factor = Mat::from_fn(n, n, entry).llt(Side::Lower).unwrap();
    let y = Mat::from_fn(n, 1, |i, _| y[i]);
    let squares = (y.transpose() * factor.solve(&y))[(0, 0)];
    let log_determinant: f64 = (0..n).map(|i| 2.0 * factor.L()[(i, i)].ln()).sum();
    log_determinant + n as f64 * (1.0 + (TAU * squares / n as f64).ln())
}

#[test]
fn every_kind_of_sparsity_gives_the_textbooks_likelihood() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut options = Options::new(Gaussian);
    options.reml = false;
    let formula = "y ~ 0 + (1 | a) + (1 | b) + (1 | c)".parse().unwrap();
    for design in 0..5 {
        let mut any = |levels| random.random_range(0..levels);
        let of_row = |row: usize| match design {
            0 => [row / 2, row / 6, row / 30],
            1 => [row / 3, (row + 1) / 4, any(5)],
            2 => [any(150), any(90), any(3)],
            3 => [
                row / 3,
                if any(9) == 0 { any(60) } else { row / 6 },
                row / 60,
            ],
            _ => [row / 6, row % 6, any(4)],
        };
        let levels: Vec<_> = (0..360).map(of_row).collect();
        let (data, y) = with_levels(&levels, &mut random);
        let fit = ctx_glmm::fit(&formula, &data, &options, &|_, _| {}).unwrap();
        let theta = [0, 1, 2].map(|term| fit.random[term].theta[0]);
        assert_near(fit.deviance(), textbook_deviance(&levels, &y, theta), 1e-8);
        for (term, change) in (0..3).flat_map(|term| [(term, 1e-3), (term, -1e-3)]) {
            let mut nearby = theta;
            nearby[term] += change;
            assert!(textbook_deviance(&levels, &y, nearby) > fit.deviance());
        }
    }
}

#[test]
fn thousands_of_nested_levels_stay_sparse() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let of_row = |row: usize| [row / 2, row / 6, random.random_range(0..20)];
    let levels: Vec<_> = (0..18_000).map(of_row).collect();
    let (data, _) = with_levels(&levels, &mut random);
    let mut options = Options::new(Gaussian);
    // A dense block for the 3,000 levels of `b` would take 72 MB.
    options.max_bytes = 2_000_000;
    let formula = "y ~ (1 | b/a) + (1 | c)".parse().unwrap();
    let fit = ctx_glmm::fit(&formula, &data, &options, &|_, _| {}).unwrap();
    assert_near(fit.random[0].sd(0), 1.0, 0.05);
    assert_near(fit.random[1].sd(0), 1.0, 0.05);
}

#[test]
fn a_crossing_that_fills_in_past_the_limit_is_refused() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let of_row = |_| [(); 3].map(|()| random.random_range(0..2000));
    let levels: Vec<_> = (0..18_000).map(of_row).collect();
    let (data, _) = with_levels(&levels, &mut random);
    let mut options = Options::new(Gaussian);
    options.max_bytes = 2_000_000;
    let model = Model::new(&"y ~ (1 | a) + (1 | b)".parse().unwrap(), &data, &options);
    assert!(matches!(model, Err(Error::TooLarge { .. })));
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let data = data(&simulation::table(20, 40));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let fit = pool
            .unwrap()
            .install(|| fit(simulation::FORMULA, Binomial, &data));
        format!("{:?}", fit.unwrap())
    });
    assert!(one == three);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "fits 720,000 rows"]
fn a_full_study_gives_back_its_parameters_in_under_a_gigabyte() {
    let data = data(&simulation::table(100, 150));
    let fit = fit(simulation::FORMULA, Binomial, &data).unwrap();
    assert_eq!((fit.rows.len(), &fit.notices[..]), (720_000, &[][..]));
    for (found, truth) in fit.coefficients.iter().zip([-1.1, -0.5, 0.6]) {
        assert_near(found.estimate, truth, 3.0 * found.se);
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let mut peak = status
        .split_whitespace()
        .skip_while(|word| *word != "VmHWM:");
    assert!(peak.nth(1).unwrap().parse::<u64>().unwrap() * 1024 < 1_000_000_000);
}
