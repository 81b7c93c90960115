//! Formulas, degenerate data and large designs, beyond what the goldens hold.

mod degenerate;
mod formulas;
mod invariance;
mod lme4;
mod structure;

use std::fmt::Write;

use ctx_glmm::{Column, Data, Error, Family, Fit, Options};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};

/// The columns of a table whose cells are separated by white space.
fn data(table: &str) -> Data {
    let mut lines = table.trim().lines().map(str::split_whitespace);
    let header: Vec<_> = lines.next().unwrap().collect();
    let cells: Vec<_> = lines
        .flatten()
        .map(|cell| (cell != "NA").then_some(cell))
        .collect();
    let mut data = Data::new();
    for (index, &name) in header.iter().enumerate() {
        let cells = cells[index..].iter().step_by(header.len()).copied();
        let numbers = cells
            .clone()
            .map(|cell| cell.map_or(Ok(f64::NAN), str::parse));
        let numbers: Result<Vec<_>, _> = numbers.collect();
        let column = numbers.map_or_else(|_| Column::factor(cells), Column::numbers);
        data.insert(name, column).unwrap();
    }
    data
}

fn fit(formula: &str, family: Family, data: &Data) -> Result<Fit, Error> {
    ctx_glmm::fit(&formula.parse()?, data, &Options::new(family), &|_, _| {})
}

fn normals(count: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    (0..count).map(|_| random.sample(StandardNormal)).collect()
}

/// 12 subjects × 10 items × 4 trials, with a response of each family. `z` has no effect, and
/// lacks a value now and then.
fn experiment(seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let [own, slopes, items, sessions] = [12, 12, 10, 36].map(|count| normals(count, &mut random));
    let mut table = String::from("subject item session a b x z exposure y hits count time\n");
    for row in 0..480 {
        let (subject, item, session) = (row / 40, row / 4 % 10, row % 3);
        let (a, b) = (random.random_range(0..3), random.random_range(0..2));
        let [x, z, noise] = [(); 3].map(|()| random.sample::<f64, _>(StandardNormal));
        let eta = 0.6 * own[subject]
            + (0.5 + 0.3 * slopes[subject]) * x
            + 0.4 * items[item]
            + 0.3 * (sessions[3 * subject + session] + f64::from(a) - f64::from(b));
        let mut draw = || u8::from(random.random_bool(1.0 / (1.0 + (-eta).exp())));
        let (y, hits) = (draw(), (0..6).map(|_| draw()).sum::<u8>());
        let exposure = random.random_range(0.5..2.0);
        let count: f64 = random.sample(Poisson::new(exposure * eta.exp()).unwrap());
        let z = if row % 50 == 7 {
            "NA".into()
        } else {
            z.to_string()
        };
        let time = 300.0 + 30.0 * (eta + noise);
        let levels = format!("s{subject} i{item} {session} a{a} b{b}");
        writeln!(
            table,
            "{levels} {x} {z} {exposure} {y} {hits} {count} {time}"
        )
        .unwrap();
    }
    table
}

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "got {got}, want {want}");
}
