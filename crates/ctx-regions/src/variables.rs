//! Dependent variables: whether, when and for how long a region was looked at in a trial.

use crate::fixations::Placed;
use crate::names::named;
use crate::regions::Shape;

named! {
    /// A dependent variable. A pass is a series of fixations in a region with consecutive ids.
    pub enum Variable {
        /// 1 if the region was fixated, else 0.
        Fixated = "fixated",
        /// The number of fixations.
        Count = "count",
        /// The id of the earliest fixation.
        FixationId = "fixid",
        /// The number of passes.
        Passes = "passes",
        /// The number of passes after the first.
        Refixations = "refix",
        /// The duration of the earliest fixation.
        First = "first",
        /// The duration of the first pass.
        Gaze = "gaze",
        /// The start of the earliest fixation.
        ToFirst = "tofirst",
        /// The duration of all fixations.
        Total = "total",
        /// The duration of the first pass, if that has just one fixation.
        Single = "single",
    }
}

named! {
    /// The family of the mixed model that suits a variable.
    pub enum Distribution {
        /// Yes or no.
        Binomial = "binomial",
        /// A count.
        Poisson = "poisson",
        /// A time.
        Gaussian = "gaussian",
    }
}

impl Variable {
    /// Its column in the predictor table.
    pub fn column(self) -> &'static str {
        match self {
            Self::Fixated => "dvFix",
            Self::Count => "dvCount",
            Self::FixationId => "fixID",
            Self::Passes => "dvPasses",
            Self::Refixations => "dvRefix",
            Self::First => "dvFirst",
            Self::Gaze => "dvGaze",
            Self::ToFirst => "dvToFirst",
            Self::Total => "dvTotal",
            Self::Single => "dvSingle",
        }
    }

    /// How it is modelled, if it is.
    pub fn distribution(self) -> Option<Distribution> {
        match self {
            Self::Fixated => Some(Distribution::Binomial),
            Self::Count | Self::Passes | Self::Refixations => Some(Distribution::Poisson),
            Self::FixationId => None,
            Self::First | Self::Gaze | Self::ToFirst | Self::Total | Self::Single => {
                Some(Distribution::Gaussian)
            }
        }
    }

    pub(crate) fn needs_durations(self) -> bool {
        matches!(self, Self::First | Self::Gaze | Self::Total | Self::Single)
    }
}

named! {
    /// What to do about the region in which a trial ends, where looking was cut short.
    #[derive(Default)]
    pub enum ExcludeLast {
        /// Keep it.
        #[default]
        Never = "never",
        /// Leave out the whole region.
        Always = "always",
        /// Leave out the last pass through it.
        Pass = "pass",
    }
}

/// One trial's fixations, and the rules on its first and last.
pub(crate) struct Viewing<'a> {
    /// In order of id.
    pub fixations: &'a [Placed],
    pub exclude_first: bool,
    pub exclude_last: ExcludeLast,
}

/// What happened in one region.
pub(crate) enum Visit<'a> {
    Excluded,
    Unvisited {
        earliest_id: Option<f64>,
    },
    /// At least one fixation, in order of id.
    Visited(Vec<&'a Placed>),
}

impl<'a> Viewing<'a> {
    pub fn visit(&self, shape: &Shape) -> Visit<'a> {
        let inside = self.fixations.iter().filter(|f| shape.contains(f.pixel));
        let mut inside: Vec<_> = inside.collect();
        let Some(latest) = inside.last() else {
            let is_on_image = |f: &Placed| f.pixel.index_in(shape.image()).is_some();
            // Kept for parity: the id is 0, not missing, if the whole trial is off the image.
            let earliest_id = (!self.fixations.iter().any(is_on_image)).then_some(0.0);
            return Visit::Unvisited { earliest_id };
        };
        let last_id = self.fixations[self.fixations.len() - 1].id;
        if (self.exclude_first && inside[0].id == self.fixations[0].id)
            || (self.exclude_last == ExcludeLast::Always && latest.id == last_id)
        {
            return Visit::Excluded;
        }
        inside.retain(|fixation| !fixation.start.is_some_and(|start| start < 0.0));
        let Some(last_pass) = passes(&inside).next_back() else {
            // Kept for parity: it is also 0 if all the region's fixations began before onset.
            return Visit::Unvisited {
                earliest_id: Some(0.0),
            };
        };
        if self.exclude_last == ExcludeLast::Pass && last_pass.iter().any(|f| f.id == last_id) {
            inside.truncate(inside.len() - last_pass.len());
        }
        if inside.is_empty() {
            return Visit::Excluded;
        }
        Visit::Visited(inside)
    }
}

impl Visit<'_> {
    pub fn value(&self, variable: Variable) -> Option<f64> {
        use Variable::*;
        let fixations = match (self, variable) {
            (Self::Visited(fixations), _) => fixations,
            (Self::Unvisited { .. }, Fixated | Count | Passes | Refixations) => return Some(0.0),
            (Self::Unvisited { earliest_id }, FixationId) => return *earliest_id,
            _ => return None,
        };
        let duration = |some: &[&Placed]| some.iter().map(|f| f.duration).sum::<Option<f64>>();
        let first_pass = passes(fixations).next()?;
        match variable {
            Fixated => Some(1.0),
            Count => Some(fixations.len() as f64),
            FixationId => Some(fixations[0].id as f64),
            Passes => Some(passes(fixations).count() as f64),
            Refixations => Some(passes(fixations).count() as f64 - 1.0),
            First => fixations[0].duration,
            Gaze => duration(first_pass),
            ToFirst => fixations[0].start,
            Total => duration(fixations),
            // Kept for parity: later passes do not count against a single fixation.
            Single => fixations[0].duration.filter(|_| first_pass.len() == 1),
        }
    }
}

fn passes<'a, 'f>(
    fixations: &'a [&'f Placed],
) -> impl DoubleEndedIterator<Item = &'a [&'f Placed]> {
    fixations.chunk_by(|one, next| next.id.abs_diff(one.id) <= 1)
}
