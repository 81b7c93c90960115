//! COCO's run lengths, and the files that hold them.

use std::hint::black_box;
use std::path::Path;

use ctx_data::coco::Coco;
use ctx_data::mask::Mask;
use ctx_io::image::Size;

use crate::limits;

/// The first two bytes are the mask's size.
pub fn runs(bytes: &[u8], _: &Path) {
    let [width, height, counts @ ..] = bytes else {
        return;
    };
    // The top value stands for the largest side, at which sums overflow.
    let side = |&byte: &u8| {
        if byte == u8::MAX {
            u32::MAX
        } else {
            byte.into()
        }
    };
    let size = Size::new(side(width), side(height));
    if let Ok(mask) = Mask::from_counts_string(size, &String::from_utf8_lossy(counts)) {
        check(&mask);
    }
}

pub fn coco(_: &[u8], file: &Path) {
    if let Ok(coco) = Coco::read(file, &limits()) {
        let masks = coco.annotations().iter().map(|it| coco.mask(it));
        masks.flatten().flatten().for_each(|mask| check(&mask));
    }
}

fn check(mask: &Mask) {
    let (size, other) = (mask.size(), mask.complement());
    let again = Mask::from_counts_string(size, &mask.counts_string());
    assert_eq!(again.as_ref(), Ok(mask));
    assert_eq!(mask.area() + other.area(), size.pixels());
    assert_eq!(mask.intersection(&other).unwrap().area(), 0);
    black_box(mask.bbox());
}
