//! The inner loops, compiled for each instruction set and chosen once at run time.
//!
//! Float sums keep the same lanes and the same order on every path and use no fused multiply-add, so
//! replicas on different processors report the same distance to the bit.

use std::sync::LazyLock;

/// Codes are padded with zeros to a multiple of this many bytes, which is also a cache line.
pub const BLOCK: usize = 64;
pub const LANES: usize = 32;

type FloatSum = unsafe fn(&[f32], &[f32]) -> f32;

/// Only `available` makes these, so holding one proves that the processor can run it.
#[derive(Clone, Copy)]
pub struct Kernels {
    code_dot: unsafe fn(&[i8], &[i8]) -> i32,
    dot: FloatSum,
    squared: FloatSum,
    absolute: FloatSum,
    unequal: FloatSum,
    differing_bits: unsafe fn(&[u64], &[u64]) -> u32,
    greatest_dots: unsafe fn(&[[f32; LANES]], &[f32]) -> [f32; LANES],
}

pub static KERNELS: LazyLock<Kernels> = LazyLock::new(|| available()[0].1);

// SAFETY, for each call: the instruction set was detected, and no kernel reads past its shorter input.
impl Kernels {
    /// Both are whole blocks of values in -127..=127.
    pub fn code_dot(&self, a: &[i8], b: &[i8]) -> i32 {
        unsafe { (self.code_dot)(a, b) }
    }

    pub fn dot(&self, a: &[f32], b: &[f32]) -> f32 {
        unsafe { (self.dot)(a, b) }
    }

    pub fn squared_difference(&self, a: &[f32], b: &[f32]) -> f32 {
        unsafe { (self.squared)(a, b) }
    }

    pub fn absolute_difference(&self, a: &[f32], b: &[f32]) -> f32 {
        unsafe { (self.absolute)(a, b) }
    }

    pub fn count_unequal(&self, a: &[f32], b: &[f32]) -> f32 {
        unsafe { (self.unequal)(a, b) }
    }

    /// The bits in which a row differs from each of several planes. Each plane counts twice the one before.
    pub fn differing_bits(&self, planes: &[u64], row: &[u64]) -> u32 {
        unsafe { (self.differing_bits)(planes, row) }
    }

    /// For each of the vectors that stand side by side in `columns`, its greatest dot product with any part.
    pub fn greatest_dots(&self, columns: &[[f32; LANES]], parts: &[f32]) -> [f32; LANES] {
        unsafe { (self.greatest_dots)(columns, parts) }
    }
}

#[inline(always)]
fn sum(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = (a_rest.iter().zip(b_rest)).fold(0.0, |total, (&x, &y)| total + term(x, y));
    if a_runs.is_empty() {
        return rest;
    }
    let mut lanes = [0.0; LANES];
    for (x, y) in a_runs.iter().zip(b_runs) {
        for lane in 0..LANES {
            lanes[lane] += term(x[lane], y[lane]);
        }
    }
    rest + fold_lanes(&lanes)
}

