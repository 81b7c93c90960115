//! Criterion timings of building the retina's tables. Its layers are timed in `layers.rs`.

mod harness;

use anyhow::Result;
use criterion::Throughput;
use ctx_models::retina::{Distance, KernelCells, KernelSide, Neighbours, SensorConfig};

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    let mut group = criterion.benchmark_group("retina tables");
    for resolution in [64, 224] {
        let sensor = SensorConfig::new(resolution).init()?;
        let find = || Neighbours::find(&sensor, &sensor, 25, Distance::Cortical);
        let (points, neighbours) = (sensor.points(), find()?);
        group.throughput(Throughput::Elements(points as u64));
        group.bench_function(format!("25 neighbours of {points} points"), |it| {
            it.iter(find)
        });
        group.bench_function(format!("kernel cells of {points} points"), |it| {
            it.iter(|| KernelCells::new(&neighbours, KernelSide::Root));
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
