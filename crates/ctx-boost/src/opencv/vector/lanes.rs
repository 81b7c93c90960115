//! The vector operations that the scan needs, and their portable form.
//!
//! Whatever calls these must be `#[inline(always)]` all the way up to [`Lanes::enable`], closures
//! included. Otherwise it is compiled without the instructions, and each of them becomes a call.

use std::array::from_fn;

/// The lanes of the widest vector.
pub(super) const MOST_LANES: usize = 16;

/// A set of instructions. Integers wrap around, and are signed where it matters.
pub(super) trait Lanes: Copy {
    const COUNT: usize;
    type Ints: Copy;
    type Floats: Copy;
    type Mask: Copy;

    /// Runs inlined code with these instructions.
    fn enable<Output>(self, job: impl FnOnce() -> Output) -> Output;

    fn load(self, from: &[u32]) -> Self::Ints;
    fn load_floats(self, from: &[f32]) -> Self::Floats;
    /// One byte to a lane.
    fn load_bytes(self, from: &[u8]) -> Self::Ints;
    /// Two bytes to a lane, the first as the lower.
    fn load_pairs(self, from: &[u8]) -> Self::Ints;
    fn store(self, values: Self::Ints, to: &mut [u32]);
    fn splat(self, value: i32) -> Self::Ints;
    fn splat_float(self, value: f32) -> Self::Floats;

    fn add(self, a: Self::Ints, b: Self::Ints) -> Self::Ints;
    fn sub(self, a: Self::Ints, b: Self::Ints) -> Self::Ints;
    /// Of values below 256.
    fn square(self, a: Self::Ints) -> Self::Ints;
    /// The lower and the higher byte of values below 65,536.
    fn split_pairs(self, pairs: Self::Ints) -> [Self::Ints; 2];
    /// Each lane plus all the lanes before it.
    fn running_sum(self, a: Self::Ints) -> Self::Ints;
    /// The last lane, in every lane.
    fn last(self, a: Self::Ints) -> Self::Ints;
    /// One step of a transposition, whose round `r` turns rows `i` and `i + COUNT / 2` into rows
    /// `2i` and `2i + 1`. Taking lanes from each in turn does that, and some rounds need less.
    fn interleave(self, a: Self::Ints, b: Self::Ints, round: u32) -> [Self::Ints; 2];
    fn less(self, a: Self::Ints, b: Self::Ints) -> Self::Mask;
    /// Whether each value below 256 is the index of a set bit.
    fn is_in(self, values: Self::Ints, set: &[u32; 8]) -> Self::Mask;

    fn to_floats(self, a: Self::Ints) -> Self::Floats;
    fn add_floats(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul_floats(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn less_floats(self, a: Self::Floats, b: Self::Floats) -> Self::Mask;

    fn select(self, mask: Self::Mask, then: Self::Ints, otherwise: Self::Ints) -> Self::Ints;
    /// A bit for each lane, the first as the lowest.
    fn bits(self, mask: Self::Mask) -> u64;
}

/// Loops over arrays, which the compiler turns into the vectors that every processor has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Portable;

/// Defines operations that take the lanes of two vectors in pairs.
macro_rules! pairwise {
    ($($name:ident: $From:ident -> $To:ident = |$a:ident, $b:ident| $lane:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::$From, b: Self::$From) -> Self::$To {
            from_fn(|lane| {
                let ($a, $b) = (a[lane], b[lane]);
                $lane
            })
        }
    )*};
}

impl Lanes for Portable {
    const COUNT: usize = 4;
    type Ints = [i32; 4];
    type Floats = [f32; 4];
    /// All ones or all zeros, as comparisons give them.
    type Mask = [i32; 4];

    #[inline(always)]
    fn enable<Output>(self, job: impl FnOnce() -> Output) -> Output {
        job()
    }

    pairwise! {
        add: Ints -> Ints = |a, b| a.wrapping_add(b);
        sub: Ints -> Ints = |a, b| a.wrapping_sub(b);
        less: Ints -> Mask = |a, b| -i32::from(a < b);
        add_floats: Floats -> Floats = |a, b| a + b;
        mul_floats: Floats -> Floats = |a, b| a * b;
        less_floats: Floats -> Mask = |a, b| -i32::from(a < b);
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Self::Ints {
        pulp::cast(first::<_, 4>(from))
    }

    #[inline(always)]
    fn load_floats(self, from: &[f32]) -> Self::Floats {
        first(from)
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Self::Ints {
        first(from).map(i32::from)
    }

    #[inline(always)]
    fn load_pairs(self, from: &[u8]) -> Self::Ints {
        first(from.as_chunks().0).map(|pair| u16::from_le_bytes(pair).into())
    }

    #[inline(always)]
    fn store(self, values: Self::Ints, to: &mut [u32]) {
        to[..4].copy_from_slice(&values.map(i32::cast_unsigned));
    }

    #[inline(always)]
    fn splat(self, value: i32) -> Self::Ints {
        [value; 4]
    }

    #[inline(always)]
    fn splat_float(self, value: f32) -> Self::Floats {
        [value; 4]
    }

    #[inline(always)]
    fn square(self, a: Self::Ints) -> Self::Ints {
        a.map(|level| level * level)
    }

    #[inline(always)]
    fn split_pairs(self, pairs: Self::Ints) -> [Self::Ints; 2] {
        [pairs.map(|pair| pair & 255), pairs.map(|pair| pair >> 8)]
    }

    #[inline(always)]
    fn running_sum(self, a: Self::Ints) -> Self::Ints {
        let twos = self.add(a, [0, a[0], a[1], a[2]]);
        self.add(twos, [0, 0, twos[0], twos[1]])
    }

    #[inline(always)]
    fn last(self, a: Self::Ints) -> Self::Ints {
        [a[3]; 4]
    }

    #[inline(always)]
    fn interleave(self, a: Self::Ints, b: Self::Ints, _: u32) -> [Self::Ints; 2] {
        [[a[0], b[0], a[1], b[1]], [a[2], b[2], a[3], b[3]]]
    }

    #[inline(always)]
    fn is_in(self, values: Self::Ints, set: &[u32; 8]) -> Self::Mask {
        values.map(|value| -((set[(value as usize >> 5) & 7] >> (value & 31)) as i32 & 1))
    }

    #[inline(always)]
    fn to_floats(self, a: Self::Ints) -> Self::Floats {
        a.map(|value| value as f32)
    }

    #[inline(always)]
    fn select(self, mask: Self::Mask, then: Self::Ints, otherwise: Self::Ints) -> Self::Ints {
        from_fn(|lane| (then[lane] & mask[lane]) | (otherwise[lane] & !mask[lane]))
    }

    #[inline(always)]
    fn bits(self, mask: Self::Mask) -> u64 {
        ((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8)) as u64
    }
}

/// The start of a slice.
#[inline(always)]
pub(super) fn first<T: Copy, const N: usize>(values: &[T]) -> [T; N] {
    *values.first_chunk().expect("buffers are padded")
}
