//! Training a GentleBoost model, a round at a time.

mod checkpoint;
mod cost;
mod examples;
mod mining;
mod options;
mod round;
mod stack;
mod threshold;
mod tournament;

use std::ops::ControlFlow::{self, Break, Continue};

use ctx_io::image::GrayImage;

pub use self::checkpoint::TrainingState;
pub use self::cost::{BinnedChiSquare, ChiSquare, Cost, Judge, TensorChiSquare};
pub use self::examples::Examples;
use self::examples::loss;
pub use self::mining::Mined;
use self::mining::Miner;
pub use self::options::{MiningOptions, TrainOptions};
pub use self::round::{Round, Stop};
pub use self::threshold::{RejectRates, Rejection, Thresholds};
use crate::random::{Purpose, stream};
use crate::{Error, Feature, FeatureRegressor, GentleBoost, Label, Scene};

/// A model in training, with its examples.
pub struct Trainer {
    options: TrainOptions,
    cost: Box<dyn Cost>,
    miner: Miner,
    model: GentleBoost,
    examples: Examples,
    test: Option<Examples>,
    rounds: Vec<Round>,
}

impl Trainer {
    /// A trainer with an empty model. There must be both positives and negatives.
    pub fn new(examples: Examples, options: TrainOptions) -> Result<Self, Error> {
        options.check()?;
        if examples.count(Label::Positive) == 0 || examples.count(Label::Negative) == 0 {
            return Err(Error::invalid(
                "training needs both positives and negatives",
            ));
        }
        Ok(Self {
            cost: Box::new(BinnedChiSquare),
            miner: Miner::new(Vec::new(), options.mining, options.seed),
            model: GentleBoost::new(examples.size(), options.thresholds.rates()),
            examples,
            test: None,
            rounds: Vec::new(),
            options,
        })
    }

    /// Replaces the cost, which is [`BinnedChiSquare`] at first.
    pub fn set_cost(&mut self, cost: impl Cost + 'static) {
        self.cost = Box::new(cost);
    }

    /// Gives the images in which negatives are mined, away from any objects that they have.
    ///
    /// Call it once: a checkpoint knows the mined negatives by their places in these.
    pub fn set_backgrounds(&mut self, scenes: Vec<Scene>) {
        self.miner = Miner::new(scenes, self.options.mining, self.options.seed);
    }

    /// Gives examples that are scored as the model grows, and have no say in it.
    pub fn set_test(&mut self, mut test: Examples) -> Result<(), Error> {
        let (theirs, ours) = (test.size(), self.model.base());
        if theirs != ours {
            return Err(Error::invalid(format!(
                "the test patches are {theirs}, and not {ours}"
            )));
        }
        replay(&self.model, &mut test, true);
        self.test = Some(test);
        Ok(())
    }

    /// Makes a new trainer go on from a model that was trained elsewhere, or on other data.
    pub fn start_from(&mut self, model: GentleBoost) -> Result<(), Error> {
        let (theirs, ours) = (model.base(), self.model.base());
        if theirs != ours {
            return Err(Error::invalid(format!(
                "the model is for {theirs} windows, and the patches are {ours}"
            )));
        }
        if !self.model.steps().is_empty() {
            return Err(Error::invalid(
                "a trainer that has begun cannot take another model",
            ));
        }
        for step in model.steps() {
            self.model.push(step.regressor.clone(), step.threshold)?;
        }
        let scores_the_dead = self.scores_the_dead();
        replay(&self.model, &mut self.examples, scores_the_dead);
        if let Some(test) = &mut self.test {
            replay(&self.model, test, true);
        }
        Ok(())
    }

    /// The model so far.
    pub fn model(&self) -> &GentleBoost {
        &self.model
    }

    /// The training examples as they stand, with the negatives that were mined.
    pub fn examples(&self) -> &Examples {
        &self.examples
    }

    /// The test examples as they stand.
    pub fn test(&self) -> Option<&Examples> {
        self.test.as_ref()
    }

    /// Every round so far: one for each step of the model, but those that it started from.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// Mines, holds a tournament, and adds the winner with its threshold; or tells why it cannot.
    ///
    /// `progress` is told how many of the negatives that are wanted have been mined.
    pub fn train_round(
        &mut self,
        progress: &dyn Fn(usize, usize),
    ) -> Result<ControlFlow<Stop, Round>, Error> {
        let is_due = self.is_mining_due();
        let mined = if is_due {
            self.mine(progress)?.len()
        } else {
            0
        };
        if let Some(stop) = self.obstacle(is_due && mined == 0) {
            return Ok(Break(stop));
        }
        match self.best_feature()? {
            Some(feature) => self.finish_round(feature, mined).map(Continue),
            None => Ok(Break(Stop::NoFeature)),
        }
    }

    /// A round with a feature of your choice, and without mining.
    pub fn add_feature(&mut self, feature: Feature) -> Result<Round, Error> {
        let (theirs, ours) = (feature.base(), self.model.base());
        if theirs != ours {
            return Err(Error::invalid(format!(
                "the feature is for {theirs} patches, and not {ours}"
            )));
        }
        self.finish_round(feature, 0)
    }

