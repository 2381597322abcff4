//! What an index is told: what is fixed when it is made, and what may change while it runs.

use std::path::PathBuf;

use crate::{Error, Metric, Muvera, Result};

/// The dot product of two codes of this length still fits in 32 bits.
pub const MAX_DIMENSIONS: usize = 1 << 16;

#[derive(Clone, Debug)]
pub struct Config {
    pub metric: Metric,
    pub shape: Shape,
    /// The length of a vector, or of each part of one. None takes that of the first.
    pub dimensions: Option<usize>,
    pub max_connections: usize,
    pub ef_construction: usize,
    /// The number of distinct vectors at which a graph is built. None never builds one.
    pub graph_from: Option<usize>,
    /// Writers wait while more slots than this are unlinked, since every search scans those.
    pub max_backlog: usize,
    pub quantizers: Quantizers,
    /// None keeps everything in memory, as floats.
    pub directory: Option<PathBuf>,
}

/// What a document has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Single,
    /// A multi-vector, each of whose parts is indexed.
    Parts,
    /// A multi-vector, whose encoding is indexed.
    Encoded(Muvera),
}

/// The codes that are wanted while there is no graph, and once there is one. None stands for 8 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quantizers {
    pub flat: Option<OneBit>,
    pub graph: Option<OneBit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OneBit {
    /// How many candidates a search finds and may measure again. None takes all that are in doubt.
    pub rescore_limit: Option<usize>,
}

impl Config {
    pub(crate) fn check(&self) -> Result<()> {
        within(
            "the vector length",
            self.dimensions.unwrap_or(1),
            1,
            MAX_DIMENSIONS,
        )?;
        within("maxConnections", self.max_connections, 2, 2048)?;
        within("efConstruction", self.ef_construction, 1, u32::MAX as usize)?;
        match self.shape {
            Shape::Parts | Shape::Encoded(_) if self.metric != Metric::Dot => Err(Error::Invalid(
                "multi-vectors are compared by dot products".to_owned(),
            )),
            Shape::Encoded(muvera) => muvera.check(),
            _ => Ok(()),
        }
    }

    /// What `dimensions` must be for a vector to fit. None if it is empty or has another shape.
    pub(crate) fn length_of(&self, vector: &[f32], part_length: Option<usize>) -> Option<usize> {
        let length = part_length.unwrap_or(vector.len());
        let is_whole = !vector.is_empty() && vector.len().is_multiple_of(length);
        (is_whole && part_length.is_none() == (self.shape == Shape::Single)).then_some(length)
    }

    /// The length of the vectors that slots hold, or zero while it is not known.
    pub(crate) fn slot_length(&self) -> usize {
        match self.shape {
            Shape::Encoded(muvera) => muvera.length(),
            _ => self.dimensions.unwrap_or(0),
        }
    }
}

impl Shape {
    /// As a checkpoint holds it.
    pub(crate) fn words(self) -> [u32; 4] {
        match self {
            Self::Single => [0; 4],
            Self::Parts => [1, 0, 0, 0],
            Self::Encoded(muvera) => [2, muvera.ksim, muvera.dprojections, muvera.repetitions],
        }
    }
}

fn within(name: &str, value: usize, least: usize, most: usize) -> Result<()> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} is {value}, but must be from {least} to {most}"
    )))
}
