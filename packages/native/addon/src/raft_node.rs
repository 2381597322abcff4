//! Binding for raft-rs.
