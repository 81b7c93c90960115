//! Telling whether data is the same as before.

use std::fmt;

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
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}
