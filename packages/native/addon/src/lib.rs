//! The Node addon: bindings for the vector kernel, for raft-rs and for the allocator, and nothing else.

pub mod allocator;
pub mod raft_node;
pub mod vector;
