//! Burn devices, and tuned CPU kernels behind ordinary tensor functions.
