//! What memory holds of each slot's vector, and the distances that walks and scans take from it.

use crate::arena::Arena;
use crate::bits::{Bits, Signs};
use crate::codes::{Code, Codes, Terms};
use crate::simd::{KERNELS, prefetch};
use crate::{Metric, Result};

/// How many rows are being fetched while one is measured.
const ROWS_AHEAD: usize = 4;

pub enum Table {
    Floats(Floats),
    Codes(Codes),
    Bits(Bits),
}

pub struct Floats {
    metric: Metric,
    dimensions: usize,
    values: Arena<f32>,
}

impl Floats {
    #[inline]
    pub fn get(&self, slot: u32) -> &[f32] {
        &self.values[slot as usize * self.dimensions..][..self.dimensions]
    }
}

/// One vector, ready to be measured against the rows of its table.
#[derive(Clone, Copy)]
pub enum Probe<'a> {
    Floats(&'a Floats, &'a [f32]),
    Codes(&'a Codes, Code<'a>),
    Bits(&'a Bits, Signs<'a>),
    /// A row, to be measured by squared distance whatever the metric. It has no margin.
    Euclidean(&'a Table, u32),
}

/// Holds the code of a probe that is not in the table.
#[derive(Default)]
pub struct ProbeBuffer(Vec<i8>, Vec<u64>);

impl Table {
    /// 8-bit codes around the centre if there is one, or else floats.
    pub fn new(metric: Metric, dimensions: usize, centre: Option<Vec<f32>>) -> Self {
        match centre {
            Some(centre) => Self::Codes(Codes::new(metric, centre)),
            None => Self::Floats(Floats {
                metric,
                dimensions,
                values: Arena::default(),
            }),
        }
    }

    pub fn centre(&self) -> Option<&[f32]> {
        match self {
            Self::Floats(_) => None,
            Self::Codes(codes) => Some(&codes.centre),
            Self::Bits(bits) => Some(&bits.centre),
        }
    }

    /// The vectors of consecutive slots, if it holds them as floats.
    pub fn floats(&self, first: usize, count: usize) -> Option<&[f32]> {
        let Self::Floats(floats) = self else {
            return None;
        };
        floats
            .values
            .get(first * floats.dimensions..(first + count) * floats.dimensions)
    }

    /// The bits that it holds of each component.
    pub fn width(&self) -> u32 {
        match self {
            Self::Floats(_) => 32,
            Self::Codes(_) => 8,
            Self::Bits(_) => 1,
        }
    }

    pub fn grow(&mut self, slots: usize) -> Result<()> {
        match self {
            Self::Floats(floats) => floats.values.grow(slots * floats.dimensions),
            Self::Codes(codes) => codes.grow(slots),
            Self::Bits(bits) => bits.grow(slots),
        }
    }

    pub fn set(&mut self, slot: u32, vector: &[f32]) {
        match self {
            Self::Floats(floats) => {
                floats.values[slot as usize * vector.len()..][..vector.len()]
                    .copy_from_slice(vector);
            }
            Self::Codes(codes) => codes.set(slot, vector),
            Self::Bits(bits) => bits.set(slot, vector),
        }
    }

    #[inline]
    pub fn probe_at(&self, slot: u32) -> Probe<'_> {
        match self {
            Self::Floats(floats) => Probe::Floats(floats, floats.get(slot)),
            Self::Codes(codes) => Probe::Codes(codes, codes.get(slot)),
            Self::Bits(bits) => Probe::Bits(bits, bits.get(slot)),
        }
    }

    #[inline(never)]
    fn squared_distance(&self, a: u32, b: u32) -> f32 {
        let apart = |a: Terms, b: Terms, product: f32| {
            a.radius * a.radius + b.radius * b.radius - 2.0 * product
        };
        let distance = match self {
            Self::Floats(floats) => KERNELS.squared_difference(floats.get(a), floats.get(b)),
            Self::Codes(codes) => {
                let (a, b) = (codes.get(a), codes.get(b));
                apart(a.terms, b.terms, a.product(b))
            }
            Self::Bits(bits) => {
                let (a, b) = (bits.get(a), bits.get(b));
                apart(a.terms, b.terms, bits.product(a, b))
            }
        };
        distance.min(f32::MAX)
    }

    pub fn probe<'a>(&'a self, vector: &'a [f32], buffer: &'a mut ProbeBuffer) -> Probe<'a> {
        match self {
            Self::Floats(floats) => Probe::Floats(floats, vector),
            Self::Codes(codes) => Probe::Codes(codes, codes.encode(vector, &mut buffer.0)),
            Self::Bits(bits) => Probe::Bits(bits, bits.encode(vector, &mut buffer.1)),
        }
    }
}

impl Probe<'_> {
    #[inline(always)]
    pub fn estimate(&self, slot: u32) -> f32 {
        match *self {
            Self::Floats(floats, vector) => floats.metric.distance(vector, floats.get(slot)),
            Self::Codes(codes, code) => codes.estimate(code, slot),
            Self::Bits(bits, signs) => bits.estimate(signs, slot),
            Self::Euclidean(table, row) => table.squared_distance(row, slot),
        }
    }

    /// How far the true distance may lie from an estimate.
    #[inline]
    pub fn margin(&self, slot: u32, estimate: f32) -> f32 {
        match *self {
            Self::Floats(..) | Self::Euclidean(..) => 0.0,
            Self::Codes(codes, code) => codes.margin(code, slot, estimate),
            Self::Bits(bits, signs) => bits.margin(signs, slot, estimate),
        }
    }

    #[inline(always)]
    fn prefetch(&self, slot: u32) {
        match *self {
            Self::Floats(floats, _) | Self::Euclidean(Table::Floats(floats), _) => {
                prefetch(floats.get(slot))
            }
            Self::Codes(codes, _) | Self::Euclidean(Table::Codes(codes), _) => codes.prefetch(slot),
            Self::Bits(bits, _) | Self::Euclidean(Table::Bits(bits), _) => bits.prefetch(slot),
        }
    }

    /// Gives `take` each slot with its estimate.
    #[inline]
    pub fn estimate_each(&self, slots: &[u32], mut take: impl FnMut(u32, f32)) {
        for &slot in slots.iter().take(ROWS_AHEAD) {
            self.prefetch(slot);
        }
        for (i, &slot) in slots.iter().enumerate() {
            if let Some(&ahead) = slots.get(i + ROWS_AHEAD) {
                self.prefetch(ahead);
            }
            take(slot, self.estimate(slot));
        }
    }
}
