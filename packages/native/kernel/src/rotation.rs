//! A pseudo-random rotation, made of sign flips and Walsh-Hadamard transforms.
//!
//! It spreads a vector's length evenly over its components, in time `n log n` and with no matrix. It follows
//! from its seed alone and uses only exactly rounded arithmetic, so it gives the same bits everywhere.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::mix;

const ROUNDS: usize = 3;
/// Vectors are padded with zeros to a multiple of this.
const PADDING: usize = 64;

pub struct Rotation {
    /// For each round, a factor of 1 or -1 for each component.
    signs: Vec<f32>,
}

impl Rotation {
    pub fn new(dimensions: usize, seed: u64) -> Self {
        let sign = |i| 1.0 - 2.0 * (mix(seed << 32 | i as u64) & 1) as f32;
        let count = ROUNDS * Self::length_for(dimensions);
        Self {
            signs: (0..count).map(sign).collect(),
        }
    }

    pub fn length_for(dimensions: usize) -> usize {
        dimensions.next_multiple_of(PADDING)
    }

    /// `values` must be padded already.
    pub fn apply(&self, values: &mut [f32]) {
        let length = values.len();
        let window = 1 << length.ilog2();
        for (round, signs) in self.signs.chunks_exact(length).enumerate() {
            values.iter_mut().zip(signs).for_each(|(x, s)| *x *= s);
            // The transform needs a power of two, so it takes each end in turn, and the halves are then mixed.
            let start = (round % 2) * (length - window);
            hadamard(&mut values[start..][..window]);
            if window < length {
                butterfly(values);
                values.iter_mut().for_each(|x| *x *= FRAC_1_SQRT_2);
            }
        }
    }
}

/// The sums of the two halves, then their differences.
#[inline(always)]
fn butterfly(values: &mut [f32]) {
    let (front, back) = values.split_at_mut(values.len() / 2);
    for (a, b) in front.iter_mut().zip(back) {
        (*a, *b) = (*a + *b, *a - *b);
    }
}

fn hadamard(values: &mut [f32]) {
    let scale = (values.len() as f32).sqrt().recip();
    // The narrow stages have fixed sizes, so that they unroll.
    for run in values.as_chunks_mut::<16>().0 {
        run.iter_mut().for_each(|x| *x *= scale);
        for span in [2, 4, 8, 16] {
            run.chunks_exact_mut(span).for_each(butterfly);
        }
    }
    for stage in 5..=values.len().ilog2() {
        values.chunks_exact_mut(1 << stage).for_each(butterfly);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_lengths_and_angles_and_spreads_a_single_component() {
        for length in [64, 384, 960, 4096] {
            let rotation = Rotation::new(length, 1);
            let [a, b] = [0, length - 1].map(|axis| {
                let mut values = vec![0.0; length];
                values[axis] = 1.0;
                rotation.apply(&mut values);
                values
            });
            let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f32>();
            assert!((dot(&a, &a) - 1.0).abs() < 1e-4 && dot(&a, &b).abs() < 1e-4);
            let bound = 6.0 / (length as f32).sqrt();
            assert!(a.iter().chain(&b).all(|x| x.abs() < bound), "{length}");
        }
    }
}
