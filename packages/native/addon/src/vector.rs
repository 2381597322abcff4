//! Binding for the vector kernel.
