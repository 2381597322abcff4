//! 1-bit codes, after RaBitQ (Gao and Long, 2024).
//!
//! A code holds the signs of a vector's offset from the centre, after a rotation. A query keeps four bits of
//! each component, as four planes of signs, and its product with a code estimates the true one without bias.
//! Two codes are compared by the angle that their share of differing signs implies.

use std::f32::consts::PI;

use crate::arena::Arena;
use crate::codes::{Gauge, Terms, offset, peak, weight};
use crate::rotation::Rotation;
use crate::simd::{KERNELS, prefetch};
use crate::{Metric, Result};

/// With fewer signs than this, a code says too little and saves too little.
const LEAST_DIMENSIONS: usize = 64;
const PLANES: usize = 4;
const TOP_LEVEL: f32 = ((1 << PLANES) - 1) as f32;
/// A margin is this many standard deviations of the error.
const DEVIATIONS: f32 = 3.0;
/// The variance of an estimated cosine, times the length of a code: what the signs lose of two vectors at a
/// right angle, and what remains between parallel ones.
const VARIANCE: (f32, f32) = (PI / 2.0 - 1.0, 0.04);

/// A stored code has one plane, and a query `PLANES`, the least significant first.
#[derive(Clone, Copy)]
pub struct Signs<'a> {
    planes: &'a [u64],
    terms: Terms,
    pub gauge: Gauge,
}

pub struct Bits {
    metric: Metric,
    pub centre: Vec<f32>,
    rotation: Rotation,
    /// By the number of signs that differ.
    cosines: Vec<f32>,
    stride: usize,
    words: Arena<u64>,
    terms: Arena<Terms>,
}

impl Bits {
    pub fn suit(metric: Metric, dimensions: usize) -> bool {
        dimensions >= LEAST_DIMENSIONS && metric.has_product_form()
    }

    pub fn new(metric: Metric, centre: Vec<f32>) -> Self {
        let length = Rotation::length_for(centre.len());
        let cosine = |differing| (PI * differing as f32 / length as f32).cos();
        Self {
            metric,
            rotation: Rotation::new(centre.len(), 0),
            centre,
            cosines: (0..=length).map(cosine).collect(),
            stride: length / 64,
            words: Arena::default(),
            terms: Arena::default(),
        }
    }

    pub fn grow(&mut self, slots: usize) -> Result<()> {
        self.words.grow(slots * self.stride)?;
        self.terms.grow(slots)
    }

    /// The rotated offset from the centre, and its terms but for the step.
    fn rotate(&self, vector: &[f32]) -> (Vec<f32>, Terms) {
        let mut values = Vec::with_capacity(self.stride * 64);
        values.extend(vector.iter().zip(&self.centre).map(|(x, c)| x - c));
        values.resize(self.stride * 64, 0.0);
        self.rotation.apply(&mut values);
        let radius = KERNELS.dot(&values, &values).sqrt();
        let terms = Terms {
            step: 0.0,
            offset: offset(self.metric, &self.centre, vector, radius),
            radius,
        };
        (values, terms)
    }

    pub fn set(&mut self, slot: u32, vector: &[f32]) {
        let (values, mut terms) = self.rotate(vector);
        let row = &mut self.words[slot as usize * self.stride..][..self.stride];
        let mut magnitudes = [0.0; 64];
        for (word, run) in row.iter_mut().zip(values.as_chunks().0) {
            *word = pack(run, |x| x > 0.0);
            (magnitudes.iter_mut().zip(run)).for_each(|(sum, x)| *sum += x.abs());
        }
        let magnitude = magnitudes.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        terms.step = terms.radius * terms.radius / magnitude;
        self.terms[slot as usize] = terms;
    }

    /// Each component becomes `step` times an odd number from -15 to 15.
    pub fn encode<'a>(&self, vector: &[f32], planes: &'a mut Vec<u64>) -> Signs<'a> {
        let (values, mut terms) = self.rotate(vector);
        terms.step = (peak(values.iter().copied()) / TOP_LEVEL).max(f32::MIN_POSITIVE);
        let level = |x: f32| ((x / terms.step + TOP_LEVEL) / 2.0 + 0.5) as u8;
        planes.clear();
        for plane in 0..PLANES {
            let runs = values.as_chunks().0.iter();
            planes.extend(runs.map(|run| pack(run, |x| level(x) >> plane & 1 == 1)));
        }
        Signs {
            planes,
            terms,
            gauge: Gauge::Metric(self.metric),
        }
    }

    #[inline]
    pub fn get(&self, slot: u32) -> Signs<'_> {
        Signs {
            planes: &self.words[slot as usize * self.stride..][..self.stride],
            terms: self.terms[slot as usize],
            gauge: Gauge::Metric(self.metric),
        }
    }

    #[inline]
    pub fn prefetch(&self, slot: u32) {
        prefetch(&self.words[slot as usize * self.stride..][..self.stride]);
        prefetch(std::slice::from_ref(&self.terms[slot as usize]));
    }

    /// The dot product of the two offsets from the centre. The second must be a stored code.
    #[inline]
    fn product(&self, a: Signs, b: Signs) -> f32 {
        let differing = KERNELS.differing_bits(a.planes, b.planes);
        if a.planes.len() == self.stride {
            a.terms.radius * b.terms.radius * self.cosines[differing as usize]
        } else {
            let agreement = TOP_LEVEL * (self.stride * 64) as f32 - 2.0 * differing as f32;
            a.terms.step * b.terms.step * agreement
        }
    }

    #[inline(never)]
    pub fn estimate(&self, a: Signs, slot: u32) -> f32 {
        let b = self.get(slot);
        a.terms.distance(b.terms, self.product(a, b), a.gauge)
    }

    /// How far the true distance may lie from a query's estimate.
    pub fn margin(&self, a: Signs, slot: u32, estimate: f32) -> f32 {
        let (a, b) = (a.terms, self.terms[slot as usize]);
        let scale = weight(self.metric) * a.radius * b.radius;
        let cosine = (a.offset + b.offset - estimate) / scale;
        let variance = VARIANCE.0 * (1.0 - cosine * cosine).max(0.0) + VARIANCE.1;
        let margin = DEVIATIONS * scale * (variance / (self.stride * 64) as f32).sqrt();
        (margin + a.rounding(b)).min(f32::INFINITY)
    }
}

#[inline]
fn pack(run: &[f32; 64], is_set: impl Fn(f32) -> bool) -> u64 {
    let bits = run.iter().enumerate();
    bits.fold(0, |word, (i, &x)| word | u64::from(is_set(x)) << i)
}
