//! What an analysis of returns finds. A figure that the data do not define is `None` or empty.

use std::collections::BTreeMap;

use ctx_io::image::Size;
use serde::{Serialize, Serializer};

use super::{ByClass, Chance, Count, Spread, Unit};
use crate::stats::{Estimate, Summary, TTest};

/// All the analyses of one set of scanpaths.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// How many scanpaths there are.
    pub scanpaths: usize,
    /// By how many subjects.
    pub subjects: usize,
    /// On how many images.
    pub images: usize,
    /// With how many fixations, the initial ones included.
    pub fixations: usize,
    /// How near an earlier fixation a return lands, in pixels.
    pub threshold_px: f64,
    /// What the intervals resample.
    pub resampled: Unit,
    /// The headline figure.
    #[serde(flatten)]
    pub all: Proportion,
    /// What random walks give.
    #[serde(rename = "random_walks")]
    pub chance: Option<Chance>,
    /// The frame of those walks: the commonest size of image.
    #[serde(serialize_with = "width_and_height")]
    pub frame: Size,
    /// Returns to a place that had been fixated at least twice.
    pub twice: Proportion,
    /// Returns among the first six fixations of the trials that have six.
    pub first_six: Proportion,
    /// Returns to the target and to elsewhere, in the trials that have a target.
    pub by_target: Option<ByTarget>,
    /// How many fixations later returns come.
    pub offsets: Offsets,
    /// How long fixations last.
    pub duration_ms: Comparison,
    /// How large the saccades to them are.
    pub saccade_deg: Comparison,
    /// How sharply those saccades turn.
    pub turn_deg: Comparison,
    /// Whether subjects return to the same places.
    pub consistency: Option<Consistency>,
    /// Saliency at return and to-be-revisited fixations, against the others.
    pub saliency: Option<Contrast>,
    /// How like the target the places returned to are.
    pub similarity: Option<Similarity>,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

fn width_and_height<S: Serializer>(size: &Size, serializer: S) -> Result<S::Ok, S::Error> {
    [size.width, size.height].serialize(serializer)
}

/// A proportion of returns, pooled over trials.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Proportion {
    /// Its numerator and denominator.
    #[serde(flatten)]
    pub count: Count,
    /// Their ratio.
    pub proportion: Option<f64>,
    /// The ratio's 95% interval.
    pub interval: Option<[f64; 2]>,
    /// The mean of each subject's own ratio.
    pub mean_of_subjects: Option<f64>,
    /// Each subject's count.
    pub by_subject: BTreeMap<String, Count>,
}

/// Returns in search.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ByTarget {
    /// Those whose partner is on the target.
    pub target: Proportion,
    /// The others.
    pub non_target: Proportion,
    /// The offsets of the former.
    pub target_offsets: Offsets,
    /// The offsets of the latter.
    pub non_target_offsets: Offsets,
}

/// How many fixations lie between returns and their partners.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Offsets {
    /// Over all returns, however late.
    pub summary: Option<Summary>,
    /// How many have an offset of 2, 3, … up to the longest asked for.
    pub counts: Vec<usize>,
    /// Those counts as shares of their sum.
    pub shares: Vec<Estimate>,
}

/// One measure in the three classes of fixation.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Its distribution in each.
    #[serde(flatten)]
    pub classes: ByClass<Option<Distribution>>,
    /// The width of the histograms' bins, which start at 0.
    pub bin_width: f64,
    /// Returns against non-returns. Like the next two, it takes fixations to be independent.
    pub return_vs_non_return: Option<TTest>,
    /// To-be-revisited fixations against non-returns.
    pub to_be_revisited_vs_non_return: Option<TTest>,
    /// Returns against to-be-revisited fixations.
    pub return_vs_to_be_revisited: Option<TTest>,
}

/// The values of one class.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Distribution {
    /// Their mean.
    #[serde(flatten)]
    pub summary: Summary,
    /// Their share in each bin. The last bin also holds all that are greater.
    pub shares: Vec<Estimate>,
}

/// The entropy of returns, over the images on which at least two subjects made one.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Consistency {
    /// The mean entropy. Its interval resamples images.
    pub bits: Summary,
    /// The same for points thrown at random.
    pub chance_bits: Summary,
    /// Each image's.
    pub by_image: BTreeMap<String, Spread>,
}

/// A measure where the eyes returned, against where they did not.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Contrast {
    /// At return and to-be-revisited fixations.
    pub return_locations: Option<Summary>,
    /// At those that they are compared with.
    pub other: Option<Summary>,
    /// The former against the latter.
    pub test: Option<TTest>,
}

/// Similarity to the target, with one value for each trial.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Similarity {
    /// At non-target returns over that at non-returns. Above 1, returns go to likelier places.
    pub non_target_ratio: Option<Summary>,
    /// At returns to the target, against the last fixation of successful trials that had none.
    pub on_target: Contrast,
}
