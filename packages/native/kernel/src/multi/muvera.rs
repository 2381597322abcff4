//! MUVERA (Dhulipala and others, 2024): one vector that stands for a multi-vector.
//!
//! Each repetition cuts space into cells by the signs of `ksim` projections, and gives each cell `dprojections`
//! components. A query puts there the sum of its parts in that cell, and a document their mean, or its nearest
//! part where it has none. The product of the two then approximates MaxSim.
//!
//! The projections are the components of fixed rotations. So they need no storing, are the same on every replica,
//! and lose less than independent ones would.

use crate::rotation::Rotation;
use crate::{Error, MAX_DIMENSIONS, Result, mix};

const MOST_VALUES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Muvera {
    pub ksim: u32,
    pub dprojections: u32,
    pub repetitions: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Document,
    Query,
}

impl Muvera {
    pub(crate) fn check(self) -> Result<()> {
        let per_cell = u64::from(self.dprojections) * u64::from(self.repetitions);
        let fits = self.ksim <= 10 && (1..=MOST_VALUES >> self.ksim).contains(&per_cell);
        fits.then_some(()).ok_or_else(|| {
            Error::Invalid(format!(
                "a MUVERA encoding must have from 1 to {MOST_VALUES} values, and a ksim of at most 10"
            ))
        })
    }

    /// The length of an encoding. Values past the longest vector are folded onto it with random signs.
    pub(crate) fn length(self) -> usize {
        (((self.dprojections * self.repetitions) << self.ksim) as usize).min(MAX_DIMENSIONS)
    }
}

/// At least so many projections of a vector.
struct Projector(Vec<Rotation>);

impl Projector {
    fn new(dimensions: usize, count: u32, seed: u64) -> Self {
        let rotations = (count as usize).div_ceil(Rotation::length_for(dimensions));
        let rotation = |i| Rotation::new(dimensions, seed << 24 | i as u64);
        Self((0..rotations).map(rotation).collect())
    }

    fn project(&self, part: &[f32], values: &mut Vec<f32>) {
        values.clear();
        for rotation in &self.0 {
            let start = values.len();
            values.extend_from_slice(part);
            values.resize(start + Rotation::length_for(part.len()), 0.0);
            rotation.apply(&mut values[start..]);
        }
    }
}

pub struct Encoder {
    settings: Muvera,
    part_length: usize,
    cutter: Projector,
    shrinker: Projector,
}

impl Encoder {
    pub fn new(settings: Muvera, part_length: usize) -> Self {
        Self {
            settings,
            part_length,
            cutter: Projector::new(part_length, settings.repetitions * settings.ksim, 1),
            shrinker: Projector::new(part_length, settings.repetitions * settings.dprojections, 2),
        }
    }

    pub fn encode(&self, parts: &[f32], role: Role) -> Vec<f32> {
        let Muvera {
            ksim,
            dprojections,
            repetitions,
        } = self.settings;
        let [ksim, width, repetitions] = [ksim, dprojections, repetitions].map(|n| n as usize);
        let mut values = vec![0.0; (repetitions << ksim) * width];
        // For each cell, the number of signs by which the parts in it miss it, and how many they are.
        let mut members = vec![(u32::MAX, 0); repetitions << ksim];
        let (mut cuts, mut shrunk) = (Vec::new(), Vec::new());
        for part in parts.chunks_exact(self.part_length) {
            self.cutter.project(part, &mut cuts);
            self.shrinker.project(part, &mut shrunk);
            for (repetition, shrunk) in shrunk.chunks(width).take(repetitions).enumerate() {
                let signs = cuts[repetition * ksim..][..ksim].iter();
                let own = signs.fold(0, |cell, &x| cell << 1 | usize::from(x > 0.0));
                let cells = match role {
                    Role::Document => 0..1 << ksim,
                    Role::Query => own..own + 1,
                };
                for cell in cells {
                    let at = repetition << ksim | cell;
                    let (miss, (least, count)) = ((cell ^ own).count_ones(), &mut members[at]);
                    if miss < *least {
                        (*least, *count) = (miss, 1);
                        values[at * width..][..width].copy_from_slice(shrunk);
                    } else if miss == 0 {
                        *count += 1;
                        let sums = values[at * width..].iter_mut();
                        sums.zip(shrunk).for_each(|(sum, x)| *sum += x);
                    }
                }
            }
        }
        if role == Role::Document {
            for (sums, (_, count)) in values.chunks_exact_mut(width).zip(members) {
                sums.iter_mut().for_each(|sum| *sum /= count as f32);
            }
        }
        fold(values)
    }
}

/// Makes it a vector that an index takes: not too long, and finite even where a sum overflowed.
fn fold(mut values: Vec<f32>) -> Vec<f32> {
    for i in MAX_DIMENSIONS..values.len() {
        let sign = 1.0 - 2.0 * (mix(i as u64) & 1) as f32;
        values[i % MAX_DIMENSIONS] += sign * values[i];
    }
    values.truncate(MAX_DIMENSIONS);
    let overflowed = values.iter_mut().filter(|x| !x.is_finite());
    overflowed.for_each(|x| *x = 0.0);
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector_file::checksum;

    fn encode([ksim, dprojections, repetitions]: [u32; 3], role: Role) -> Vec<f32> {
        let settings = Muvera {
            ksim,
            dprojections,
            repetitions,
        };
        let parts: Vec<f32> = (0..5 * 96).map(|i| (mix(i) % 201) as f32 - 100.0).collect();
        let encoding = Encoder::new(settings, 96).encode(&parts, role);
        assert_eq!(encoding.len(), settings.length());
        encoding
    }

    #[test]
    fn the_settings_give_the_length() {
        let settings = [[4, 16, 10], [0, 3, 1], [2, 200, 3], [10, 16, 10]];
        let lengths = settings.map(|settings| encode(settings, Role::Document).len());
        assert_eq!(lengths, [2560, 3, 2400, MAX_DIMENSIONS]);
    }

    /// Checkpoints hold encodings, and queries must meet them, whichever build or processor made them.
    #[test]
    fn the_encoding_never_changes() {
        let sums = [Role::Document, Role::Query].map(|role| checksum(&encode([4, 16, 10], role)));
        assert_eq!(sums, [489_294_002, 3_602_277_118]);
    }
}
