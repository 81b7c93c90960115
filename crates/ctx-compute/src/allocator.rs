//! A memory allocator that suits tensors.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::sync::Once;

use libmimalloc_sys::{mi_collect, mi_option_set, mi_option_t};
use mimalloc::MiMalloc;

/// `mi_option_purge_delay` in mimalloc's header, which the bindings leave out.
const PURGE_DELAY: mi_option_t = 15;

/// Whether a block is likely to be a large file's text. Kept mapped, it would add to the next file's.
/// A tensor's block is aligned for its numbers, and will be asked for again.
#[inline]
fn is_huge_text(layout: Layout) -> bool {
    layout.size() >= 1 << 28 && layout.align() == 1
}

/// mimalloc, told to keep freed memory mapped for half a minute instead of one second.
///
/// Each training step frees and asks again for the same large buffers. Were they handed back to the
/// system in between, a tenth of the step would go to page faults. Only freeing 256 MiB or more
/// of text hands memory back at once.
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
        if is_huge_text(layout) {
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
    use super::*;

    #[test]
    fn a_huge_tensor_stays_mapped_and_a_huge_text_does_not() {
        assert!(is_huge_text(Layout::array::<u8>(450_000_000).unwrap()));
        assert!(!is_huge_text(
            Layout::array::<f32>(64 * 1920 * 1080).unwrap()
        ));
    }

    /// Guards the option's number against a new release of mimalloc.
    #[test]
    fn the_option_is_the_one_whose_default_is_a_second() {
        // SAFETY: only reads a number.
        assert_eq!(unsafe { libmimalloc_sys::mi_option_get(PURGE_DELAY) }, 1000);
    }
}
