//! The product of bytes and nibbles on 64-bit Arm.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::blocks;

#[inline]
#[target_feature(enable = "neon")]
pub fn dot_neon(bytes: &[i8], nibbles: &[u8]) -> i32 {
    let mut total = vdupq_n_s32(0);
    for (bytes, nibbles) in blocks(bytes, nibbles) {
        let (bytes, pairs): ([int8x16_t; 4], [uint8x16_t; 2]) = (cast(*bytes), cast(*nibbles));
        let low = pairs.map(|pairs| vandq_u8(pairs, vdupq_n_u8(15)));
        let high = pairs.map(|pairs| vshrq_n_u8::<4>(pairs));
        // Eight products of a byte and a nibble fit in 16 bits.
        let mut eights = vdupq_n_s16(0);
        for (a, b) in bytes.into_iter().zip([low[0], low[1], high[0], high[1]]) {
            let b = vreinterpretq_s8_u8(b);
            eights = vmlal_high_s8(vmlal_s8(eights, vget_low_s8(a), vget_low_s8(b)), a, b);
        }
        total = vpadalq_s16(total, eights);
    }
    vaddvq_s32(total)
}
