//! Binding for the vector kernel. `src/vector.ts` holds the types and turns tickets into promises.

mod replies;

use napi::bindgen_prelude::{Float32ArraySlice, Uint32ArraySlice};
use napi::{Error, Result, Status};
use napi_derive::napi;
use weft_kernel::{Change, Config, Index, Muvera, OneBit, Quantizers, Query, Shape};

use replies::{Answer, VectorReplies};

#[napi(object)]
pub struct VectorKernelOptions {
    pub distance: String,
    pub dimensions: Option<u32>,
    pub max_connections: u32,
    pub ef_construction: u32,
    pub graph_from: Option<u32>,
    pub max_backlog: u32,
    pub multi_vector: Option<VectorMultiOptions>,
    pub quantizers: VectorQuantizers,
    pub directory: Option<String>,
}

#[napi(object)]
pub struct VectorMultiOptions {
    pub muvera: Option<VectorMuvera>,
}

#[napi(object)]
pub struct VectorMuvera {
    pub ksim: u32,
    pub dprojections: u32,
    pub repetitions: u32,
}

#[napi(object)]
pub struct VectorQuantizers {
    pub flat: VectorQuantizer,
    pub graph: VectorQuantizer,
}

#[napi(object)]
pub struct VectorQuantizer {
    pub bits: u32,
    pub rescore_limit: Option<u32>,
}

impl From<VectorMultiOptions> for Shape {
    fn from(options: VectorMultiOptions) -> Self {
        options.muvera.map_or(Self::Parts, |muvera| {
            Self::Encoded(Muvera {
                ksim: muvera.ksim,
                dprojections: muvera.dprojections,
                repetitions: muvera.repetitions,
            })
        })
    }
}

impl From<VectorQuantizers> for Quantizers {
    fn from(VectorQuantizers { flat, graph }: VectorQuantizers) -> Self {
        let [flat, graph] = [flat, graph].map(|quantizer| {
            let rescore_limit = quantizer.rescore_limit.map(|limit| limit as usize);
            (quantizer.bits == 1).then_some(OneBit { rescore_limit })
        });
        Self { flat, graph }
    }
}

fn thrown(error: weft_kernel::Error) -> Error {
    match error {
        weft_kernel::Error::Invalid(message) => Error::new(Status::InvalidArg, message),
        weft_kernel::Error::Failed(message) => Error::new(Status::GenericFailure, message),
    }
}

#[napi]
pub struct VectorKernel {
    index: Index,
    replies: VectorReplies,
}

/// A method that takes a ticket answers through `replies`, unless it throws or returns the answer itself.
#[napi]
impl VectorKernel {
    #[napi(constructor, catch_unwind)]
    pub fn new(options: VectorKernelOptions, replies: &VectorReplies) -> Result<Self> {
        let config = Config {
            metric: options.distance.parse().map_err(thrown)?,
            dimensions: options.dimensions.map(|length| length as usize),
            max_connections: options.max_connections as usize,
            ef_construction: options.ef_construction as usize,
            graph_from: options.graph_from.map(|count| count as usize),
            shape: options.multi_vector.map_or(Shape::Single, Into::into),
            max_backlog: options.max_backlog as usize,
            quantizers: options.quantizers.into(),
            directory: options.directory.map(Into::into),
        };
        Ok(Self {
            index: Index::new(config).map_err(thrown)?,
            replies: replies.clone(),
        })
    }

    #[napi(getter)]
    pub fn backlog(&self) -> u32 {
        self.index.backlog() as u32
    }

    #[napi(getter)]
    pub fn wants_checkpoint(&self) -> bool {
        self.index.wants_checkpoint()
    }

    #[napi(getter)]
    pub fn has_failed(&self) -> bool {
        self.index.has_failed()
    }

    /// Returns whether it is done already.
    #[napi(catch_unwind)]
    pub fn apply(
        &self,
        ticket: u32,
        docs: Vec<u32>,
        vectors: Vec<Option<Float32ArraySlice>>,
        part_length: Option<u32>,
    ) -> Result<bool> {
        if docs.len() != vectors.len() {
            return Err(Error::new(
                Status::InvalidArg,
                "each document needs a vector or undefined",
            ));
        }
        let vectors = vectors
            .iter()
            .map(|vector| vector.as_deref().map(<[f32]>::to_vec));
        let part_length = part_length.map(|length| length as usize);
        let pairs = docs.into_iter().zip(vectors);
        let mut changes: Vec<_> = pairs
            .map(|(doc, vector)| Change {
                doc,
                vector,
                part_length,
            })
            .collect();
        let is_done = self.index.apply_if_small(&mut changes).map_err(thrown)?;
        if !is_done {
            self.index
                .apply(changes, self.replies.to(ticket, |()| Answer::Nothing));
        }
        Ok(is_done)
    }

    #[napi(catch_unwind)]
    #[allow(
        clippy::too_many_arguments,
        reason = "each field of an object would cost a lookup"
    )]
    pub fn search(
        &self,
        ticket: u32,
        vector: Float32ArraySlice,
        limit: f64,
        ef: f64,
        max_distance: f64,
        scan_cutoff: f64,
        allowed: Option<Uint32ArraySlice>,
        part_length: Option<u32>,
    ) -> Result<Answer> {
        // The arrays are copied, since JavaScript may change them while another thread searches.
        let query = Query {
            vector: vector.to_vec(),
            part_length: part_length.map(|length| length as usize),
            limit: limit as usize,
            ef: ef as usize,
            max_distance: max_distance as f32,
            allowed: allowed.map(|words| words.to_vec()),
            scan_cutoff: scan_cutoff as usize,
        };
        match self.index.search_if_small(query) {
            Ok(found) => found.map(Answer::Found).map_err(thrown),
            Err(query) => {
                self.index
                    .search(query, self.replies.to(ticket, Answer::Found));
                Ok(Answer::Nothing)
            }
        }
    }

    #[napi(catch_unwind)]
    pub fn set_quantizers(&self, quantizers: VectorQuantizers) {
        self.index.set_quantizers(quantizers.into());
    }

    #[napi(catch_unwind)]
    pub fn rest(&self, ticket: u32) {
        self.index.rest(self.replies.to(ticket, Answer::Statistics));
    }

    #[napi(catch_unwind)]
    pub fn load(&self, ticket: u32) {
        self.index.load(self.replies.to(ticket, Answer::Loaded));
    }

    #[napi(catch_unwind)]
    pub fn stage(&self, ticket: u32, position: f64) {
        self.index
            .stage(position as u64, self.replies.to(ticket, Answer::Flag));
    }

    #[napi(catch_unwind)]
    pub fn commit(&self, ticket: u32) {
        self.index
            .commit(self.replies.to(ticket, |()| Answer::Nothing));
    }

    #[napi(catch_unwind)]
    pub fn pin(&self, ticket: u32) {
        self.index.pin(self.replies.to(ticket, Answer::Pin));
    }

    #[napi(catch_unwind)]
    pub fn close(&self, ticket: u32) {
        self.index
            .close(self.replies.to(ticket, |()| Answer::Nothing));
    }
}
