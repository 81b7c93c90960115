//! A memory allocator that suits tensors.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::sync::Once;

use libmimalloc_sys::{mi_collect, mi_option_set, mi_option_t};
use mimalloc::MiMalloc;

/// `mi_option_purge_delay` in mimalloc's header, which the bindings leave out.
const PURGE_DELAY: mi_option_t = 15;

/// A block this large is a file's text more often than a tensor. Kept mapped, it would add to the next file's.
const HUGE: usize = 1 << 28;

/// mimalloc, told to keep freed memory mapped for half a minute instead of one second.
///
/// Each training step frees and asks again for the same large buffers. Were they handed back to the
/// system in between, a tenth of the step would go to page faults. Only freeing a block of
/// 256 MiB or more hands memory back at once.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: ctx_compute::Allocator = ctx_compute::Allocator;
/// assert_eq!(vec![1_u8; 1 << 22].len(), 1 << 22);
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Allocator;

#[inline]
fn configured(layout: Layout) -> MiMalloc {
    static CONFIGURED: Once = Once::new();
    if layout.size() >= 1 << 20 {
        // SAFETY: this stores one number, which mimalloc reads when it next frees a large block.
        CONFIGURED.call_once(|| unsafe { mi_option_set(PURGE_DELAY, 30_000) });
    }
    MiMalloc
}

// SAFETY: every call goes to mimalloc unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { configured(layout).alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { configured(layout).alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) };
        if layout.size() >= HUGE {
            // SAFETY: it touches only memory that is free.
            unsafe { mi_collect(true) };
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { MiMalloc.realloc(block, layout, size) }
    }
}

#[cfg(test)]
mod tests {
    /// Guards the option's number against a new release of mimalloc.
    #[test]
    fn the_option_is_the_one_whose_default_is_a_second() {
        // SAFETY: only reads a number.
        assert_eq!(
            unsafe { libmimalloc_sys::mi_option_get(super::PURGE_DELAY) },
            1000
        );
    }
}
