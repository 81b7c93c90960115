//! The scan, a vector of windows at a time. It gives the same boxes as the plain one.
//!
//! A band is cut into [tiles](tile) whose integrals stay in the cache. The cascade is compiled to
//! a [program] of offsets into them, and a [sieve] applies it to the windows that are [alive].

mod alive;
mod judge;
mod lanes;
mod pack;
mod program;
mod sieve;
mod tile;
#[cfg(target_arch = "x86_64")]
mod x86;

use ctx_io::image::{GrayImage, Window};

use super::cascade::Cascade;
use super::pyramid::Band;
use alive::COLUMNS;
use lanes::{Lanes, MOST_LANES, Portable};
use program::{Stage, compile};
use sieve::{Scratch, Sieve};
use tile::{Layout, Rows, Tile, grow};

/// A set of vector instructions, with proof that this processor has it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

impl Instructions {
    /// The widest first.
    pub fn available() -> Vec<Self> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            Some(Self::Portable),
        ];
        sets.into_iter().flatten().collect()
    }

    fn lanes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => pulp::x86::V4::COUNT,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => pulp::x86::V3::COUNT,
            Self::Portable => Portable::COUNT,
        }
    }
}

/// A cascade, compiled.
#[derive(Debug, Clone)]
pub(super) struct Scanner {
    instructions: Instructions,
    /// For steps of 1 and of 2.
    tiled: [(Layout, Vec<Stage>); 2],
    packed: Option<Vec<Stage>>,
}

/// What a thread keeps from band to band.
#[derive(Default)]
pub(super) struct Buffers {
    pixels: Vec<u8>,
    tile: Tile,
    scratch: Scratch,
}

impl Scanner {
    /// `None` if the window is too large: over about 190 pixels a side, or 125 with tilted features.
    pub fn new(cascade: &Cascade, instructions: Instructions) -> Option<Self> {
        let layouts = [1, 2].map(|step| Layout::new(cascade.window, step, cascade.has_tilted()));
        let tiled = |layout: Layout| (layout, compile(cascade, &|at| layout.offset(at)));
        let (any, lanes) = (&layouts[0], instructions.lanes());
        let packed = || compile(cascade, &|at| pack::offset(any, lanes, at));
        (layouts.iter().all(Layout::is_within_reach)).then(|| Self {
            instructions,
            tiled: layouts.map(tiled),
            packed: pack::is_within_reach(any, lanes).then(packed),
        })
    }

    /// The windows of a band that pass every stage of the cascade that this was made from.
    pub fn scan(
        &self,
        cascade: &Cascade,
        image: &GrayImage,
        band: &Band,
        buffers: &mut Buffers,
    ) -> Vec<Window> {
        match self.instructions {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(simd) => self.scan_with(simd, cascade, image, band, buffers),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(simd) => self.scan_with(simd, cascade, image, band, buffers),
            Instructions::Portable => self.scan_with(Portable, cascade, image, band, buffers),
        }
    }

    fn scan_with(
        &self,
        simd: impl Lanes,
        cascade: &Cascade,
        image: &GrayImage,
        band: &Band,
        Buffers {
            pixels,
            tile,
            scratch,
        }: &mut Buffers,
    ) -> Vec<Window> {
        let (layout, stages) = &self.tiled[band.step - 1];
        grow(pixels, band.width() * band.height() + 4 * MOST_LANES);
        let tilted = simd.enable(
            #[inline(always)]
            || {
                band.render(image, pixels);
                if layout.has_tilted {
                    Some(band.tilted_integral(pixels))
                } else {
                    None
                }
            },
        );
        tile.prepare(layout, band.height(), band.rows);

        let mut skips_first = vec![false; band.rows];
        let mut hits = Vec::new();
        for first in (0..band.columns).step_by(COLUMNS) {
            let (left, columns) = (first * band.step, COLUMNS.min(band.columns - first));
            let mut alive = vec![u64::MAX >> (COLUMNS - columns); band.rows];
            let levels = Rows::new(pixels, band.width(), band.height(), left);
            simd.enable(
                #[inline(always)]
                || {
                    tile.integrate::<_, false>(simd, layout, levels, columns);
                    if cascade.normalises {
                        tile.integrate::<_, true>(simd, layout, levels, columns);
                        tile.normalise(simd, layout, cascade.interior(), &mut alive);
                    }
                },
            );
            if let Some(tilted) = &tilted {
                tile.copy_tilted(
                    layout,
                    Rows::new(tilted, band.width() + 1, band.height() + 1, left),
                );
            }
            let packed_stages = self.packed.as_deref();
            let sieve = Sieve {
                simd,
                cascade,
                layout,
                tile,
                stages,
                packed_stages,
            };
            let survivors = sieve.survivors(&mut alive, &mut skips_first, scratch);
            hits.extend(
                survivors
                    .iter()
                    .map(|it| band.hit(first + it.column, it.row)),
            );
        }
        hits
    }
}
