//! Taking the windows of a tile through the stages.
//!
//! At first neighbours tend to live and die together, so vectors are laid over the tile as it is.
//! Once most of their lanes would be idle, the survivors are packed, and packed anew now and then.

use std::ops::Range;

use super::super::cascade::Cascade;
use super::alive::{Place, cover, skipped};
use super::judge::{Verdict, judge};
use super::lanes::Lanes;
use super::pack::Pack;
use super::program::Stage;
use super::tile::{Layout, Tile};

/// Vectors of a tile that are judged together.
const BATCH: usize = 4;

/// Packing costs about as much as judging a pack by this many nodes.
const NODES_PER_PACKING: usize = 250;

/// What a thread keeps from tile to tile.
#[derive(Default)]
pub(super) struct Scratch {
    places: Vec<Place>,
    pack: Pack,
}

/// The stages, and the tile that they are applied to.
pub(super) struct Sieve<'a, L> {
    pub simd: L,
    pub cascade: &'a Cascade,
    pub layout: &'a Layout,
    pub tile: &'a Tile,
    /// Compiled for the tile.
    pub stages: &'a [Stage],
    /// Compiled for a pack, if the window is small enough for one.
    pub packed_stages: Option<&'a [Stage]>,
}

impl<L: Lanes> Sieve<'_, L> {
    /// Those of the living windows that pass every stage.
    pub fn survivors<'a>(
        &self,
        alive: &mut [u64],
        skips_first: &mut [bool],
        scratch: &'a mut Scratch,
    ) -> &'a [Place] {
        let places = &mut scratch.places;
        let tried = alive.to_vec();
        cover(alive, L::COUNT, places);
        self.sift_in_place(0, places, alive);
        // Kept for parity: a window that fails at once takes the next one with it.
        for ((alive, tried), skips_first) in alive.iter_mut().zip(tried).zip(skips_first) {
            *alive &= !skipped(tried & !*alive, skips_first);
        }

        let mut next = 1;
        while next < self.stages.len() && self.cover_densely(alive, places) {
            self.sift_in_place(next, places, alive);
            next += 1;
        }
        cover(alive, 1, places);
        if let Some(packed) = self.packed_stages {
            while next < packed.len() && !places.is_empty() {
                let end = match places.len() > L::COUNT {
                    true => next + worth_one_packing(&packed[next..]),
                    false => packed.len(),
                };
                for places in places.chunks(L::COUNT) {
                    self.sift_packed(packed, next..end, places, &mut scratch.pack, alive);
                }
                places.retain(|place| (alive[place.row] >> place.column) & 1 == 1);
                next = end;
            }
        }
        places
    }

    /// Lays vectors over the living windows, and tells whether they are full enough to be used.
    fn cover_densely(&self, alive: &[u64], starts: &mut Vec<Place>) -> bool {
        let living: u32 = self.simd.enable(
            #[inline(always)]
            || {
                cover(alive, L::COUNT, starts);
                alive.iter().map(|row| row.count_ones()).sum()
            },
        );
        // Packing pays below about 3 living windows in 16 lanes, or 2 in 8.
        let is_dense = 8 * living as usize >= starts.len() * (8 + L::COUNT);
        living > 0 && (is_dense || self.packed_stages.is_none())
    }

    /// Clears the bits of the windows that fail a stage.
    fn sift_in_place(&self, stage: usize, starts: &[Place], alive: &mut [u64]) {
        let (simd, program) = (self.simd, &self.stages[stage]);
        simd.enable(
            #[inline(always)]
            || {
                let mut below = vec![[simd.splat(0); BATCH]; program.inner_slots];
                for starts in starts.chunks(BATCH) {
                    let mut batch = [self.tile.windows(simd, self.layout, starts[0]); BATCH];
                    for (windows, &start) in batch.iter_mut().zip(starts) {
                        *windows = self.tile.windows(simd, self.layout, start);
                    }
                    let verdicts = judge(program, batch, &mut below);
                    for (verdict, &Place { column, row }) in verdicts.iter().zip(starts) {
                        let place = |lane| Place {
                            column: column + lane,
                            row,
                        };
                        let failed = self.failures(stage, verdict, alive[row] >> column, place);
                        alive[row] &= !(failed << column);
                    }
                }
            },
        );
    }

    /// Clears the bits of those among a vector's worth of windows that fail one of some stages.
    fn sift_packed(
        &self,
        programs: &[Stage],
        stages: Range<usize>,
        places: &[Place],
        pack: &mut Pack,
        alive: &mut [u64],
    ) {
        let simd = self.simd;
        let mut lanes = (1 << places.len()) - 1;
        simd.enable(
            #[inline(always)]
            || {
                let windows = pack.fill(simd, self.tile, self.layout, places);
                for stage in stages {
                    let mut below = vec![[simd.splat(0)]; programs[stage].inner_slots];
                    let [verdict] = judge(&programs[stage], [windows], &mut below);
                    lanes &= !self.failures(stage, &verdict, lanes, |lane| places[lane]);
                    if lanes == 0 {
                        break;
                    }
                }
            },
        );
        for (lane, place) in places.iter().enumerate() {
            alive[place.row] &= !(((!lanes >> lane) & 1) << place.column);
        }
    }

    /// The lanes that fail, once the living ones that are in doubt have been tried exactly.
    #[inline(always)]
    fn failures(
        &self,
        stage: usize,
        verdict: &Verdict,
        living: u64,
        place: impl Fn(usize) -> Place,
    ) -> u64 {
        let (mut failed, mut doubtful) = (verdict.failed, verdict.doubtful & living);
        while doubtful != 0 {
            let lane = doubtful.trailing_zeros() as usize;
            failed |= u64::from(!self.passes_exactly(stage, place(lane))) << lane;
            doubtful &= doubtful - 1;
        }
        failed
    }

    #[cold]
    fn passes_exactly(&self, stage: usize, place: Place) -> bool {
        let integrals = &self.tile.integrals[self.layout.origin(place)..];
        let entry = |corner| integrals[self.layout.offset(corner)];
        self.cascade.stages[stage].passes(&entry, self.tile.normalisers[place.index()])
    }
}

/// How many of the first stages a pack goes through before its survivors join those of others.
fn worth_one_packing(stages: &[Stage]) -> usize {
    let mut nodes = 0;
    let last = stages.iter().position(|stage| {
        nodes += stage.nodes.len();
        nodes >= NODES_PER_PACKING
    });
    last.map_or(stages.len(), |last| last + 1)
}
