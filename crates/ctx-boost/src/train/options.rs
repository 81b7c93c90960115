//! The settings of training.

use std::sync::Arc;

use crate::{Error, FeatureType, HaarFeature, RejectRates, SearchOptions, Smoothing, Thresholds};

/// How a [`Trainer`](crate::Trainer) works. The defaults are those of NMPT's library.
#[derive(Clone)]
#[non_exhaustive]
pub struct TrainOptions {
    /// What the tournament draws from, each type in turn.
    pub feature_types: Vec<Arc<dyn FeatureType>>,
    /// The tournament's size: it draws 20 features for each unit, and climbs 10 steps.
    pub patience: usize,
    /// Judges candidates on so many examples, drawn by weight in each round; 0 uses all.
    pub sample: usize,
    /// How often the winner is fitted, with the tables summed. With 0 it is fitted once, and
    /// the sums of rejected examples stay as they are.
    pub boost_rounds: usize,
    /// The factor on each fitted table. Below 1, more rounds are needed and they overfit less.
    pub shrinkage: f64,
    /// How tables are fitted.
    pub smoothing: Smoothing,
    /// How examples are rejected.
    pub thresholds: Thresholds,
    /// How negatives are replaced.
    pub mining: MiningOptions,
    /// The seed of everything random.
    pub seed: u64,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            feature_types: vec![Arc::new(HaarFeature)],
            patience: 1,
            sample: 0,
            boost_rounds: 0,
            shrinkage: 1.0,
            smoothing: Smoothing::default(),
            thresholds: Thresholds::Rates(RejectRates::default()),
            mining: MiningOptions::default(),
            seed: 0,
        }
    }
}

/// How new negatives are found in backgrounds. The defaults are NMPT's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MiningOptions {
    /// The windows that are searched. Mining has its own radius and threshold, and merges nothing.
    pub search: SearchOptions,
    /// The most windows that one visit to an image takes, until they prove too few.
    pub per_image: usize,
    /// Rounds from one mining to the next. It comes sooner if no negative is left alive.
    pub every: usize,
    /// The share of negatives that is replaced at least: the easiest, by windows that are harder.
    pub refresh: f64,
    /// Mirrors, turns, zooms and tones a background anew at each visit.
    pub vary_backgrounds: bool,
}

impl Default for MiningOptions {
    fn default() -> Self {
        Self {
            search: SearchOptions::default(),
            per_image: 50,
            every: 1,
            refresh: 0.0,
            vary_backgrounds: false,
        }
    }
}

impl TrainOptions {
    /// Names the first setting that is out of range.
    pub fn check(&self) -> Result<(), Error> {
        let is_share = |value: f64| (0.0..=1.0).contains(&value);
        Error::unless(
            !self.feature_types.is_empty(),
            "features",
            "at least one type",
        )?;
        Error::unless(
            (1..=10_000).contains(&self.patience),
            "patience",
            "from 1 to 10000",
        )?;
        Error::unless(
            self.sample == 0 || self.sample >= 10,
            "sample",
            "0, or at least 10",
        )?;
        Error::unless(self.boost_rounds <= 100, "boost_rounds", "at most 100")?;
        Error::unless(
            self.shrinkage > 0.0 && self.shrinkage <= 1.0,
            "shrinkage",
            "above 0 and at most 1",
        )?;
        match self.thresholds {
            Thresholds::None => {}
            Thresholds::Rates(rates) => {
                Error::unless(
                    is_share(rates.max_pos_rejects),
                    "max_pos_rejects",
                    "from 0 to 1",
                )?;
                Error::unless(
                    is_share(rates.desired_neg_rejects),
                    "desired_neg_rejects",
                    "from 0 to 1",
                )?;
            }
            Thresholds::Deviations(count) => {
                Error::unless(count > 0.0, "reject_deviations", "above 0")?
            }
        }
        Error::unless(self.mining.per_image >= 1, "mine_per_image", "at least 1")?;
        Error::unless(self.mining.every >= 1, "mine_every", "at least 1")?;
        Error::unless(is_share(self.mining.refresh), "refresh", "from 0 to 1")?;
        self.mining.search.check()
    }
}
