//! Products that are multiplied out when they are first read.
//!
//! On a small batch, a weight's gradient is the product of two thin matrices. Kept as those until
//! the optimiser comes to it, only one such gradient is in memory at a time, and it is in the cache.

use std::mem::MaybeUninit;
use std::sync::OnceLock;

use burn::backend::flex::{FlexTensor, Layout};
use burn::tensor::{Bytes, DType, Shape};
use burn_std::{AccessError, AccessPolicy, AllocationController, AllocationProperty};

use super::map::{contiguous, values, values_mut};
use super::parallel::in_pool;

/// How many times larger than its factors a product must be for waiting to pay.
const LEAST_SAVING: usize = 4;

/// The tensor of `shape` that `multiply` makes from factors of `held` values in all.
pub fn product(
    shape: Shape,
    held: usize,
    multiply: impl Fn() -> FlexTensor + Send + Sync + 'static,
) -> FlexTensor {
    if shape.num_elements() < LEAST_SAVING * held {
        return multiply();
    }
    let bytes = shape.num_elements() * size_of::<f32>();
    let made = OnceLock::new();
    let deferred = Deferred {
        multiply,
        made,
        bytes,
    };
    // SAFETY: `Deferred` gives `bytes` initialised bytes, or panics.
    let memory = unsafe { Bytes::from_controller(Box::new(deferred), bytes) };
    FlexTensor::new(memory, Layout::contiguous(shape), DType::F32)
}

struct Deferred<F> {
    multiply: F,
    made: OnceLock<FlexTensor>,
    bytes: usize,
}

impl<F: Fn() -> FlexTensor + Sync> Deferred<F> {
    fn made(&self) -> &[f32] {
        // Not under the lock: while it multiplies, a thread may steal a task that reads this too.
        let made = self.made.get().unwrap_or_else(|| {
            let product = in_pool(|| contiguous((self.multiply)()));
            self.made.get_or_init(|| product)
        });
        assert_eq!(size_of_val(values(made)), self.bytes);
        values(made)
    }
}

impl<F: Fn() -> FlexTensor + Sync> AllocationController for Deferred<F> {
    fn alloc_align(&self) -> usize {
        align_of::<f32>()
    }

    fn property(&self) -> AllocationProperty {
        AllocationProperty::Other
    }

    fn capacity(&self) -> usize {
        self.bytes
    }

    fn memory(&self, _: AccessPolicy) -> Result<&[MaybeUninit<u8>], AccessError> {
        // SAFETY: these are the bytes of that slice.
        Ok(unsafe { std::slice::from_raw_parts(self.made().as_ptr().cast(), self.bytes) })
    }

    unsafe fn memory_mut(
        &mut self,
        _: AccessPolicy,
    ) -> Result<&mut [MaybeUninit<u8>], AccessError> {
        self.made();
        let values = values_mut(self.made.get_mut().expect("it was just made"));
        // SAFETY: as above, and the caller leaves them initialised.
        Ok(unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), self.bytes) })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::cpu::map::vector;

    #[test]
    fn a_product_is_made_once_and_only_when_it_is_read() {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let mut tensor = product(Shape::new([8]), 2, move || {
            counter.fetch_add(1, Ordering::SeqCst);
            vector(vec![3.0; 8])
        });
        let shared = tensor.reshape(Shape::new([2, 4]));
        assert_eq!(calls.load(Ordering::SeqCst), 0);

        values_mut(&mut tensor)[0] = 1.0;
        assert_eq!(
            (&values(&tensor)[..2], values(&shared)),
            (&[1.0, 3.0][..], &[3.0; 8][..])
        );
        let mut alone = shared;
        values_mut(&mut alone)[7] = 2.0;
        assert_eq!(values(&alone)[6..], [3.0, 2.0]);
        assert_eq!(calls.load(Ordering::SeqCst), 1);
    }
}
