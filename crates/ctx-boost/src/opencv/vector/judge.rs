//! One stage on a vector of windows. Nearly all of a scan's time is spent here.

use super::super::cascade::{CLOCKWISE, Child};
use super::lanes::{Lanes, MOST_LANES};
use super::program::{Haar, Shape, Stage};

/// So long that a vector at any 16-bit offset lies inside, which leaves no bounds to check.
pub(super) const REACH: usize = (1 << 16) + MOST_LANES;

/// As many windows as a vector has lanes, whose corners lie side by side.
#[derive(Clone, Copy)]
pub(super) struct Windows<'a, L: Lanes> {
    simd: L,
    integrals: &'a [u32; REACH],
    normalisers: L::Floats,
}

/// A bit for each lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Verdict {
    pub failed: u64,
    /// Too near the threshold for rounded votes to decide.
    pub doubtful: u64,
}

/// Judges `N` vectors at once, so that each node is decoded once for all of them.
///
/// `below` has the stage's `inner_slots`.
#[inline(always)]
pub(super) fn judge<L: Lanes, const N: usize>(
    stage: &Stage,
    batch: [Windows<'_, L>; N],
    below: &mut [[L::Ints; N]],
) -> [Verdict; N] {
    let simd = batch[0].simd;
    /// `array::map`, whose closure would be compiled without the vector instructions.
    macro_rules! each {
        ($index:ident => $value:expr, $blank:expr) => {{
            let mut values = [$blank; N];
            for ($index, value) in values.iter_mut().enumerate() {
                *value = $value;
            }
            values
        }};
    }
    let zero = simd.splat(0);
    let none = simd.less(zero, zero);
    let mut sums = [zero; N];
    for node in &stage.nodes {
        let goes_left = match &node.shape {
            Shape::Adjoining(haar) => each!(i => batch[i].adjoining(haar), none),
            Shape::Two(haar) => each!(i => batch[i].separate(haar), none),
            Shape::Chequer(haar) => each!(i => batch[i].chequer(haar), none),
            Shape::Three(haar) => each!(i => batch[i].separate(haar), none),
            Shape::Lbp { grid, set } => each!(i => simd.is_in(batch[i].pattern(grid), set), none),
        };
        let left = votes_of(simd, node.left, below);
        let right = votes_of(simd, node.right, below);
        let votes = each!(i => simd.select(goes_left[i], left[i], right[i]), zero);
        match node.index {
            0 => sums = each!(i => simd.add(sums[i], votes[i]), zero),
            index => below[index - 1] = votes,
        }
    }
    let (low, high) = (simd.splat(stage.fails_below), simd.splat(stage.passes_from));
    let mut verdicts = [Verdict::default(); N];
    for (verdict, &sum) in verdicts.iter_mut().zip(&sums) {
        verdict.failed = simd.bits(simd.less(sum, low));
        verdict.doubtful = simd.bits(simd.less(sum, high)) & !verdict.failed;
    }
    verdicts
}

#[inline(always)]
fn votes_of<L: Lanes, const N: usize>(
    simd: L,
    child: Child<i32>,
    below: &[[L::Ints; N]],
) -> [L::Ints; N] {
    match child {
        Child::Leaf(vote) => [simd.splat(vote); N],
        Child::Node(index) => below[index - 1],
    }
}

impl<'a, L: Lanes> Windows<'a, L> {
    /// Both slices begin at the first window.
    #[inline(always)]
    pub fn new(simd: L, integrals: &'a [u32], normalisers: &[f32]) -> Self {
        Self {
            simd,
            integrals: integrals.first_chunk().expect("buffers are padded"),
            normalisers: simd.load_floats(normalisers),
        }
    }

    #[inline(always)]
    pub fn at(self, offset: u16) -> L::Ints {
        self.simd.load(&self.integrals[offset.into()..])
    }

    #[inline(always)]
    fn difference(self, [p, q]: [u16; 2]) -> L::Ints {
        self.simd.sub(self.at(p), self.at(q))
    }

    #[inline(always)]
    fn sum(self, [a, b, c, d]: [u16; 4]) -> L::Ints {
        (self.simd).sub(self.difference([a, b]), self.difference([c, d]))
    }

    #[inline(always)]
    fn adjoining(self, haar: &Haar<[[u16; 2]; 3], 2>) -> L::Mask {
        let [common, first, second] = haar.corners;
        let common = self.difference(common);
        let first = self.simd.sub(common, self.difference(first));
        let second = self.simd.sub(common, self.difference(second));
        self.is_below([first, second], haar)
    }

    #[inline(always)]
    fn chequer(self, haar: &Haar<[[u16; 3]; 3], 3>) -> L::Mask {
        let [[a, b, c], [d, e, f], [g, h, i]] = haar.corners;
        let sums = [
            self.sum([a, c, g, i]),
            self.sum([a, b, d, e]),
            self.sum([e, f, h, i]),
        ];
        self.is_below(sums, haar)
    }

    #[inline(always)]
    fn separate<const N: usize>(self, haar: &Haar<[[u16; 4]; N], N>) -> L::Mask {
        let mut sums = [self.simd.splat(0); N];
        for (sum, &corners) in sums.iter_mut().zip(&haar.corners) {
            *sum = self.sum(corners);
        }
        self.is_below(sums, haar)
    }

    /// In OpenCV's order of operations, and with none of them fused.
    #[inline(always)]
    fn is_below<Corners, const N: usize>(
        self,
        sums: [L::Ints; N],
        haar: &Haar<Corners, N>,
    ) -> L::Mask {
        let simd = self.simd;
        // Adding to minus zero changes nothing, so the compiler leaves it out.
        let mut value = simd.splat_float(-0.0);
        for (&sum, &weight) in sums.iter().zip(&haar.weights) {
            let term = simd.mul_floats(simd.to_floats(sum), simd.splat_float(weight));
            value = simd.add_floats(value, term);
        }
        let value = simd.mul_floats(value, self.normalisers);
        simd.less_floats(value, simd.splat_float(haar.threshold))
    }

    /// The local binary pattern of the 3 by 3 cells between 4 by 4 corners.
    #[inline(always)]
    fn pattern(self, grid: &[[u16; 4]; 4]) -> L::Ints {
        let (simd, zero) = (self.simd, self.simd.splat(0));
        let mut strips = [[zero; 3]; 4];
        for (strip, &[a, b, c, d]) in strips.iter_mut().zip(grid) {
            let [a, b, c, d] = [self.at(a), self.at(b), self.at(c), self.at(d)];
            *strip = [simd.sub(b, a), simd.sub(c, b), simd.sub(d, c)];
        }
        let centre = simd.sub(strips[2][1], strips[1][1]);
        let mut pattern = simd.splat(255);
        for (place, &(column, row)) in CLOCKWISE.iter().enumerate() {
            let cell = simd.sub(strips[row + 1][column], strips[row][column]);
            let bit = simd.select(simd.less(cell, centre), simd.splat(128 >> place), zero);
            pattern = simd.sub(pattern, bit);
        }
        pattern
    }
}
