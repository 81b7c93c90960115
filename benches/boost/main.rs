//! Criterion timings of the boosted detectors.

mod cascades;
mod gentle_boost;
#[path = "../harness.rs"]
mod harness;

use anyhow::Result;

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    cascades::time(&mut criterion)?;
    gentle_boost::time(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
