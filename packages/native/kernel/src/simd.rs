//! The inner loops, compiled for each instruction set and chosen once at run time.
//!
//! Float sums keep the same lanes and the same order on every path and use no fused multiply-add, so
//! replicas on different processors report the same distance to the bit.

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

/// Codes are padded with zeros to a multiple of this many components.
pub const BLOCK: usize = 64;
/// The bytes that hold a block of nibbles: its first half in their low bits, and its second in their high bits.
pub const PACKED: usize = BLOCK / 2;
const CACHE_LINE: usize = 64;
/// How much is being fetched while a row is measured.
const BYTES_AHEAD: usize = 48 * CACHE_LINE;
const MOST_ROWS_AHEAD: usize = 16;
pub const LANES: usize = 32;

type FloatSum = unsafe fn(&[f32], &[f32]) -> f32;
type NibbleDots = unsafe fn(&[i8], &[u8], &[u32], &mut Vec<i32>);

/// Only `available` makes these, so holding one proves that the processor can run it.
#[derive(Clone, Copy)]
pub struct Kernels {
    nibble_dot: unsafe fn(&[i8], &[u8]) -> i32,
    nibble_dots: NibbleDots,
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
    /// The dot product of whole blocks of signed bytes with as many blocks of unsigned nibbles.
    #[inline]
    pub fn nibble_dot(&self, bytes: &[i8], nibbles: &[u8]) -> i32 {
        unsafe { (self.nibble_dot)(bytes, nibbles) }
    }

    /// Sets `dots` to the `nibble_dot` with each of these rows of an array, which it fetches ahead.
    pub fn nibble_dots(&self, bytes: &[i8], array: &[u8], rows: &[u32], dots: &mut Vec<i32>) {
        unsafe { (self.nibble_dots)(bytes, array, rows, dots) }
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
    ($nibble_dot:path $(, $feature:literal)?) => {{
        $(#[target_feature(enable = $feature)])?
        fn nibble_dots(bytes: &[i8], array: &[u8], rows: &[u32], dots: &mut Vec<i32>) {
            let stride = bytes.len() / 2;
            let nibbles = |row| &array[row as usize * stride..][..stride];
            dots.resize(rows.len(), 0);
            let dots = &mut dots[..];
            let load = |row| prefetch(nibbles(row));
            each_prefetched(rows, stride, load, |i, row| dots[i] = $nibble_dot(bytes, nibbles(row)));
        }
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
        Kernels { nibble_dot: $nibble_dot, nibble_dots, dot, squared, absolute, unequal, differing_bits, greatest_dots }
    }};
}

/// The paths that this processor can run, fastest first.
fn available() -> Vec<(&'static str, Kernels)> {
    let mut paths = Vec::new();
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        if is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vnni")
        {
            paths.push((
                "AVX-512 VNNI",
                kernels!(x86::dot_vnni, "avx2,popcnt,avx512f,avx512bw,avx512vnni"),
            ));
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

#[inline(always)]
fn blocks<'a>(
    bytes: &'a [i8],
    nibbles: &'a [u8],
) -> impl Iterator<Item = (&'a [i8; BLOCK], &'a [u8; PACKED])> {
    bytes.as_chunks().0.iter().zip(nibbles.as_chunks().0)
}

fn dot_portable(bytes: &[i8], nibbles: &[u8]) -> i32 {
    let mut total = 0;
    for (bytes, nibbles) in blocks(bytes, nibbles) {
        for (i, &pair) in nibbles.iter().enumerate() {
            total += i32::from(bytes[i]) * i32::from(pair & 15)
                + i32::from(bytes[PACKED + i]) * i32::from(pair >> 4);
        }
    }
    total
}

/// Starts loading the cache line in which an item begins, into the second level: that can wait for more
/// lines at once than the first.
#[inline(always)]
pub fn prefetch_line<T>(item: *const T) {
    // SAFETY: a prefetch cannot fault and changes nothing.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(item.cast());
    }
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) item, options(nostack, readonly, preserves_flags));
    }
}

/// Starts loading all of `items`. The steps depend on their length alone, so the processor can predict them.
#[inline(always)]
pub fn prefetch<T>(items: &[T]) {
    let (start, last) = (
        items.as_ptr().cast::<u8>(),
        size_of_val(items).saturating_sub(1),
    );
    let mut offset = 0;
    while offset < last {
        prefetch_line(start.wrapping_add(offset));
        offset += CACHE_LINE;
    }
    prefetch_line(start.wrapping_add(last));
}

/// Calls `visit` with the place and the number of each row, and `load` some rows before that.
#[inline(always)]
pub fn each_prefetched(
    rows: &[u32],
    row_bytes: usize,
    load: impl Fn(u32),
    mut visit: impl FnMut(usize, u32),
) {
    let ahead = (BYTES_AHEAD / row_bytes.max(1)).clamp(2, MOST_ROWS_AHEAD);
    rows.iter().take(ahead).for_each(|&row| load(row));
    for (i, &row) in rows.iter().enumerate() {
        if let Some(&later) = rows.get(i + ahead) {
            load(later);
        }
        visit(i, row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MAX_DIMENSIONS, mix};

    #[test]
    fn the_paths_of_this_processor_are_found() {
        let names: Vec<_> = available().into_iter().map(|(name, _)| name).collect();
        println!("paths: {}", names.join(", "));
        assert_eq!(names.last(), Some(&"portable"));
        assert_eq!(names.contains(&"NEON"), cfg!(target_arch = "aarch64"));
    }

    #[test]
    fn every_path_multiplies_codes_alike() {
        for length in [BLOCK, 3 * BLOCK, 6 * BLOCK, MAX_DIMENSIONS] {
            let random = |seed| (seed..seed + length as u64).map(mix);
            let all_bytes = [
                random(0).map(|x| (x as i8).max(-127)).collect(),
                vec![127; length],
                vec![-127; length],
            ];
            let all_nibbles = [
                random(1 << 20).map(|x| x as u8 & 15).collect(),
                vec![15; length],
            ];
            for nibbles in &all_nibbles {
                let packed: Vec<u8> = (nibbles.chunks(BLOCK))
                    .flat_map(|block| (0..PACKED).map(|i| block[i] | block[PACKED + i] << 4))
                    .collect();
                for bytes in &all_bytes {
                    let pairs = bytes.iter().zip(nibbles);
                    let expected: i32 = pairs.map(|(&x, &y)| i32::from(x) * i32::from(y)).sum();
                    for (name, path) in available() {
                        assert_eq!(path.nibble_dot(bytes, &packed), expected, "{name}");
                        let (array, mut dots) =
                            ([&vec![0; packed.len()], &packed[..]].concat(), vec![7]);
                        path.nibble_dots(bytes, &array, &[1, 0, 1], &mut dots);
                        assert_eq!(dots, [expected, 0, expected], "{name}");
                    }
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