/// Out of line, or the compiler shapes the loop above to suit this and halves its width.
#[inline(never)]
fn fold_lanes(lanes: &[f32; LANES]) -> f32 {
    let eight: [f32; 8] =
        std::array::from_fn(|i| (lanes[i] + lanes[i + 16]) + (lanes[i + 8] + lanes[i + 24]));
    let four: [f32; 4] = std::array::from_fn(|i| eight[i] + eight[i + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

#[inline(always)]
fn count_differing(mut planes: &[u64], row: &[u64]) -> u32 {
    let (mut total, mut weight) = (0, 1);
    while let Some((plane, rest)) = planes.split_at_checked(row.len().max(1)) {
        let counts = plane.iter().zip(row).map(|(a, b)| (a ^ b).count_ones());
        total += weight * counts.sum::<u32>();
        (planes, weight) = (rest, 2 * weight);
    }
    total
}

#[inline(always)]
fn find_greatest(columns: &[[f32; LANES]], parts: &[f32]) -> [f32; LANES] {
    let mut greatest = [f32::NEG_INFINITY; LANES];
    for part in parts.chunks_exact(columns.len()) {
        let mut dots = [0.0; LANES];
        for (column, x) in columns.iter().zip(part) {
            for lane in 0..LANES {
                dots[lane] += column[lane] * x;
            }
        }
        for lane in 0..LANES {
            greatest[lane] = greatest[lane].max(dots[lane]);
        }
    }
    greatest
}

macro_rules! kernels {
    ($code_dot:path $(, $feature:literal)?) => {{
        $(#[target_feature(enable = $feature)])?
        fn dot(a: &[f32], b: &[f32]) -> f32 {
            sum(a, b, |x, y| x * y)
        }
        $(#[target_feature(enable = $feature)])?
        fn squared(a: &[f32], b: &[f32]) -> f32 {
            sum(a, b, |x, y| (x - y) * (x - y))
        }
        $(#[target_feature(enable = $feature)])?
        fn absolute(a: &[f32], b: &[f32]) -> f32 {
            sum(a, b, |x, y| (x - y).abs())
        }
        $(#[target_feature(enable = $feature)])?
        fn unequal(a: &[f32], b: &[f32]) -> f32 {
            sum(a, b, |x, y| if x == y { 0.0 } else { 1.0 })
        }
        $(#[target_feature(enable = $feature)])?
        fn differing_bits(planes: &[u64], row: &[u64]) -> u32 {
            count_differing(planes, row)
        }
        $(#[target_feature(enable = $feature)])?
        fn greatest_dots(columns: &[[f32; LANES]], parts: &[f32]) -> [f32; LANES] {
            find_greatest(columns, parts)
        }
        Kernels { code_dot: $code_dot, dot, squared, absolute, unequal, differing_bits, greatest_dots }
    }};
}

/// The paths that this processor can run, fastest first.
fn available() -> Vec<(&'static str, Kernels)> {
    let mut paths = Vec::new();
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        if is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vnni") {
            paths.push(("AVX-512 VNNI", kernels!(x86::dot_vnni, "avx2,popcnt")));
        }
        paths.push(("AVX2", kernels!(x86::dot_avx2, "avx2,popcnt")));
    }
    #[cfg(target_arch = "aarch64")]
    if std::arch::is_aarch64_feature_detected!("neon") {
        paths.push(("NEON", kernels!(arm::dot_neon, "neon")));
    }
    paths.push(("portable", kernels!(dot_portable)));
    paths
}

fn dot_portable(a: &[i8], b: &[i8]) -> i32 {
    let products = a.iter().zip(b).map(|(&x, &y)| i32::from(x) * i32::from(y));
    products.sum()
}

/// x86 multiplies unsigned bytes by signed ones, so both paths move the sign of `a` onto `b`. Without
/// -128 among the values, that cannot overflow, and neither can a 16-bit sum of two products.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::BLOCK;

    #[target_feature(enable = "avx2")]
    pub fn dot_avx2(a: &[i8], b: &[i8]) -> i32 {
        let mut total = _mm256_setzero_si256();
        for (a, b) in a
            .as_chunks::<BLOCK>()
            .0
            .iter()
            .zip(b.as_chunks::<BLOCK>().0)
        {
            let [a, b]: [[__m256i; 2]; 2] = [bytemuck::cast(*a), bytemuck::cast(*b)];
            for (a, b) in a.into_iter().zip(b) {
                let pairs = _mm256_maddubs_epi16(_mm256_abs_epi8(a), _mm256_sign_epi8(b, a));
                total = _mm256_add_epi32(total, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
            }
        }
        bytemuck::cast::<_, [i32; 8]>(total).iter().sum()
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
    pub fn dot_vnni(a: &[i8], b: &[i8]) -> i32 {
        let zero = _mm512_setzero_si512();
        let mut total = zero;
        for (a, b) in a
            .as_chunks::<BLOCK>()
            .0
            .iter()
            .zip(b.as_chunks::<BLOCK>().0)
        {
            // SAFETY: a block is as long as a register.
            let [a, b] = [a, b].map(|block| unsafe { _mm512_loadu_si512(block.as_ptr().cast()) });
            let signed = _mm512_mask_sub_epi8(b, _mm512_movepi8_mask(a), zero, b);
            total = _mm512_dpbusd_epi32(total, _mm512_abs_epi8(a), signed);
        }
        _mm512_reduce_add_epi32(total)
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    #[target_feature(enable = "neon")]
    pub fn dot_neon(a: &[i8], b: &[i8]) -> i32 {
        let mut totals = [vdupq_n_s32(0); 2];
        for (a, b) in a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0) {
            let [a, b]: [[int8x16_t; 2]; 2] = [bytemuck::cast(*a), bytemuck::cast(*b)];
            for ((total, a), b) in totals.iter_mut().zip(a).zip(b) {
                // Without -128 among the values, two products fit in 16 bits.
                let low = vmull_s8(vget_low_s8(a), vget_low_s8(b));
                *total = vpadalq_s16(*total, vmlal_high_s8(low, a, b));
            }
        }
        vaddvq_s32(vaddq_s32(totals[0], totals[1]))
    }
}

/// Starts loading the cache lines of `items`.
#[inline(always)]
pub fn prefetch<T>(items: &[T]) {
    let start = items.as_ptr().cast::<i8>();
    let mut offset = 0;
    while offset < size_of_val(items) {
        let line = start.wrapping_add(offset);
        // SAFETY: a prefetch cannot fault and changes nothing.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
        }
        #[cfg(target_arch = "aarch64")]
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) line, options(nostack, readonly, preserves_flags));
        }
        offset += BLOCK;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MAX_DIMENSIONS, mix};

    #[test]
    fn every_path_multiplies_codes_alike() {
        let random = |seed: usize, length: usize| -> Vec<i8> {
            let value = |i| ((mix((seed + i) as u64) % 255) as i32 - 127) as i8;
            (0..length).map(value).collect()
        };
        for length in [BLOCK, 6 * BLOCK, MAX_DIMENSIONS] {
            let codes = [
                random(0, length),
                random(1 << 20, length),
                vec![127; length],
                vec![-127; length],
            ];
            for (name, path) in available() {
                for (a, b) in codes.iter().flat_map(|a| codes.iter().map(move |b| (a, b))) {
                    assert_eq!(path.code_dot(a, b), dot_portable(a, b), "{name}");
                }
            }
        }
    }

    #[test]
    fn every_path_counts_bits_by_plane_and_finds_the_greatest_dots() {
        let columns = [1.0, -2.0].map(|x| std::array::from_fn(|lane| x * (lane as f32 - 1.0)));
        for (name, path) in available() {
            assert_eq!(
                path.differing_bits(&[0b111, 1, 0, u64::MAX], &[1, 0]),
                3 + 2 * 65,
                "{name}"
            );
            let greatest = path.greatest_dots(&columns, &[3.0, 0.0, 1.0, 1.0]);
            assert_eq!(greatest[..4], [1.0, 0.0, 3.0, 6.0], "{name}");
        }
    }

    #[test]
    fn every_path_sums_floats_to_the_same_bits() {
        let paths = available();
        for length in (0..100).chain([384, 4096]) {
            let [a, b] = [0, 1 << 20].map(|seed| -> Vec<f32> {
                (0..length)
                    .map(|i| (mix(seed + i) % 41) as f32 / 7.0 - 3.0)
                    .collect()
            });
            let sums = |path: &Kernels| {
                let all = [
                    Kernels::dot,
                    Kernels::squared_difference,
                    Kernels::absolute_difference,
                    Kernels::count_unequal,
                ];
                all.map(|sum| sum(path, &a, &b).to_bits())
            };
            for (name, path) in &paths {
                assert_eq!(sums(path), sums(&paths[paths.len() - 1].1), "{name}");
            }
        }
    }
}
