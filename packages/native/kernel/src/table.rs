//! What memory holds of each slot's vector, and the distances that walks and scans take from it.

use crate::arena::Arena;
use crate::bits::{Bits, Signs};
use crate::codes::{Code, Codes, Gauge};
use crate::simd::{each_prefetched, prefetch};
use crate::{Metric, Result};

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
    Floats(&'a Floats, &'a [f32], Metric),
    Codes(&'a Codes, Code<'a>),
    Bits(&'a Bits, Signs<'a>),
}

/// Holds the code of a probe where the table has it in another form, or not at all.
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

    pub fn probe_at<'a>(&'a self, slot: u32, buffer: &'a mut ProbeBuffer) -> Probe<'a> {
        match self {
            Self::Floats(floats) => Probe::Floats(floats, floats.get(slot), floats.metric),
            Self::Codes(codes) => Probe::Codes(codes, codes.get(slot, &mut buffer.0)),
            Self::Bits(bits) => Probe::Bits(bits, bits.get(slot)),
        }
    }

    pub fn probe<'a>(&'a self, vector: &'a [f32], buffer: &'a mut ProbeBuffer) -> Probe<'a> {
        match self {
            Self::Floats(floats) => Probe::Floats(floats, vector, floats.metric),
            Self::Codes(codes) => Probe::Codes(codes, codes.encode(vector, &mut buffer.0)),
            Self::Bits(bits) => Probe::Bits(bits, bits.encode(vector, &mut buffer.1)),
        }
    }
}

impl Probe<'_> {
    /// The same vector, to be measured by squared distance whatever the metric.
    pub fn euclidean(mut self) -> Self {
        match &mut self {
            Self::Floats(_, _, metric) => *metric = Metric::L2Squared,
            Self::Codes(_, code) => code.gauge = Gauge::Euclidean,
            Self::Bits(_, signs) => signs.gauge = Gauge::Euclidean,
        }
        self
    }

    #[inline(always)]
    pub fn estimate(&self, slot: u32) -> f32 {
        match *self {
            Self::Floats(floats, vector, metric) => metric.distance(vector, floats.get(slot)),
            Self::Codes(codes, code) => codes.estimate(code, slot),
            Self::Bits(bits, signs) => bits.estimate(signs, slot),
        }
    }

    /// How far the true distance may lie from an estimate.
    #[inline]
    pub fn margin(&self, slot: u32, estimate: f32) -> f32 {
        match *self {
            Self::Floats(..) => 0.0,
            Self::Codes(codes, code) => codes.margin(code, slot, estimate),
            Self::Bits(bits, signs) => bits.margin(signs, slot, estimate),
        }
    }

    #[inline(always)]
    fn prefetch(&self, slot: u32) {
        match *self {
            Self::Floats(floats, ..) => prefetch(floats.get(slot)),
            Self::Codes(codes, _) => codes.prefetch(slot),
            Self::Bits(bits, _) => bits.prefetch(slot),
        }
    }

    /// Gives `take` each slot with its estimate.
    #[inline]
    pub fn estimate_each(&self, slots: &[u32], mut take: impl FnMut(u32, f32)) {
        let row_bytes = match self {
            Self::Floats(_, vector, _) => size_of_val(*vector),
            Self::Codes(codes, _) => 2 * codes.rows.stride,
            Self::Bits(bits, _) => bits.centre.len() / 8,
        };
        let load = |slot| self.prefetch(slot);
        each_prefetched(slots, row_bytes, load, |_, slot| {
            take(slot, self.estimate(slot))
        });
    }
}
