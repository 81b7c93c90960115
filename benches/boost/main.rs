//! Criterion timings of the boosted detectors.

mod cascades;
mod gentle_boost;

use std::time::Duration;

use anyhow::Result;
use criterion::Criterion;

// The same allocator as the `ctx` binary.
#[global_allocator]
static ALLOCATOR: ctx_compute::Allocator = ctx_compute::Allocator;

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(20)
        .configure_from_args();
    cascades::time(&mut criterion)?;
    gentle_boost::time(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
