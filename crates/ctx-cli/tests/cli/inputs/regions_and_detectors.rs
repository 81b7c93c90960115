//! `ctx regions`, `glmm` and `boost`.