    /// Replaces rejected negatives now, as far as the backgrounds allow.
    pub fn mine(&mut self, progress: &dyn Fn(usize, usize)) -> Result<Vec<Mined>, Error> {
        let mined = self.miner.mine(&self.model, &self.examples, progress)?;
        self.put_negatives(mined.iter().map(|it| (it.slot, &it.pixels)))?;
        Ok(mined)
    }

    fn put_negatives<'a>(
        &mut self,
        patches: impl Iterator<Item = (usize, &'a GrayImage)>,
    ) -> Result<(), Error> {
        let labelled = patches.map(|(slot, patch)| (slot, (patch, Label::Negative)));
        let (slots, patches): (Vec<_>, Vec<_>) = labelled.unzip();
        let mut negatives = Examples::new(self.model.base(), patches)?;
        replay(&self.model, &mut negatives, self.scores_the_dead());
        self.examples.replace(&slots, &negatives);
        Ok(())
    }

    fn scores_the_dead(&self) -> bool {
        self.options.boost_rounds > 0
    }

    fn has_living(&self, label: Label) -> bool {
        self.examples.living_scores(label).next().is_some()
    }

    fn is_mining_due(&self) -> bool {
        let done = self.model.steps().len();
        let is_time =
            done.is_multiple_of(self.options.mining.every) || !self.has_living(Label::Negative);
        done > 0
            && is_time
            && self.miner.has_scenes()
            && !self.miner.vacancies(&self.examples).0.is_empty()
    }

    fn obstacle(&self, has_mining_failed: bool) -> Option<Stop> {
        if has_mining_failed && self.miner.has_windows(self.model.base()) {
            Some(Stop::BackgroundsExhausted)
        } else if has_mining_failed {
            Some(Stop::BackgroundsTooSmall)
        } else if !self.has_living(Label::Positive) {
            Some(Stop::NoPositives)
        } else if self.has_living(Label::Negative) {
            None
        } else if self.miner.has_scenes() {
            Some(Stop::BackgroundsExhausted)
        } else {
            Some(Stop::NoNegatives)
        }
    }

    fn best_feature(&self) -> Result<Option<Feature>, Error> {
        let options = &self.options;
        let mut random = stream(
            options.seed,
            Purpose::Tournament,
            self.model.steps().len() as u64,
        );
        let is_sampled = (1..self.examples.labels().len()).contains(&options.sample);
        let sample = is_sampled.then(|| self.examples.sample(options.sample, &mut random));
        let judge = self
            .cost
            .judge(sample.as_ref().unwrap_or(&self.examples), options.smoothing);
        tournament::hold(
            &options.feature_types,
            self.model.base(),
            options.patience,
            &judge,
            &mut random,
        )
    }

    /// Fits a feature as often as the options say, each time to what the fits so far left over.
    fn fit(&self, feature: &Feature) -> Result<FeatureRegressor, Error> {
        let (values, labels) = (self.examples.values(feature), self.examples.labels());
        let fit = |weights: &[f64]| {
            FeatureRegressor::fit(
                feature.clone(),
                &values,
                labels,
                weights,
                self.options.smoothing,
            )
        };
        let mut weights = self.examples.weights();
        let mut latest = fit(&weights);
        let mut sum = latest.clone();
        for _ in 1..self.options.boost_rounds {
            for ((weight, &label), &value) in weights.iter_mut().zip(labels).zip(&values) {
                *weight *= loss(label, latest.predict(value));
            }
            latest = fit(&weights);
            sum.combine(&latest)?;
        }
        Ok(sum.scaled(self.options.shrinkage))
    }

    fn finish_round(&mut self, feature: Feature, mined: usize) -> Result<Round, Error> {
        let regressor = self.fit(&feature)?;
        self.examples.add(&regressor, self.scores_the_dead());
        let [positives, negatives] = [Label::Positive, Label::Negative]
            .map(|label| self.examples.living_scores(label).collect());
        let threshold = self.options.thresholds.choose(positives, negatives);
        self.examples.reject_below(threshold);
        if let Some(test) = &mut self.test {
            test.add(&regressor, true);
            test.reject_below(threshold);
        }
        self.model.push(regressor, threshold)?;
        let round = Round {
            mined,
            chi_square: self.examples.chi_square(),
            accuracy: self.examples.accuracy(),
            pos_rejects: self.examples.rejected(Label::Positive),
            neg_rejects: self.examples.rejected(Label::Negative),
            test_auc: self
                .test
                .as_ref()
                .and_then(Examples::roc)
                .map(|roc| roc.auc()),
        };
        self.rounds.push(round);
        Ok(round)
    }
}

/// Takes new examples through a model's steps with the arithmetic of training, so to the same bits.
fn replay(model: &GentleBoost, examples: &mut Examples, scores_the_dead: bool) {
    for step in model.steps() {
        examples.add(&step.regressor, scores_the_dead);
        examples.reject_below(step.threshold);
    }
}
