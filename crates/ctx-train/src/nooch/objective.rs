//! From a batch's logits to its loss. All of it works from logits, so nothing saturates.

use std::collections::BTreeMap;

use burn::tensor::activation::{log_sigmoid, sigmoid};
use burn::tensor::{Device, Tensor, TensorData};
use ctx_data::nooch::{Counts, Grouping, Targets};
use ctx_models::weights::LazyTensor;

use super::{Method, Settings};
use crate::Error;

/// The objective that some settings name, for a training set of these counts.
#[derive(Debug, Clone, Copy)]
pub struct Objective<'a> {
    /// The method and its parameters.
    pub settings: &'a Settings,
    /// Those of the training split, in every phase.
    pub counts: &'a Counts,
}

/// A batch's loss.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Terms {
    /// What is minimised, `[1]`.
    pub loss: Tensor<1>,
    /// For IRM, the penalty before its coefficient, `[1]`.
    pub penalty: Option<Tensor<1>>,
}

fn vector(values: impl IntoIterator<Item = f64>, device: &Device) -> Tensor<1> {
    let values = Vec::from_iter(values.into_iter().map(|value| value as f32));
    Tensor::from_floats(&*values, device)
}

/// The mean of `values` over some of their rows.
fn mean_over(values: &Tensor<1>, rows: &[usize]) -> Tensor<1> {
    let mut shares = vec![0.0; values.dims()[0]];
    rows.iter()
        .for_each(|&row| shares[row] = 1.0 / rows.len() as f64);
    (values.clone() * vector(shares, &values.device())).sum()
}

impl Objective<'_> {
    /// The loss of `[rows, labels]` logits.
    pub fn terms(&self, logits: Tensor<2>, targets: &Targets) -> Result<Terms, Error> {
        let (settings, rows) = (self.settings, targets.rows());
        let signs = Vec::from_iter(
            targets
                .labels
                .iter()
                .map(|&label| if label { 1_f32 } else { -1.0 }),
        );
        let signs = Tensor::<2>::from_data(
            TensorData::new(signs, [rows, targets.width]),
            &logits.device(),
        );
        // With q the probability of the true label: q = σ(margin).
        let margins = logits * signs;
        let by_row = |values: Tensor<2>| values.sum_dim(1).reshape([rows]);
        let plain = by_row(-log_sigmoid(margins.clone()));
        let values = self.weighted(
            plain.clone(),
            by_row(log_sigmoid(-margins.clone())),
            targets,
        );

        let mut environments = BTreeMap::<usize, Vec<usize>>::new();
        for (row, &environment) in targets.environments.iter().enumerate() {
            environments.entry(environment).or_default().push(row);
        }
        let over_environments = |term: &dyn Fn(&[usize]) -> Tensor<1>| {
            Tensor::cat(environments.values().map(|rows| term(rows)).collect(), 0).sum()
        };
        let mut penalty = None;
        let loss = match settings.method {
            Method::Erm | Method::Focal => values.mean(),
            Method::Gdro => self.worst_environment(values, &environments)?,
            Method::Cvar => {
                let known = LazyTensor::from(values.clone()).values()?;
                let mut largest = Vec::from_iter(0..rows);
                largest.sort_by(|&a, &b| known[b].total_cmp(&known[a]));
                largest.truncate((rows as f64 * settings.cvar_risk.unwrap_or(1.0)).ceil() as usize);
                mean_over(&values, &largest)
            }
            Method::Irm => {
                // The slope of the plain loss in a factor on the logits: (σ(z) − y) z.
                let slopes = by_row(-(sigmoid(-margins.clone()) * margins));
                let squares = over_environments(&|rows| mean_over(&slopes, rows).square());
                let (risk, weight) = (
                    over_environments(&|rows| mean_over(&plain, rows)),
                    settings.irm_penalty_coefficient,
                );
                penalty = Some(squares.clone());
                (risk + squares * weight) / weight.max(1.0)
            }
        };
        Ok(Terms { loss, penalty })
    }

    /// Each row's loss, given ln(1 − q). As in the reference, weights are never renormalised, and
    /// reweighting beats the focal loss.
    fn weighted(&self, plain: Tensor<1>, log_doubt: Tensor<1>, targets: &Targets) -> Tensor<1> {
        let settings = self.settings;
        let rarity = |grouping, exponent: f64| {
            let weight = |group| (1.0 - self.counts.share(grouping, group)).powf(exponent);
            vector(
                targets.groups(grouping).into_iter().map(weight),
                &log_doubt.device(),
            )
        };
        if settings.reweighted_erm {
            plain * rarity(settings.reweight_type, settings.reweight_exponent)
        } else if settings.is_focal() {
            plain * rarity(Grouping::Class, 1.0) * (log_doubt * settings.focal_eta).exp()
        } else {
            plain
        }
    }

    fn worst_environment(
        &self,
        values: Tensor<1>,
        environments: &BTreeMap<usize, Vec<usize>>,
    ) -> Result<Tensor<1>, Error> {
        let known = LazyTensor::from(values.clone()).values()?;
        let risks = environments.iter().map(|(&environment, rows)| {
            // One that training lacks counts as one image, and not as infinitely risky.
            let size = self.counts.size(Grouping::Environment, environment).max(1);
            let adjustment = self.settings.gdro_adjustment / (size as f64).sqrt();
            let mean =
                rows.iter().map(|&row| f64::from(known[row])).sum::<f64>() / rows.len() as f64;
            (mean + adjustment, adjustment, rows)
        });
        // A tie goes to the lowest environment.
        let worst = risks.reduce(|worst, next| if next.0 > worst.0 { next } else { worst });
        let (_, adjustment, rows) = worst.ok_or_else(|| Error::mismatch("a batch has no rows"))?;
        Ok(mean_over(&values, rows) + adjustment)
    }
}
