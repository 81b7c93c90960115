//! Experiments on people.
