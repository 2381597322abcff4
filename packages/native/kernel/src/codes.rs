//! 8-bit codes.
//!
//! A vector is coded as `centre + step * code`, with one centre for the index and a step of its own, so
//! neither distance from the origin nor a wide range of lengths costs precision. Cosine, dot and squared
//! distance then all take the form `offset(a) + offset(b) - weight * step(a) * step(b) * (code(a) . code(b))`.

use crate::arena::{Arena, Zeroed};
use crate::nibbles::{Multiplier, Nibbles};
use crate::simd::{BLOCK, prefetch, prefetch_line};
use crate::{Metric, Result, mix};

const PEAK: f32 = 127.0;
/// Up to here floats take at most two cache lines, and neighbours lie too close for 8 bits.
const MOST_DIMENSIONS_UNCODED: usize = 32;
/// A margin is this many standard deviations of the rounding error.
const DEVIATIONS: f32 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Terms {
    pub step: f32,
    pub offset: f32,
    /// The distance from the centre.
    pub radius: f32,
}

impl Terms {
    /// What floats lose in adding two offsets.
    #[inline]
    pub fn rounding(self, other: Self) -> f32 {
        4.0 * f32::EPSILON * (self.offset.abs() + other.offset.abs())
    }

    /// The distance between two vectors whose offsets from the centre have this dot product.
    #[inline]
    pub fn distance(self, other: Self, product: f32, gauge: Gauge) -> f32 {
        let distance = match gauge {
            Gauge::Metric(metric) => self.offset + other.offset - weight(metric) * product,
            Gauge::Euclidean => {
                self.radius * self.radius + other.radius * other.radius - 2.0 * product
            }
        };
        distance.min(f32::MAX)
    }
}

// SAFETY: three floats.
unsafe impl Zeroed for Terms {}

/// What a probe measures.
#[derive(Clone, Copy)]
pub enum Gauge {
    /// That of the table.
    Metric(Metric),
    /// Squared distance, whatever the table's metric. Margins do not hold for it.
    Euclidean,
}

#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub multiplier: Multiplier<'a>,
    terms: Terms,
    pub gauge: Gauge,
}

pub struct Codes {
    metric: Metric,
    pub centre: Vec<f32>,
    pub rows: Nibbles,
    terms: Arena<Terms>,
}

impl Codes {
    pub fn suit(metric: Metric, dimensions: usize) -> bool {
        dimensions > MOST_DIMENSIONS_UNCODED && metric.has_product_form()
    }

    pub fn new(metric: Metric, centre: Vec<f32>) -> Self {
        Self {
            metric,
            rows: Nibbles::new(centre.len().next_multiple_of(BLOCK)),
            centre,
            terms: Arena::default(),
        }
    }

    pub fn grow(&mut self, slots: usize) -> Result<()> {
        self.rows.grow(slots)?;
        self.terms.grow(slots)
    }

    pub fn set(&mut self, slot: u32, vector: &[f32]) {
        let mut bytes = vec![0; 2 * self.rows.stride];
        self.terms[slot as usize] = encode(self.metric, &self.centre, vector, &mut bytes);
        self.rows.set(slot, &bytes);
    }

