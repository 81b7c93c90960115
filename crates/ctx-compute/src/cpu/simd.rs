//! Vectors of `f32` whose instructions are chosen at run time.

use std::ops::{Add, Div, Mul, Sub};
use std::sync::LazyLock;

/// A set of vector instructions, with proof that this processor has it.
#[derive(Debug, Clone, Copy)]
pub enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable(pulp::Scalar128b),
}

/// Every set that this processor runs, the widest first.
pub static AVAILABLE: LazyLock<Vec<Instructions>> = LazyLock::new(|| {
    let sets = [
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V4::try_new().map(Instructions::Avx512),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map(Instructions::Avx2),
        #[cfg(target_arch = "aarch64")]
        pulp::aarch64::Neon::try_new().map(Instructions::Neon),
        Some(Instructions::Portable(pulp::Scalar128b)),
    ];
    sets.into_iter().flatten().collect()
});

/// The position in [`AVAILABLE`] that the tests are trying.
#[cfg(test)]
pub static UNDER_TEST: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

impl Instructions {
    #[inline]
    pub fn current() -> Self {
        #[cfg(test)]
        return AVAILABLE[UNDER_TEST.load(std::sync::atomic::Ordering::Relaxed)];
        #[cfg(not(test))]
        AVAILABLE[0]
    }
}

