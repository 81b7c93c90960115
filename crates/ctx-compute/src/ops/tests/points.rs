//! Gathering and sampling.

use ctx_testkit::noise;

use super::agrees;
use crate::ops::sample::stock_sample;
use crate::{Gather, Interpolation, sample_images};

/// Lists of 1 to 5 inputs, after `empty` outputs that have none.
fn lists([inputs, outputs]: [u32; 2], empty: u32) -> Gather {
    let of_output = |to: u32| {
        (0..1 + to % 5).map(move |at| (to, (to * 7 + at * 11) % inputs, 0.5 - 0.3 * at as f32))
    };
    let links = Vec::from_iter((empty..outputs).rev().flat_map(of_output));
    Gather::new([inputs as usize, outputs as usize], &links)
}

#[test]
fn gathering_agrees_with_burn() {
    for (channels, points) in [(1, [9, 14]), (3, [40, 13]), (37, [301, 410])] {
        let (dims, sparse, full) = (
            [3, points[0] as usize, channels],
            lists(points, 2),
            lists(points, 0),
        );
        agrees(|operands, tuned| match tuned {
            true => sparse.sum(operands.tensor(dims)),
            false => sparse.stock_sum(operands.tensor(dims)),
        });
        agrees(|operands, tuned| match tuned {
            true => full.max(operands.tensor(dims)),
            false => full.stock_max(operands.tensor(dims)),
        });
    }
}

#[test]
fn sampling_agrees_with_burn_on_and_off_the_image() {
    let spread = noise("places", 400);
    let pairs = spread.as_chunks::<2>().0.iter();
    let places = Vec::from_iter(pairs.map(|pair| pair.map(|at| f64::from(3.0 + 6.0 * at))));
    for interpolation in [Interpolation::Nearest, Interpolation::Bilinear] {
        agrees(|operands, tuned| {
            let images = operands.tensor([2, 3, 5, 7]);
            match tuned {
                true => sample_images(images, places.clone(), interpolation),
                false => stock_sample(images, &places, interpolation),
            }
        });
    }
}
