use super::*;
use crate::ops::{piecewise, region_pool, resample};
use crate::{
    Piece, RegionConv, RegionMap, Sampling, piecewise_conv2d, piecewise_max, region_max,
    region_mean,
};

const SIZE: [usize; 2] = [13, 21];

/// Two images, each with a diamond inside a diamond, the second cut by a corner. A third region
/// has no pixels, and some pixels have no region.
fn diamonds(size: [usize; 2]) -> RegionMap {
    let centres = [[size[0] / 2, size[1] / 2], [1, size[1] - 2]];
    RegionMap::nested(2, size, 3, |image, row, region| {
        let [centre_row, centre] = centres[image];
        let reach = [2, size[1] / 2, size[1] / 2][region].checked_sub(row.abs_diff(centre_row));
        reach.map_or(0..0, |reach| {
            centre.saturating_sub(reach)..size[1].min(centre + reach + 1)
        })
    })
}

/// A convolution of a window that overhangs each image by another amount, and is halved first if
/// `shrink` is 2.
fn conv(
    operands: &mut Operands,
    size: [usize; 2],
    [inputs, outputs]: [usize; 2],
    [side, stride, dilation, shrink]: [usize; 4],
) -> RegionConv {
    let piece = |overhang: isize| {
        let reach = ((side - 1) * dilation) as isize;
        let lens = size.map(|len| (len, len + 2 * overhang as usize));
        let inward = lens.map(|(len, window)| {
            let resized = Sampling::bilinear(window, window / shrink).within(-overhang, len);
            resized.pick(-reach / 2..(window / shrink) as isize + reach - reach / 2)
        });
        let outward = lens.map(|(len, window)| {
            let places = (window / shrink).div_ceil(stride);
            Sampling::bilinear(places, window).pick(overhang..overhang + len as isize)
        });
        Piece::new(inward, outward)
    };
    let weight = operands.weight([outputs, inputs, side, side]);
    let bias = (side != 2).then(|| operands.tensor([outputs]));
    RegionConv::new(weight, bias, vec![piece(0), piece(2)]).with_steps(stride, dilation)
}

fn convs(
    operands: &mut Operands,
    size: [usize; 2],
    channels: [usize; 2],
    plan: [usize; 4],
) -> Vec<RegionConv> {
    let plans = [[3, 1, 1, 1], plan, [1; 4]];
    plans
        .map(|plan| conv(operands, size, channels, plan))
        .into()
}

fn piecewise_agrees(size: [usize; 2], channels: [usize; 2], plan: [usize; 4]) {
    agrees(|operands, ours| {
        let images = operands.tensor([2, channels[0], size[0], size[1]]);
        let function = if ours {
            piecewise_conv2d
        } else {
            piecewise::stock
        };
        function(
            images,
            &diamonds(size),
            convs(operands, size, channels, plan),
        )
    });
}

/// Noise in a small patch of a uniform background, with no gradient.
fn stimuli(operands: &Operands, channels: usize) -> Tensor<4> {
    let patch = operands.noise("patch", [2, channels, 3, 2]);
    let grid = [(3, 2, SIZE[0]), (2, 13, SIZE[1])]
        .map(|(len, at, all)| Sampling::bilinear(len, len).pick(-at..all as isize - at));
    resample::stock(patch, &[grid.clone(), grid]) - 0.4
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn regions_are_convolved_as_whole_windows_are(
        inputs in 1..20_usize,
        outputs in 1..36_usize,
        plan in (1..6_usize, 1..4_usize, 1..3_usize, 1..3_usize),
    ) {
        piecewise_agrees(SIZE, [inputs, outputs], plan.into());
    }
}

#[test]
fn toom_cook_agrees_for_every_remainder_and_stride() {
    for (side, stride) in [(4, 1), (5, 1), (6, 1), (7, 2), (11, 3)] {
        piecewise_agrees([7, 21], [17, 35], [side, stride, 1, 1]);
    }
    // Several strips and blocks, and whole panels of inputs.
    piecewise_agrees([22, 70], [32, 16], [3, 1, 1, 1]);
}

#[test]
fn wide_images_with_channels_first_are_read_whole() {
    let size = [3, 150];
    let grids = vec![size.map(|len| Sampling::bilinear(len - 1, len - 1)); 2];
    agrees(|operands, ours| {
        let images = operands.tensor([2, 19, size[0], size[1]]);
        let images = images.narrow(2, 1, size[0] - 1).narrow(3, 1, size[1] - 1);
        if ours {
            crate::resample(images, &grids)
        } else {
            images
        }
    });
}

#[test]
fn a_uniform_background_changes_no_result() {
    for (inputs, plan) in [(1, [3, 1, 1, 1]), (1, [2, 1, 1, 2]), (3, [3, 2, 2, 1])] {
        agrees(|operands, ours| {
            let function = if ours {
                piecewise_conv2d
            } else {
                piecewise::stock
            };
            let convs = convs(operands, SIZE, [inputs, 18], plan);
            function(stimuli(operands, inputs), &diamonds(SIZE), convs)
        });
    }
}

#[test]
fn fused_maxima_are_those_of_the_maps() {
    for (inputs, plan) in [(1, [3, 1, 1, 1]), (2, [2, 1, 1, 2]), (16, [7, 2, 1, 1])] {
        agrees(|operands, ours| {
            let (images, regions) = (stimuli(operands, inputs), diamonds(SIZE));
            let convs = convs(operands, SIZE, [inputs, 18], plan);
            match ours {
                true => piecewise_max(images, &regions, convs),
                false => {
                    region_pool::stock_max(piecewise::stock(images, &regions, convs), &regions)
                }
            }
        });
    }
}

#[test]
fn sparse_gradients_reach_the_images() {
    agrees(|operands, ours| {
        let (images, regions) = (operands.tensor([2, 3, SIZE[0], SIZE[1]]), diamonds(SIZE));
        let convs = convs(operands, SIZE, [3, 5], [3, 2, 1, 1]);
        match ours {
            true => piecewise_max(images, &regions, convs),
            false => region_pool::stock_max(piecewise::stock(images, &regions, convs), &regions),
        }
    });
}

#[test]
fn pooling_agrees() {
    type Pool = fn(Tensor<4>, &RegionMap) -> Tensor<3>;
    let pairs: [[Pool; 2]; 2] = [
        [region_pool::stock_mean, region_mean],
        [region_pool::stock_max, region_max],
    ];
    for pair in pairs {
        agrees(|operands, ours| {
            let maps = operands.tensor([2, 19, SIZE[0], SIZE[1]]);
            pair[usize::from(ours)](maps, &diamonds(SIZE))
        });
    }
}

#[test]
fn resampling_agrees() {
    let grids = [-3, 4].map(|start| {
        let rows = Sampling::bilinear(9, 4).within(start, SIZE[0]).pick(-1..6);
        [rows, Sampling::bilinear(20, 33).within(start, SIZE[1])]
    });
    for channels in [1, 19] {
        agrees(|operands, ours| {
            let images = operands.tensor([2, channels, SIZE[0], SIZE[1]]);
            let function = if ours {
                crate::resample
            } else {
                resample::stock
            };
            function(images, &grids)
        });
    }
}