/// Defines a function whose body is compiled once per instruction set. Its first parameter names
/// the set in use and is not passed by callers. Whatever the body calls on vectors must be
/// `#[inline(always)]`, or each instruction there becomes a call, fifty times slower.
macro_rules! vectorised {
    (
        $(#[$attribute:meta])*
        $visibility:vis $(unsafe $($never:lifetime)?)? fn $name:ident(
            $simd:ident: $Simd:ident $(, $argument:ident: $kind:ty)* $(,)?
        ) $(-> $result:ty)? $body:block
    ) => {
        $(#[$attribute])*
        $visibility $(unsafe $($never)?)? fn $name($($argument: $kind),*) $(-> $result)? {
            use $crate::cpu::simd::{Instructions, Lanes};

            #[inline(always)]
            fn body<$Simd: Lanes>($simd: $Simd $(, $argument: $kind)*) $(-> $result)? $body

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma")]
            fn avx512(simd: pulp::x86::V4 $(, $argument: $kind)*) $(-> $result)? {
                body(simd $(, $argument)*)
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma")]
            fn avx2(simd: pulp::x86::V3 $(, $argument: $kind)*) $(-> $result)? {
                body(simd $(, $argument)*)
            }

            #[inline(never)]
            fn baseline(simd: impl Lanes $(, $argument: $kind)*) $(-> $result)? {
                body(simd $(, $argument)*)
            }

            match Instructions::current() {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: pulp hands out `simd` only on a processor with these features.
                Instructions::Avx512(simd) => unsafe { avx512(simd $(, $argument)*) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as above.
                Instructions::Avx2(simd) => unsafe { avx2(simd $(, $argument)*) },
                #[cfg(target_arch = "aarch64")]
                Instructions::Neon(simd) => baseline(simd $(, $argument)*),
                Instructions::Portable(simd) => baseline(simd $(, $argument)*),
            }
        }
    };
}

/// Runs the body for each vector's worth of a range. The body is compiled twice, so that whole
/// vectors pay nothing for the masking that the last one may need.
macro_rules! for_spans {
    ($span:ident in $range:expr, $Simd:ident, $body:block) => {{
        let std::ops::Range { mut start, end } = $range;
        while start + $Simd::LANES <= end {
            let $span = $crate::cpu::simd::Span { start, len: $Simd::LANES };
            $body
            start += $Simd::LANES;
        }
        if start < end {
            let $span = $crate::cpu::simd::Span { start, len: end - start };
            $body
        }
    }};
}

/// Adjacent channels that fit one vector.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub len: usize,
}

impl Span {
    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.len
    }
}

/// An instruction set as the kernels see it.
pub trait Lanes: pulp::Simd {
    const NAME: &'static str;
    const LANES: usize = Self::F32_LANES;
    /// How many rows of two vectors the registers hold, beside a product's operands.
    const TILE_ROWS: usize;
    /// Whether multiply-add is one instruction; emulating its rounding would be very slow.
    const FUSED: bool = true;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector<Self> {
        Vector(self, self.splat_f32s(value))
    }

    /// Lanes past `len` are zero.
    ///
    /// # Safety
    /// `len` values must be readable at `from`.
    #[inline(always)]
    unsafe fn load(self, from: *const f32, len: usize) -> Vector<Self> {
        // SAFETY: only the first `len` lanes are touched.
        Vector(self, unsafe {
            if len == Self::LANES {
                from.cast::<Self::f32s>().read_unaligned()
            } else {
                self.mask_load_ptr_f32s(self.mask_between_m32s(0, len as u32), from)
            }
        })
    }

    #[inline(always)]
    fn read(self, values: &[f32], span: Span) -> Vector<Self> {
        // SAFETY: the slice has `span.len` values.
        unsafe { self.load(values[span.start..span.end()].as_ptr(), span.len) }
    }

    /// The sum of the products of two slices of one length.
    #[inline(always)]
    fn dot(self, first: &[f32], second: &[f32]) -> f32 {
        if let ([first], [second]) = (first, second) {
            return first * second;
        }
        let mut sum = self.splat(0.0);
        for_spans!(span in 0..first.len(), Self, {
            sum = self.read(first, span).mul_add(self.read(second, span), sum);
        });
        self.reduce_sum_f32s(sum.1)
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V4 {
    const NAME: &'static str = "AVX-512";
    const TILE_ROWS: usize = 8;
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    const NAME: &'static str = "AVX2";
    const TILE_ROWS: usize = 6;
}

#[cfg(target_arch = "aarch64")]
impl Lanes for pulp::aarch64::Neon {
    const NAME: &'static str = "NEON";
    const TILE_ROWS: usize = 8;
}

impl Lanes for pulp::Scalar128b {
    const NAME: &'static str = "portable";
    const TILE_ROWS: usize = 4;
    const FUSED: bool = false;
}

/// One register of `f32`.
#[derive(Clone, Copy)]
pub struct Vector<S: Lanes>(S, S::f32s);

impl<S: Lanes> Vector<S> {
    /// `self * factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        if S::FUSED {
            Self(self.0, self.0.mul_add_f32s(self.1, factor.1, addend.1))
        } else {
            self * factor + addend
        }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f32s(self.1))
    }

    /// `then` in the lanes where `self > other`, else `otherwise`.
    #[inline(always)]
    pub fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
        let above = self.0.greater_than_f32s(self.1, other.1);
        Self(self.0, self.0.select_f32s(above, then.1, otherwise.1))
    }

    /// `then` in the lanes where `self == other`, else `otherwise`.
    #[inline(always)]
    pub fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(
            self.0,
            self.0
                .select_f32s(self.0.equal_f32s(self.1, other.1), then.1, otherwise.1),
        )
    }

    /// With the highest power's coefficient first.
    #[inline(always)]
    pub fn polynomial(self, coefficients: &[f32]) -> Self {
        let mut sum = self.0.splat(coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum.mul_add(self, self.0.splat(coefficient));
        }
        sum
    }

    /// `exp(self)` for values up to zero, good to 3e-7 of itself. Below 1e-26 it is zero, which
    /// keeps denormal numbers out of what follows.
    #[inline(always)]
    pub fn exp_of_negative(self) -> Self {
        // Adding this rounds to a whole number, and leaves its exponent's bits in the last place.
        const ROUNDER: f32 = 12_582_912.0 + 127.0;
        const TAYLOR: [f32; 7] = [
            1.0 / 720.0,
            1.0 / 120.0,
            1.0 / 24.0,
            1.0 / 6.0,
            0.5,
            1.0,
            1.0,
        ];
        let simd = self.0;
        let rounded = self.mul_add(simd.splat(std::f32::consts::LOG2_E), simd.splat(ROUNDER));
        let twos = rounded - simd.splat(ROUNDER);
        // ln 2 in two parts, of which the first multiplies exactly.
        let rest = twos.mul_add(
            simd.splat(2.121_944_4e-4),
            twos.mul_add(simd.splat(-355.0 / 512.0), self),
        );
        let bits = simd.mul_u32s(
            simd.transmute_u32s_f32s(rounded.1),
            simd.splat_u32s(1 << 23),
        );
        let power = rest.polynomial(&TAYLOR) * Self(simd, simd.transmute_f32s_u32s(bits));
        simd.splat(-60.0).if_above(self, simd.splat(0.0), power)
    }

    /// Keeps NaN, so that a diverged network shows in its loss.
    #[inline(always)]
    pub fn relu(self) -> Self {
        let zero = self.0.splat(0.0);
        zero.if_above(self, zero, self)
    }

    /// # Safety
    /// `len` values must be writable at `to`.
    #[inline(always)]
    pub unsafe fn store(self, to: *mut f32, len: usize) {
        // SAFETY: only the first `len` lanes are touched.
        unsafe {
            if len == S::LANES {
                to.cast::<S::f32s>().write_unaligned(self.1);
            } else {
                self.0
                    .mask_store_ptr_f32s(self.0.mask_between_m32s(0, len as u32), to, self.1);
            }
        }
    }

    #[inline(always)]
    pub fn write(self, values: &mut [f32], span: Span) {
        // SAFETY: the slice has `span.len` values.
        unsafe { self.store(values[span.start..span.end()].as_mut_ptr(), span.len) }
    }

    #[inline(always)]
    pub fn add_to(self, values: &mut [f32], span: Span) {
        (self + self.0.read(values, span)).write(values, span);
    }
}

macro_rules! operator {
    ($Trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Lanes> $Trait for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

vectorised! {
    /// The name of the instruction set in use.
    pub fn instructions_name(_simd: S) -> &'static str {
        S::NAME
    }
}

/// Asks for a cache line that will be needed soon. Any address will do: nothing is dereferenced.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch cannot fault, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
