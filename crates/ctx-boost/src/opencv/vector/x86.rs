//! [`Lanes`] in AVX2 and in AVX-512, through the tokens with which pulp proves that they exist.

use std::arch::x86_64::{__m256, __m256i, __m512, __m512i, __mmask16, _CMP_LT_OQ};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::lanes::{Lanes, first};

/// Defines operations that are one instruction each.
macro_rules! instructions {
    ($($name:ident($($value:ident: $Type:ty),*) -> $Output:ty = $set:ident.$instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($value: $Type),*) -> $Output {
            self.$set.$instruction($($value),*)
        }
    )*};
}

impl Lanes for V3 {
    const COUNT: usize = 8;
    type Ints = __m256i;
    type Floats = __m256;
    /// Only the sign of each lane counts.
    type Mask = __m256;

    #[inline(always)]
    fn enable<Output>(self, job: impl FnOnce() -> Output) -> Output {
        self.vectorize(job)
    }

    instructions! {
        splat(value: i32) -> __m256i = avx._mm256_set1_epi32;
        splat_float(value: f32) -> __m256 = avx._mm256_set1_ps;
        add(a: __m256i, b: __m256i) -> __m256i = avx2._mm256_add_epi32;
        sub(a: __m256i, b: __m256i) -> __m256i = avx2._mm256_sub_epi32;
        to_floats(a: __m256i) -> __m256 = avx._mm256_cvtepi32_ps;
        add_floats(a: __m256, b: __m256) -> __m256 = avx._mm256_add_ps;
        mul_floats(a: __m256, b: __m256) -> __m256 = avx._mm256_mul_ps;
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> __m256i {
        cast(first::<_, 8>(from))
    }

    #[inline(always)]
    fn load_floats(self, from: &[f32]) -> __m256 {
        cast(first::<_, 8>(from))
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> __m256i {
        let bytes = cast([first::<_, 8>(from), [0; 8]]);
        self.avx2._mm256_cvtepu8_epi32(bytes)
    }

    #[inline(always)]
    fn load_pairs(self, from: &[u8]) -> __m256i {
        self.avx2._mm256_cvtepu16_epi32(cast(first::<_, 16>(from)))
    }

    #[inline(always)]
    fn store(self, values: __m256i, to: &mut [u32]) {
        to[..8].copy_from_slice(&cast::<_, [u32; 8]>(values));
    }

    #[inline(always)]
    fn square(self, a: __m256i) -> __m256i {
        self.avx2._mm256_mullo_epi16(a, a)
    }

    #[inline(always)]
    fn split_pairs(self, pairs: __m256i) -> [__m256i; 2] {
        let lower = self.avx2._mm256_and_si256(pairs, self.splat(255));
        [lower, self.avx2._mm256_srli_epi32::<8>(pairs)]
    }

    #[inline(always)]
    fn running_sum(self, a: __m256i) -> __m256i {
        let avx2 = self.avx2;
        let twos = self.add(a, avx2._mm256_slli_si256::<4>(a));
        let halves = self.add(twos, avx2._mm256_slli_si256::<8>(twos));
        let totals = avx2._mm256_shuffle_epi32::<0xFF>(halves);
        self.add(halves, avx2._mm256_permute2x128_si256::<8>(totals, totals))
    }

    #[inline(always)]
    fn last(self, a: __m256i) -> __m256i {
        self.avx2._mm256_permutevar8x32_epi32(a, self.splat(7))
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i, round: u32) -> [__m256i; 2] {
        let avx2 = self.avx2;
        if round == 0 {
            let lower = avx2._mm256_permute2x128_si256::<0x20>(a, b);
            [lower, avx2._mm256_permute2x128_si256::<0x31>(a, b)]
        } else {
            [
                avx2._mm256_unpacklo_epi32(a, b),
                avx2._mm256_unpackhi_epi32(a, b),
            ]
        }
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256 {
        cast(self.avx2._mm256_cmpgt_epi32(b, a))
    }

    #[inline(always)]
    fn is_in(self, values: __m256i, set: &[u32; 8]) -> __m256 {
        let avx2 = self.avx2;
        let words =
            avx2._mm256_permutevar8x32_epi32(cast(*set), avx2._mm256_srli_epi32::<5>(values));
        let to_sign = avx2._mm256_andnot_si256(values, self.splat(31));
        cast(avx2._mm256_sllv_epi32(words, to_sign))
    }

    #[inline(always)]
    fn less_floats(self, a: __m256, b: __m256) -> __m256 {
        self.avx._mm256_cmp_ps::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn select(self, mask: __m256, then: __m256i, otherwise: __m256i) -> __m256i {
        cast(self.avx._mm256_blendv_ps(cast(otherwise), cast(then), mask))
    }

    #[inline(always)]
    fn bits(self, mask: __m256) -> u64 {
        self.avx._mm256_movemask_ps(mask) as u64
    }
}

impl Lanes for V4 {
    const COUNT: usize = 16;
    type Ints = __m512i;
    type Floats = __m512;
    type Mask = __mmask16;

    #[inline(always)]
    fn enable<Output>(self, job: impl FnOnce() -> Output) -> Output {
        self.vectorize(job)
    }

    instructions! {
        splat(value: i32) -> __m512i = avx512f._mm512_set1_epi32;
        splat_float(value: f32) -> __m512 = avx512f._mm512_set1_ps;
        add(a: __m512i, b: __m512i) -> __m512i = avx512f._mm512_add_epi32;
        sub(a: __m512i, b: __m512i) -> __m512i = avx512f._mm512_sub_epi32;
        less(a: __m512i, b: __m512i) -> __mmask16 = avx512f._mm512_cmplt_epi32_mask;
        to_floats(a: __m512i) -> __m512 = avx512f._mm512_cvtepi32_ps;
        add_floats(a: __m512, b: __m512) -> __m512 = avx512f._mm512_add_ps;
        mul_floats(a: __m512, b: __m512) -> __m512 = avx512f._mm512_mul_ps;
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> __m512i {
        cast(first::<_, 16>(from))
    }

    #[inline(always)]
    fn load_floats(self, from: &[f32]) -> __m512 {
        cast(first::<_, 16>(from))
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> __m512i {
        (self.avx512f)._mm512_cvtepu8_epi32(cast(first::<_, 16>(from)))
    }

    #[inline(always)]
    fn load_pairs(self, from: &[u8]) -> __m512i {
        (self.avx512f)._mm512_cvtepu16_epi32(cast(first::<_, 32>(from)))
    }

    #[inline(always)]
    fn store(self, values: __m512i, to: &mut [u32]) {
        to[..16].copy_from_slice(&cast::<_, [u32; 16]>(values));
    }

    #[inline(always)]
    fn square(self, a: __m512i) -> __m512i {
        self.avx512bw._mm512_mullo_epi16(a, a)
    }

    #[inline(always)]
    fn split_pairs(self, pairs: __m512i) -> [__m512i; 2] {
        let lower = self.avx512f._mm512_and_si512(pairs, self.splat(255));
        [lower, self.avx512f._mm512_srli_epi32::<8>(pairs)]
    }

    #[inline(always)]
    fn running_sum(self, a: __m512i) -> __m512i {
        let (avx, zero) = (self.avx512f, self.splat(0));
        let twos = self.add(a, avx._mm512_alignr_epi32::<15>(a, zero));
        let fours = self.add(twos, avx._mm512_alignr_epi32::<14>(twos, zero));
        let eights = self.add(fours, avx._mm512_alignr_epi32::<12>(fours, zero));
        self.add(eights, avx._mm512_alignr_epi32::<8>(eights, zero))
    }

    #[inline(always)]
    fn last(self, a: __m512i) -> __m512i {
        self.avx512f._mm512_permutexvar_epi32(self.splat(15), a)
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i, _: u32) -> [__m512i; 2] {
        let lower = cast([0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]);
        let upper = self.add(lower, self.splat(8));
        let avx = self.avx512f;
        [
            avx._mm512_permutex2var_epi32(a, lower, b),
            avx._mm512_permutex2var_epi32(a, upper, b),
        ]
    }

    #[inline(always)]
    fn is_in(self, values: __m512i, set: &[u32; 8]) -> __mmask16 {
        let (avx, set) = (self.avx512f, cast([*set; 2]));
        let words = avx._mm512_permutexvar_epi32(avx._mm512_srli_epi32::<5>(values), set);
        avx._mm512_test_epi32_mask(avx._mm512_rorv_epi32(words, values), self.splat(1))
    }

    #[inline(always)]
    fn less_floats(self, a: __m512, b: __m512) -> __mmask16 {
        self.avx512f._mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn select(self, mask: __mmask16, then: __m512i, otherwise: __m512i) -> __m512i {
        self.avx512f._mm512_mask_blend_epi32(mask, otherwise, then)
    }

    #[inline(always)]
    fn bits(self, mask: __mmask16) -> u64 {
        mask.into()
    }
}
