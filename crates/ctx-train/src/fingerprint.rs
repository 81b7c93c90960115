//! Telling whether data is the same as before.

use std::fmt;

use ctx_models::weights::StateDict;
use twox_hash::XxHash3_128;

/// A hash that is the same in every process and version. It detects change, not forgery.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint(u128);

impl Fingerprint {
    /// The fingerprint of everything so far, followed by `bytes`.
    #[must_use]
    pub(crate) fn and(self, bytes: impl AsRef<[u8]>) -> Self {
        self.and_print(Self(XxHash3_128::oneshot(bytes.as_ref())))
    }

    /// The fingerprint of everything so far, followed by what `other` stands for.
    #[must_use]
    pub(crate) fn and_print(self, other: Self) -> Self {
        let pair = [self.0, other.0].map(u128::to_le_bytes);
        Self(XxHash3_128::oneshot(pair.as_flattened()))
    }

    /// The fingerprint of everything so far, followed by the values of every tensor.
    pub(crate) fn and_weights(self, weights: &StateDict) -> Result<Self, ctx_models::Error> {
        let mut tensors = weights.iter();
        tensors.try_fold(self, |print, (_, tensor)| {
            Ok(print.and(tensor.data()?.as_bytes()))
        })
    }

    /// A seed that depends on all of it.
    pub(crate) fn seed(self) -> u64 {
        self.0 as u64
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}
