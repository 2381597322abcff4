use std::str::FromStr;

use crate::Error;
use crate::simd::KERNELS;

/// The numbers are stored in checkpoints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// One less the cosine. A vector of zeros is at distance 1 from everything, itself included.
    Cosine = 0,
    /// The negated dot product.
    Dot = 1,
    L2Squared = 2,
    Manhattan = 3,
    /// The number of components that differ.
    Hamming = 4,
}

/// Below this, subtracting a cosine from 1 would leave mostly rounding error.
const NEARLY_PARALLEL: f32 = 0.01;

impl Metric {
    /// Whether a distance follows from a dot product and a term of each vector, as codes need.
    pub(crate) fn has_product_form(self) -> bool {
        !matches!(self, Self::Manhattan | Self::Hamming)
    }

    /// Puts a vector in the form that `distance` takes. False if it holds a NaN or an infinity.
    pub(crate) fn prepare(self, vector: &mut [f32]) -> bool {
        if !vector.iter().fold(true, |all, x| all & x.is_finite()) {
            return false;
        }
        if self == Self::Cosine {
            // In doubles, no square of a float overflows or vanishes.
            let squares = vector.iter().map(|&x| f64::from(x) * f64::from(x));
            let norm = squares.sum::<f64>().sqrt();
            if norm > 0.0 {
                let factor = norm.recip();
                for x in vector {
                    *x = (f64::from(*x) * factor) as f32;
                }
            }
        }
        true
    }

    /// Never NaN: a sum that overflows both ways counts as infinitely far.
    pub(crate) fn distance(self, a: &[f32], b: &[f32]) -> f32 {
        let kernels = &*KERNELS;
        let distance = match self {
            Self::Cosine => match 1.0 - kernels.dot(a, b) {
                near if near < NEARLY_PARALLEL => kernels.squared_difference(a, b) / 2.0,
                far => far,
            },
            Self::Dot => 0.0 - kernels.dot(a, b),
            Self::L2Squared => kernels.squared_difference(a, b),
            Self::Manhattan => kernels.absolute_difference(a, b),
            Self::Hamming => kernels.count_unequal(a, b),
        };
        distance.min(f32::INFINITY)
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "cosine" => Ok(Self::Cosine),
            "dot" => Ok(Self::Dot),
            "l2-squared" => Ok(Self::L2Squared),
            "manhattan" => Ok(Self::Manhattan),
            "hamming" => Ok(Self::Hamming),
            _ => Err(Error::Invalid(format!(
                "there is no distance named \"{name}\""
            ))),
        }
    }
}
