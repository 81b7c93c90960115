//! Timings of ctx, alone and beside its peers.
