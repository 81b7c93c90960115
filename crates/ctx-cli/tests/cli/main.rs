//! The `ctx` binary, as users call it.

mod crtnet;
