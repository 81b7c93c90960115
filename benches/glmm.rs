//! Criterion timings of a mixed model with crossed slopes, on a large study and a tenth of it.

mod harness;
#[path = "src/groups/glmm/table.rs"]
mod table;

use anyhow::Result;
use criterion::{SamplingMode, Throughput};
use ctx_glmm::{Family, Options};

use crate::table::simulation;

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    let (formula, options) = (simulation::FORMULA.parse()?, Options::new(Family::Binomial));
    let mut group = criterion.benchmark_group("glmm");
    group.sampling_mode(SamplingMode::Flat);
    for (subjects, images) in [(25, 60), (100, 150)] {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, simulation::table(subjects, images))?;
        let data = table::read(file.path(), &formula)?;
        group.throughput(Throughput::Elements(data.rows() as u64));
        group.bench_function(
            format!("{subjects} subjects x {images} images"),
            |bencher| {
                bencher.iter(|| {
                    ctx_glmm::fit(&formula, &data, &options, &|_, _| {}).expect("it fits")
                });
            },
        );
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
