//! Which windows of a tile are still alive: a word for each row, and a bit for each column.

/// Windows across a tile.
pub(super) const COLUMNS: usize = u64::BITS as usize;

/// A window of a tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    pub column: usize,
    pub row: usize,
}

impl Place {
    /// Its position in a list that has [`COLUMNS`] items for each row.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.row * COLUMNS + self.column
    }
}

/// Lays the fewest vectors of so many lanes over the living windows, and lists where they begin.
#[inline(always)]
pub(super) fn cover(alive: &[u64], lanes: usize, starts: &mut Vec<Place>) {
    starts.clear();
    for (row, &windows) in alive.iter().enumerate() {
        let mut uncovered = windows;
        while uncovered != 0 {
            let column = uncovered.trailing_zeros() as usize;
            starts.push(Place { column, row });
            uncovered &= !(((1 << lanes) - 1) << column);
        }
    }
}

/// The windows of a row that OpenCV steps over: each that follows a visited one that failed.
///
/// `skips_first` carries from one tile to the next on its right.
///
/// In a run of failures every other one is visited, so what is skipped depends on whether the run
/// begins at an odd column. Adding its first bit to such a run clears all of it, by the carry.
pub(super) fn skipped(failed: u64, skips_first: &mut bool) -> u64 {
    const EVEN: u64 = u64::MAX / 3;
    let failed = failed & !u64::from(*skips_first);
    let follows_failure = (failed << 1) | u64::from(*skips_first);
    let odd_beginnings = failed & !follows_failure & !EVEN;
    let even_runs;
    (even_runs, *skips_first) = failed.overflowing_add(odd_beginnings);
    follows_failure & (EVEN ^ (even_runs << 1))
}
