//! Estimating only the rows that can lie within a bound, which the high nibbles of their codes tell.

use crate::codes::{Code, Codes};
use crate::table::Probe;

/// Serves one probe.
#[derive(Default)]
pub struct Sieve {
    passed: Vec<u32>,
    /// The two parts of the product with each of those.
    highs: Vec<i32>,
    lows: Vec<i32>,
    /// Set once a row's low nibbles prove not to be random for this probe. Every row passes from then on.
    is_open: bool,
}

impl Sieve {
    /// Readies it for another probe.
    pub fn reset(&mut self) {
        self.is_open = false;
    }

    /// Shows it rows that were measured without it, so that their estimates can serve as a bound.
    pub fn try_on(&mut self, probe: Probe, slots: &[u32]) {
        self.sift(probe, slots, f32::INFINITY, |_, _| {}, |_, _| {});
    }

    /// Gives `take` the slots whose estimates are within the bound, with those, and perhaps some others.
    /// `expect` hears of each earlier, with the least that its estimate can be, and can start loading for it.
    ///
    /// The bound must come from rows that it has seen. Where components take few values, the low nibbles of
    /// near rows follow the probe, and only such a row can tell it so.
    #[inline]
    pub fn sift(
        &mut self,
        probe: Probe,
        slots: &[u32],
        bound: f32,
        mut expect: impl FnMut(u32, f32),
        mut take: impl FnMut(u32, f32),
    ) {
        match probe {
            Probe::Codes(codes, code) if !self.is_open => {
                self.pass(codes, code, slots, bound);
                for (&slot, &high) in self.passed.iter().zip(&self.highs) {
                    expect(slot, codes.floor(code, slot, high));
                }
                self.refine(codes, code, take);
            }
            _ => probe.estimate_each(slots, |slot, estimate| {
                if estimate <= bound {
                    expect(slot, estimate);
                }
                take(slot, estimate);
            }),
        }
    }

    fn pass(&mut self, codes: &Codes, code: Code, slots: &[u32], bound: f32) {
        slots.iter().for_each(|&slot| codes.prefetch_terms(slot));
        (code.multiplier).high_parts(&codes.rows, slots, &mut self.highs);
        self.passed.resize(slots.len(), 0);
        let (passed, highs) = (&mut self.passed[..], &mut self.highs[..]);
        let mut count = 0;
        // There is no branch on the outcome, which could not be predicted.
        for (i, &slot) in slots.iter().enumerate() {
            let floor = codes.floor(code, slot, highs[i]);
            (passed[count], highs[count]) = (slot, highs[i]);
            // A floor that overflowed says nothing.
            count += usize::from((floor <= bound) | (floor == f32::MAX));
        }
        self.passed.truncate(count);
    }

    #[inline]
    fn refine(&mut self, codes: &Codes, code: Code, mut take: impl FnMut(u32, f32)) {
        (code.multiplier).low_parts(&codes.rows, &self.passed, &mut self.lows);
        for ((&slot, &high), &low) in self.passed.iter().zip(&self.highs).zip(&self.lows) {
            self.is_open |= low as f32 > code.multiplier.low_ceiling;
            take(slot, codes.distance(code, slot, (high + low) as f32));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::{ProbeBuffer, Table};
    use crate::{Metric, mix};

    const LENGTH: usize = 384;
    const ROWS: u32 = 2000;

    fn noise(seed: u32) -> Vec<f32> {
        let value = |i| mix(u64::from(seed) << 32 | i) as i32 as f32 / i32::MAX as f32;
        (0..LENGTH as u64).map(value).collect()
    }

    /// Sifts all rows by the tenth best estimate, after a few without a bound, as searches do. Checks that
    /// the ten pass, and gives the number of all that do.
    fn passing(metric: Metric, query: &[f32], row: impl Fn(u32) -> Vec<f32>) -> usize {
        let mut table = Table::new(metric, LENGTH, Some(vec![0.0; LENGTH]));
        table.grow(ROWS as usize).unwrap();
        let slots = Vec::from_iter(0..ROWS);
        slots.iter().for_each(|&slot| table.set(slot, &row(slot)));
        let mut buffer = ProbeBuffer::default();
        let probe = table.probe(query, &mut buffer);
        let mut all = Vec::from_iter(slots.iter().map(|&slot| (slot, probe.estimate(slot))));
        all.sort_by(|a, b| a.1.total_cmp(&b.1));

        let (mut sieve, mut passed) = (Sieve::default(), Vec::new());
        sieve.try_on(probe, &slots[..10]);
        let take = |slot, estimate| passed.push((slot, estimate));
        sieve.sift(probe, &slots, all[9].1, |_, _| {}, take);
        assert!(all[..10].iter().all(|near| passed.contains(near)));
        passed.len()
    }

    #[test]
    fn it_keeps_the_nearest_and_few_others() {
        for metric in [Metric::Cosine, Metric::Dot, Metric::L2Squared] {
            assert!(passing(metric, &noise(ROWS), noise) < 100);
        }
    }

    #[test]
    fn it_lets_all_pass_where_high_nibbles_mislead() {
        // One large component leaves the others little but their signs, which all oppose the query.
        let row = |seed| {
            let mut vector: Vec<f32> = noise(seed).iter().map(|x| x.abs()).collect();
            vector[0] = 40.0;
            vector
        };
        let mut query = vec![-1.0; LENGTH];
        query[0] = 0.0;
        assert_eq!(passing(Metric::Dot, &query, row), ROWS as usize);
    }
}
