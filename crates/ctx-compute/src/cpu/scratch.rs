//! Buffers aligned to cache lines, and a per-thread stock of them that stays warm in the cache.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// Values in one cache line.
pub const LINE: usize = 16;

/// Values that a thread keeps in stock, so that one big layer does not pin its memory.
const MOST_KEPT: usize = 8 << 20;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([f32; LINE]);

thread_local! {
    static STOCK: RefCell<Vec<Vec<Line>>> = const { RefCell::new(Vec::new()) };
}

/// Working memory that holds whatever its last user left.
pub struct Scratch {
    lines: Vec<Line>,
    len: usize,
}

impl Scratch {
    pub fn new(len: usize) -> Self {
        // Few distinct sizes, so that a layer mostly finds the buffers of the one before.
        let needed = len.div_ceil(LINE).next_power_of_two();
        let kept = STOCK.with_borrow_mut(|stock| {
            let latest = stock.iter().rposition(|lines| lines.len() == needed);
            latest.map(|index| stock.remove(index))
        });
        Self {
            lines: kept.unwrap_or_else(|| vec![Line([0.0; LINE]); needed]),
            len,
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let lines = std::mem::take(&mut self.lines);
        // The stock is gone while its thread exits; the buffer is then simply freed.
        let _ = STOCK.try_with(|stock| {
            let mut stock = stock.borrow_mut();
            stock.push(lines);
            while stock.len() > 64 || stock.iter().map(Vec::len).sum::<usize>() * LINE > MOST_KEPT {
                stock.remove(0);
            }
        });
    }
}

impl Deref for Scratch {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &bytemuck::cast_slice(&self.lines)[..self.len]
    }
}

impl DerefMut for Scratch {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..self.len]
    }
}
