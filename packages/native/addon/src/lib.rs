//! The Node addon: bindings for the vector kernel and for raft-rs, and nothing else.

pub mod raft_node;
pub mod vector;
