//! What is measured, and of whom.

use serde::Serialize;

/// Whose maps or scanpaths are compared with people's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Source {
    /// The prediction.
    Model,
    /// A floor: one Gaussian for every image, and scanpaths drawn from it.
    CentreBias,
    /// A floor for scanpaths: other people's, on the next image.
    OtherImage,
    /// The ceiling: the other people on the same image.
    People,
}

impl Source {
    /// Every source.
    pub const ALL: &[Self] = &[
        Self::Model,
        Self::CentreBias,
        Self::OtherImage,
        Self::People,
    ];

    /// Its name in JSON and in tables.
    pub fn key(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::CentreBias => "centre_bias",
            Self::OtherImage => "other_image",
            Self::People => "people",
        }
    }

    /// Its name in words.
    pub fn label(self) -> String {
        self.key().replace('_', " ")
    }
}

/// Declares [`Metric`] from one list, so that no variant can lack its names.
macro_rules! metrics {
    ($($variant:ident, $key:literal, $label:literal;)*) => {
        /// One of the measures of [`metrics`](crate::metrics), or the proportion of returns.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $label] $variant,)*
        }

        impl Metric {
            /// Every metric: those of maps, and then those of scanpaths.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in JSON and in tables.
            pub fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }

            /// Its name in words.
            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$variant => $label,)*
                }
            }
        }
    };
}

metrics! {
    Nss, "nss", "NSS";
    Auc, "auc", "AUC";
    AucJudd, "auc_judd", "AUC-Judd";
    ShuffledAuc, "sauc", "shuffled AUC";
    Cc, "cc", "CC";
    Sim, "sim", "SIM";
    Kl, "kl", "KL (lower is better)";
    InformationGain, "information_gain", "information gain (bits)";
    NextNss, "next_fixation_nss", "next-fixation NSS";
    NextAuc, "next_fixation_auc", "next-fixation AUC";
    ScanMatch, "scanmatch", "ScanMatch";
    MultiMatch, "multimatch", "MultiMatch, mean of four";
    MultiMatchVector, "multimatch_vector", "MultiMatch vector";
    MultiMatchDirection, "multimatch_direction", "MultiMatch direction";
    MultiMatchLength, "multimatch_length", "MultiMatch length";
    MultiMatchPosition, "multimatch_position", "MultiMatch position";
    MultiMatchDuration, "multimatch_duration", "MultiMatch duration";
    StringEdit, "string_edit", "string edit similarity";
    SequenceScore, "sequence_score", "sequence score";
    ReturnProportion, "return_proportion", "proportion of returns";
}
