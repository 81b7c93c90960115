//! The scan, one window at a time. It serves windows too large for the vector scan, and tests it.

use ctx_io::image::{GrayImage, Window};

use super::cascade::{Cascade, Corner, normaliser};
use super::pyramid::Band;

/// The windows of a band that pass every stage.
pub(super) fn scan(cascade: &Cascade, image: &GrayImage, band: &Band) -> Vec<Window> {
    let mut pixels = vec![0; band.width() * band.height()];
    band.render(image, &mut pixels);
    let sums = integral(&pixels, band.width(), |level| level);
    let squares = integral(&pixels, band.width(), |level| level * level);
    let tilted = band.tilted_integral(&pixels);
    let interior = cascade.interior();

    let mut hits = Vec::new();
    for row in 0..band.rows {
        let mut columns = 0..band.columns;
        while let Some(column) = columns.next() {
            let (left, top) = (column * band.step, row * band.step);
            let index = |at: Corner| (top + at.y) * (band.width() + 1) + left + at.x;
            let total = |table: &[u64]| {
                let [a, b, c, d] = interior.corners().map(|at| table[index(at)]);
                (a + d - b - c) as f64
            };
            let area = (interior.width * interior.height) as f64;
            let factor = normaliser(area, total(&sums), total(&squares));
            if cascade.normalises && factor == 0.0 {
                continue;
            }
            let entry = |at: Corner| match at.is_tilted {
                true => tilted[index(at)],
                false => sums[index(at)] as u32,
            };
            match (cascade.stages.iter()).position(|stage| !stage.passes(&entry, factor)) {
                None => hits.push(band.hit(column, row)),
                // Kept for parity: a window that fails at once takes the next one with it.
                Some(0) => _ = columns.next(),
                Some(_) => {}
            }
        }
    }
    hits
}

fn integral(pixels: &[u8], width: usize, value: impl Fn(u64) -> u64) -> Vec<u64> {
    let mut table = vec![0; width + 1];
    for row in pixels.chunks_exact(width) {
        let mut sum = 0;
        table.push(0);
        for &level in row {
            sum += value(level.into());
            table.push(table[table.len() - (width + 1)] + sum);
        }
    }
    table
}
