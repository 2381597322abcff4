//! The product of bytes and nibbles on x86, which multiplies unsigned bytes by signed ones.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::blocks;

#[inline]
#[target_feature(enable = "avx2")]
pub fn dot_avx2(bytes: &[i8], nibbles: &[u8]) -> i32 {
    let mask = _mm256_set1_epi8(15);
    let mut total = _mm256_setzero_si256();
    for (bytes, nibbles) in blocks(bytes, nibbles) {
        let ([first, second], pairs): ([__m256i; 2], __m256i) = (cast(*bytes), cast(*nibbles));
        let low = _mm256_and_si256(pairs, mask);
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(pairs), mask);
        // Four products of a byte and a nibble fit in 16 bits.
        let fours = _mm256_add_epi16(
            _mm256_maddubs_epi16(low, first),
            _mm256_maddubs_epi16(high, second),
        );
        total = _mm256_add_epi32(total, _mm256_madd_epi16(fours, _mm256_set1_epi16(1)));
    }
    cast::<_, [i32; 8]>(total).iter().sum()
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
pub fn dot_vnni(bytes: &[i8], nibbles: &[u8]) -> i32 {
    // The high nibbles are multiplied where they stand, so the upper lanes hold 16 times their sums.
    let mask = _mm512_inserti64x4::<1>(_mm512_set1_epi8(15), _mm256_set1_epi8(!15));
    let mut total = _mm512_setzero_si512();
    for (bytes, nibbles) in blocks(bytes, nibbles) {
        // SAFETY: a block is as long as a register.
        let bytes = unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) };
        let twice = _mm512_broadcast_i64x4(cast(*nibbles));
        total = _mm512_dpbusd_epi32(total, _mm512_and_si512(twice, mask), bytes);
    }
    _mm512_reduce_add_epi32(_mm512_mask_srai_epi32::<4>(total, 0xff00, total))
}
