//! Compiling a loop for the widest vector instructions that the processor has.

/// Runs `work`, which must be marked `#[inline(always)]`, as must all that it calls in its loops.
///
/// The bound matters: a closure that is given to pulp directly is called through a function that is
/// not inlined, and silently gets no wide vectors.
#[inline(always)]
pub(crate) fn with_widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
