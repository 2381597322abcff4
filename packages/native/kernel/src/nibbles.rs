//! Rows of signed bytes, with the high and the low nibbles in separate arrays.
//!
//! A search waits for memory far longer than it computes, and the high nibbles alone rule out most rows.
//! A byte is stored as `16 * high + low - 128`.

use crate::Result;
use crate::arena::Arena;
use crate::simd::{BLOCK, KERNELS, PACKED};

/// The mean and the standard deviation of a nibble that takes its 16 values equally often.
const LOW_MEAN: f32 = 7.5;
const LOW_DEVIATION: f32 = 4.61;
/// `Multiplier::low_ceiling` lies this many standard deviations above the mean.
const DEVIATIONS: f32 = 4.0;

pub struct Nibbles {
    /// The bytes of a row in each array.
    pub stride: usize,
    high: Arena<u8>,
    low: Arena<u8>,
}

/// Whole blocks of bytes, ready to be multiplied by rows.
#[derive(Clone, Copy)]
pub struct Multiplier<'a> {
    bytes: &'a [i8],
    sum: i32,
    /// What a low part hardly ever exceeds, as long as low nibbles are as good as random.
    pub low_ceiling: f32,
}

impl<'a> Multiplier<'a> {
    /// `length` is the Euclidean one.
    pub fn new(bytes: &'a [i8], length: f32) -> Self {
        let sum = bytes.iter().map(|&x| i32::from(x)).sum();
        Self {
            bytes,
            sum,
            low_ceiling: LOW_MEAN * sum as f32 + DEVIATIONS * LOW_DEVIATION * length,
        }
    }

    /// The dot product with a row is the sum of its high part and its low part.
    #[inline]
    pub fn high_part(self, array: &Nibbles, row: u32) -> i32 {
        self.weigh(KERNELS.nibble_dot(self.bytes, array.high(row)))
    }

    #[inline]
    pub fn low_part(self, array: &Nibbles, row: u32) -> i32 {
        KERNELS.nibble_dot(self.bytes, array.low(row))
    }

    #[inline]
    fn weigh(self, high_dot: i32) -> i32 {
        16 * high_dot - 128 * self.sum
    }

    pub fn high_parts(self, array: &Nibbles, rows: &[u32], parts: &mut Vec<i32>) {
        KERNELS.nibble_dots(self.bytes, &array.high, rows, parts);
        parts.iter_mut().for_each(|dot| *dot = self.weigh(*dot));
    }

    pub fn low_parts(self, array: &Nibbles, rows: &[u32], parts: &mut Vec<i32>) {
        KERNELS.nibble_dots(self.bytes, &array.low, rows, parts);
    }
}

impl Nibbles {
    /// A row's length is a multiple of `BLOCK`.
    pub fn new(length: usize) -> Self {
        Self {
            stride: length / 2,
            high: Arena::default(),
            low: Arena::default(),
        }
    }

    pub fn grow(&mut self, rows: usize) -> Result<()> {
        self.high.grow(rows * self.stride)?;
        self.low.grow(rows * self.stride)
    }

    #[inline]
    pub fn high(&self, row: u32) -> &[u8] {
        &self.high[row as usize * self.stride..][..self.stride]
    }

    #[inline]
    pub fn low(&self, row: u32) -> &[u8] {
        &self.low[row as usize * self.stride..][..self.stride]
    }

    pub fn set(&mut self, row: u32, bytes: &[i8]) {
        let [high, low] = [&mut self.high, &mut self.low].map(|all| {
            all[row as usize * self.stride..][..self.stride]
                .as_chunks_mut::<PACKED>()
                .0
        });
        for ((block, high), low) in bytes.as_chunks::<BLOCK>().0.iter().zip(high).zip(low) {
            let unsigned = block.map(|x| x as u8 ^ 128);
            *high = std::array::from_fn(|i| unsigned[i] >> 4 | unsigned[PACKED + i] & 0xf0);
            *low = std::array::from_fn(|i| unsigned[i] & 15 | unsigned[PACKED + i] << 4);
        }
    }

    pub fn get(&self, row: u32, bytes: &mut [i8]) {
        let [high, low] = [self.high(row), self.low(row)].map(|it| it.as_chunks::<PACKED>().0);
        let blocks = bytes.as_chunks_mut::<BLOCK>().0.iter_mut();
        for ((block, &high), &low) in blocks.zip(high).zip(low) {
            for i in 0..PACKED {
                block[i] = ((high[i] << 4 | low[i] & 15) ^ 128) as i8;
                block[PACKED + i] = ((high[i] & 0xf0 | low[i] >> 4) ^ 128) as i8;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MAX_DIMENSIONS, mix};

    #[test]
    fn a_row_comes_back_whole_and_its_parts_add_up_to_the_dot_product() {
        for length in [BLOCK, 5 * BLOCK, MAX_DIMENSIONS] {
            let random = (0..length as u64).map(|i| (mix(i) as i8).max(-127));
            let all = [random.collect(), vec![127; length], vec![-127; length]];
            let mut rows = Nibbles::new(length);
            rows.grow(all.len()).unwrap();
            (0..).zip(&all).for_each(|(row, b)| rows.set(row, b));
            for (row, b) in (0..).zip(&all) {
                let mut stored = vec![0; length];
                rows.get(row, &mut stored);
                assert_eq!(&stored, b);
                for a in &all {
                    let products = a.iter().zip(b).map(|(&x, &y)| i32::from(x) * i32::from(y));
                    let a = Multiplier::new(a, 0.0);
                    let (mut high, mut low) = Default::default();
                    a.high_parts(&rows, &[row], &mut high);
                    a.low_parts(&rows, &[row], &mut low);
                    let dot = a.high_part(&rows, row) + a.low_part(&rows, row);
                    assert_eq!([dot, high[0] + low[0]], [products.sum(); 2]);
                }
            }
        }
    }
}
