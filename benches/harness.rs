//! What every criterion benchmark starts from.

use std::time::Duration;

use criterion::Criterion;

// The same allocator as the `ctx` binary.
#[global_allocator]
static ALLOCATOR: ctx_compute::Allocator = ctx_compute::Allocator;

/// Brief timings, since there are hundreds. Criterion's own flags lengthen them.
pub fn brief() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(10)
}