    pub fn encode<'a>(&self, vector: &[f32], bytes: &'a mut Vec<i8>) -> Code<'a> {
        bytes.clear();
        bytes.resize(2 * self.rows.stride, 0);
        let terms = encode(self.metric, &self.centre, vector, bytes);
        self.code(bytes, terms)
    }

    pub fn get<'a>(&self, slot: u32, bytes: &'a mut Vec<i8>) -> Code<'a> {
        bytes.resize(2 * self.rows.stride, 0);
        self.rows.get(slot, bytes);
        self.code(bytes, self.terms[slot as usize])
    }

    fn code<'a>(&self, bytes: &'a [i8], terms: Terms) -> Code<'a> {
        Code {
            multiplier: Multiplier::new(bytes, terms.radius / terms.step),
            terms,
            gauge: Gauge::Metric(self.metric),
        }
    }

    #[inline]
    pub fn prefetch_terms(&self, slot: u32) {
        prefetch_line(&self.terms[slot as usize]);
    }

    #[inline]
    pub fn prefetch(&self, slot: u32) {
        self.prefetch_terms(slot);
        prefetch(self.rows.high(slot));
        prefetch(self.rows.low(slot));
    }

    /// The distance to a slot, if the two codes have this dot product.
    #[inline]
    pub fn distance(&self, a: Code, slot: u32, dot: f32) -> f32 {
        let b = self.terms[slot as usize];
        a.terms.distance(b, a.terms.step * b.step * dot, a.gauge)
    }

    #[inline]
    pub fn estimate(&self, a: Code, slot: u32) -> f32 {
        let high = a.multiplier.high_part(&self.rows, slot);
        let low = a.multiplier.low_part(&self.rows, slot);
        self.distance(a, slot, (high + low) as f32)
    }

    /// The least that an estimate can be, given the high part of its product.
    #[inline]
    pub fn floor(&self, a: Code, slot: u32, high: i32) -> f32 {
        self.distance(a, slot, high as f32 + a.multiplier.low_ceiling)
    }

    /// How far the true distance may lie from an estimate. Each component's rounding error is uniform
    /// within its step, and so has a variance of a twelfth of that step's square.
    #[inline]
    pub fn margin(&self, a: Code, slot: u32, estimate: f32) -> f32 {
        let (a, b) = (a.terms, self.terms[slot as usize]);
        let margin = if self.metric == Metric::Dot {
            let (x, y) = (a.step * b.radius, b.step * a.radius);
            DEVIATIONS * ((x * x + y * y) / 12.0).sqrt()
        } else {
            let half = if self.metric == Metric::Cosine {
                0.5
            } else {
                1.0
            };
            let variance = (a.step * a.step + b.step * b.step) / 12.0;
            let bias = variance * self.centre.len() as f32;
            let apart = (estimate.max(0.0) / half + bias).sqrt();
            half * (2.0 * DEVIATIONS * apart * variance.sqrt() + 1.5 * bias)
        };
        (margin + a.rounding(b)).min(f32::INFINITY)
    }
}

#[inline]
pub fn weight(metric: Metric) -> f32 {
    if metric == Metric::L2Squared {
        2.0
    } else {
        1.0
    }
}

pub fn offset(metric: Metric, centre: &[f32], vector: &[f32], radius: f32) -> f32 {
    match metric {
        Metric::Dot => {
            let terms = vector
                .iter()
                .zip(centre)
                .map(|(&x, &c)| (f64::from(x), f64::from(c)));
            terms.map(|(x, c)| c * (c / 2.0 - x)).sum::<f64>() as f32
        }
        // The origin is only half as far from the unit sphere as a vector of zeros must be.
        Metric::Cosine if vector.iter().all(|&x| x == 0.0) => (radius * radius + 1.0) / 2.0,
        Metric::Cosine => radius * radius / 2.0,
        _ => radius * radius,
    }
}

/// The largest magnitude.
pub fn peak(values: impl Iterator<Item = f32>) -> f32 {
    // Floats without a sign order as their bits do, and a maximum of integers vectorizes.
    let bits = values.map(|x| x.abs().to_bits() as i32);
    f32::from_bits(bits.fold(0, i32::max) as u32)
}

fn peak_from(vector: &[f32], centre: &[f32]) -> f32 {
    peak(vector.iter().zip(centre).map(|(x, c)| x - c))
}

fn encode(metric: Metric, centre: &[f32], vector: &[f32], code: &mut [i8]) -> Terms {
    /// Adding this leaves a small float's nearest integer in the low bits of the sum.
    const ROUNDER: f32 = 12_582_912.0;
    let step = (peak_from(vector, centre) / PEAK).max(f32::MIN_POSITIVE);
    let per_step = step.recip();
    for ((byte, x), c) in code.iter_mut().zip(vector).zip(centre) {
        *byte = (((x - c) * per_step + ROUNDER).to_bits() as i8).max(-127);
    }
    let square: i32 = code.iter().map(|&x| i32::from(x) * i32::from(x)).sum();
    let radius = step * (square as f32).sqrt();
    Terms {
        step,
        offset: offset(metric, centre, vector, radius),
        radius,
    }
}

fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}

/// The peak of the typical vector of a sample, which must not be empty.
pub fn typical_peak(sample: &[Vec<f32>], centre: &[f32]) -> f32 {
    median(
        sample
            .iter()
            .map(|vector| peak_from(vector, centre))
            .collect(),
    )
}

/// The median of each component, which no outlier can move. Each is shifted by a few steps at random, so
/// that components with equal values round independently, as margins assume.
pub fn centre_of(sample: &[Vec<f32>]) -> Vec<f32> {
    let column = |i| median(sample.iter().map(|vector| vector[i]).collect());
    let mut centre: Vec<f32> = (0..sample[0].len()).map(column).collect();
    let reach = (typical_peak(sample, &centre) / 32.0).min(f32::MAX);
    for (i, value) in centre.iter_mut().enumerate() {
        *value += reach * (mix(i as u64) as i32 as f32 / i32::MAX as f32);
    }
    centre
}
