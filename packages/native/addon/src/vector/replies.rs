//! Carries answers from the kernel's threads to JavaScript.
//!
//! One thread-safe function serves all indexes of a JavaScript thread. A promise made in Rust would create
//! and destroy one for every call.

use std::sync::Arc;

use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue, Unknown};
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode};
use napi::{Env, Result, Status, check_status, sys};
use napi_derive::napi;
use weft_kernel::{Error, Found, Loaded, Pin, Statistics};

/// A ticket, a code or null, and the answer or the error's message.
type Reply = FnArgs<(u32, Option<&'static str>, Answer)>;

pub enum Answer {
    Nothing,
    Flag(bool),
    Message(String),
    /// One buffer: the documents as 32-bit integers, then their distances as floats, then a byte that
    /// is 1 if the graph was walked.
    Found(Found),
    Loaded(Loaded),
    Pin(Pin),
    Statistics(Statistics),
}

#[napi(object, object_from_js = false)]
pub struct VectorStatistics {
    pub live: u32,
    pub slots: u32,
    pub bits: u32,
    pub has_graph: bool,
}

#[napi(object, object_from_js = false)]
#[derive(Default)]
pub struct VectorCheckpoint {
    pub position: Option<f64>,
    pub dimensions: Option<u32>,
    pub discarded: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct VectorFile {
    pub name: String,
    pub path: String,
    pub length: f64,
}

#[napi]
pub struct VectorPin {
    pin: Pin,
}

#[napi]
impl VectorPin {
    #[napi(getter)]
    pub fn files(&self) -> Vec<VectorFile> {
        let files = self.pin.files.iter().map(|file| VectorFile {
            name: file.name.to_owned(),
            path: file.path.to_string_lossy().into_owned(),
            length: file.length as f64,
        });
        files.collect()
    }

    #[napi(catch_unwind)]
    pub fn release(&mut self, ticket: u32, replies: &VectorReplies) {
        std::mem::take(&mut self.pin).release(replies.to(ticket, |()| Answer::Nothing));
    }
}

impl ToNapiValue for Answer {
    unsafe fn to_napi_value(env: sys::napi_env, answer: Self) -> Result<sys::napi_value> {
        // SAFETY: the caller vouches for `env`, and the buffer is written only within its length.
        unsafe {
            match answer {
                Self::Nothing => ToNapiValue::to_napi_value(env, ()),
                Self::Flag(flag) => ToNapiValue::to_napi_value(env, flag),
                Self::Message(message) => ToNapiValue::to_napi_value(env, message),
                Self::Pin(pin) => ToNapiValue::to_napi_value(env, VectorPin { pin }),
                Self::Statistics(statistics) => {
                    ToNapiValue::to_napi_value(env, VectorStatistics::from(statistics))
                }
                Self::Loaded(loaded) => {
                    ToNapiValue::to_napi_value(env, VectorCheckpoint::from(loaded))
                }
                Self::Found(Found {
                    neighbours: found,
                    was_walked,
                }) => {
                    let (mut data, mut buffer) = (std::ptr::null_mut(), std::ptr::null_mut());
                    check_status!(sys::napi_create_arraybuffer(
                        env,
                        found.len() * 8 + 1,
                        &mut data,
                        &mut buffer
                    ))?;
                    for (i, near) in found.iter().enumerate() {
                        data.cast::<u32>().add(i).write(near.doc);
                        data.cast::<f32>().add(found.len() + i).write(near.distance);
                    }
                    data.cast::<u8>()
                        .add(found.len() * 8)
                        .write(was_walked.into());
                    Ok(buffer)
                }
            }
        }
    }
}

impl From<Statistics> for VectorStatistics {
    fn from(statistics: Statistics) -> Self {
        Self {
            live: statistics.live as u32,
            slots: statistics.slots as u32,
            bits: statistics.width,
            has_graph: statistics.has_graph,
        }
    }
}

impl From<Loaded> for VectorCheckpoint {
    fn from(loaded: Loaded) -> Self {
        match loaded {
            Loaded::Nothing => Self::default(),
            Loaded::Discarded(reason) => Self {
                discarded: Some(reason),
                ..Self::default()
            },
            Loaded::Checkpoint {
                position,
                dimensions,
            } => Self {
                position: Some(position as f64),
                dimensions: Some(dimensions as u32),
                discarded: None,
            },
        }
    }
}

#[napi]
#[derive(Clone)]
pub struct VectorReplies {
    deliver: Arc<ThreadsafeFunction<Reply, (), Reply, Status, false, true>>,
}

#[napi]
impl VectorReplies {
    #[napi(constructor, catch_unwind)]
    pub fn new(deliver: Function<Unknown<'static>, ()>) -> Result<Self> {
        let builder = deliver.build_threadsafe_function::<Reply>().weak::<true>();
        Ok(Self {
            deliver: Arc::new(builder.build_callback(|call| Ok(call.value))?),
        })
    }

    /// Whether the process must stay alive for a reply.
    #[napi]
    pub fn set_awaited(&self, env: Env, is_awaited: bool) -> Result<()> {
        let set = if is_awaited {
            sys::napi_ref_threadsafe_function
        } else {
            sys::napi_unref_threadsafe_function
        };
        // SAFETY: this object belongs to the thread that made the function, and keeps that alive.
        check_status!(unsafe { set(env.raw(), self.deliver.raw()) })
    }
}

impl VectorReplies {
    pub fn to<T>(
        &self,
        ticket: u32,
        answer: fn(T) -> Answer,
    ) -> impl FnOnce(weft_kernel::Result<T>) + use<T> {
        let deliver = self.deliver.clone();
        move |outcome| {
            let reply = match outcome {
                Ok(value) => (ticket, None, answer(value)),
                Err(Error::Invalid(message)) => {
                    (ticket, Some("InvalidArg"), Answer::Message(message))
                }
                Err(Error::Failed(message)) => {
                    (ticket, Some("GenericFailure"), Answer::Message(message))
                }
            };
            // This fails only once the JavaScript thread has ended, and then nobody waits.
            deliver.call(reply.into(), ThreadsafeFunctionCallMode::NonBlocking);
        }
    }
}
