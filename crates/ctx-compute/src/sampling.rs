//! Where each position of a resampled axis takes its value from.

use std::ops::Range;
use std::sync::Arc;

/// A resampling of one axis, in which each position mixes two of its source's. Cropping, padding
/// and bilinear resizing are all of this kind, and so is any chain with one resizing in it.
#[derive(Debug, Clone)]
pub struct Sampling {
    source_len: usize,
    mixes: Arc<[Mix]>,
}

/// `first + share * (second - first)`, which keeps a constant exact. An absent source is zero.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mix {
    /// The same twice if the share is zero.
    pub sources: [Option<usize>; 2],
    pub share: f32,
}

impl Mix {
    /// The sources that count, with their weights.
    #[inline(always)]
    pub fn terms(self) -> impl Iterator<Item = (usize, f32)> {
        let first = self.sources[0].map(|source| (source, 1.0 - self.share));
        let second = self.sources[1].filter(|_| self.share != 0.0);
        (first.into_iter()).chain(second.map(|source| (source, self.share)))
    }
}

impl Sampling {
    /// Bilinear resizing from one length to another, as PyTorch's with `align_corners=False`.
    ///
    /// # Panics
    /// If `from` is zero and `to` is not.
    pub fn bilinear(from: usize, to: usize) -> Self {
        assert!(from > 0 || to == 0, "there is nothing to resize");
        let mix = |position: usize| {
            let place = (position as f64 + 0.5) * from as f64 / to as f64 - 0.5;
            let place = place.clamp(0.0, (from - 1) as f64);
            let (first, share) = (place as usize, place.fract() as f32);
            Mix {
                sources: [Some(first), Some(first + usize::from(share > 0.0))],
                share,
            }
        };
        Self {
            source_len: from,
            mixes: (0..to).map(mix).collect(),
        }
    }

    /// For a source that is a window from `start` on an axis of `len`, with zeros outside that.
    pub fn within(&self, start: isize, len: usize) -> Self {
        let shift = |source: usize| source.checked_add_signed(start).filter(|&to| to < len);
        let shifted = |mix: &Mix| Mix {
            sources: mix.sources.map(|source| source.and_then(shift)),
            ..*mix
        };
        Self {
            source_len: len,
            mixes: self.mixes.iter().map(shifted).collect(),
        }
    }

    /// These positions of the result, in this order. One that it does not have is zero.
    pub fn pick(&self, positions: impl Iterator<Item = isize>) -> Self {
        let mix = |position| self.mixes.get(usize::try_from(position).ok()?).copied();
        Self {
            source_len: self.source_len,
            mixes: positions.map(|at| mix(at).unwrap_or_default()).collect(),
        }
    }

    /// The length of the result.
    pub fn positions(&self) -> usize {
        self.mixes.len()
    }

    pub(crate) fn source_len(&self) -> usize {
        self.source_len
    }

    pub(crate) fn mixes(&self) -> &[Mix] {
        &self.mixes
    }

    /// Every source that is read, in the order of the positions.
    pub(crate) fn sources(&self) -> impl Iterator<Item = usize> {
        self.mixes.iter().flat_map(|mix| mix.sources).flatten()
    }

    /// The part of the source that is read.
    pub(crate) fn extent(&self) -> Range<usize> {
        let ends = self.sources().min().zip(self.sources().max());
        ends.map_or(0..0, |(first, last)| first..last + 1)
    }

    /// For each source, the positions that read it, with their weights.
    pub(crate) fn readers(&self) -> Vec<Vec<(usize, f32)>> {
        let mut readers = vec![Vec::new(); self.source_len];
        for (position, mix) in self.mixes.iter().enumerate() {
            for (source, weight) in mix.terms() {
                readers[source].push((position, weight));
            }
        }
        readers
    }
}

/// One region of one image in [`piecewise_conv2d`](crate::piecewise_conv2d).
#[derive(Debug, Clone)]
pub struct Piece {
    pub(crate) inward: [Sampling; 2],
    pub(crate) outward: [Sampling; 2],
}

impl Piece {
    /// `inward` resamples the image's rows and columns to the window that is convolved, padding
    /// included. `outward` resamples the first rows and columns of the responses to the image; it
    /// must have both sources for every pixel that the region owns.
    ///
    /// # Panics
    /// If `outward` ever steps backwards.
    pub fn new(inward: [Sampling; 2], outward: [Sampling; 2]) -> Self {
        for (sampling, end) in outward.iter().flat_map(|each| [(each, 0), (each, 1)]) {
            let sources = sampling.mixes.iter().filter_map(|mix| mix.sources[end]);
            assert!(sources.is_sorted(), "responses must keep their order");
        }
        Self { inward, outward }
    }

    pub(crate) fn window_size(&self) -> [usize; 2] {
        self.inward.each_ref().map(Sampling::positions)
    }

    pub(crate) fn response_size(&self) -> [usize; 2] {
        self.outward.each_ref().map(Sampling::source_len)
    }
}
