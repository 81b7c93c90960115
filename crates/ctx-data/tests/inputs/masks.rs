use ctx_data::mask::Mask;
use ctx_io::image::Size;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SIZE: Size = Size::new(13, 9);

fn from_pixels(pixels: &[bool]) -> Mask {
    Mask::from_fn(SIZE, |x, y| pixels[(y * SIZE.width + x) as usize])
}

/// Fills a polygon as pycocotools does, by visiting every point of its outline on the fine grid.
fn traced(points: &[[f64; 2]]) -> Mask {
    let grid = Vec::from_iter(
        points
            .iter()
            .map(|point| point.map(|v| (5.0 * v + 0.5) as i64)),
    );
    let mut outline = Vec::new();
    for (&a, &b) in grid
        .iter()
        .zip(grid.iter().cycle().skip(1))
        .filter(|(a, b)| a != b)
    {
        let long = usize::from((b[0] - a[0]).abs() < (b[1] - a[1]).abs());
        let (low, high) = if a[long] < b[long] { (a, b) } else { (b, a) };
        let steps = high[long] - low[long];
        let slope = (high[1 - long] - low[1 - long]) as f64 / steps as f64;
        outline.extend((0..=steps).map(|step| {
            let step = if low == a { step } else { steps - step };
            let mut point = [low[long] + step; 2];
            point[1 - long] = (low[1 - long] as f64 + slope * step as f64 + 0.5) as i64;
            point
        }));
    }
    let (width, height) = (i64::from(SIZE.width), i64::from(SIZE.height));
    let crossing = |pair: &[[i64; 2]]| {
        let [u, v] = [0, 1].map(|axis| pair[0][axis].min(pair[1][axis]));
        let row = (((v - 2) as f64 / 5.0).ceil() as i64).clamp(0, height);
        (pair[0][0] != pair[1][0] && u % 5 == 2 && u / 5 < width).then_some(u / 5 * height + row)
    };
    let crossings: Vec<_> = outline.windows(2).filter_map(crossing).collect();
    Mask::from_fn(SIZE, |x, y| {
        let position = i64::from(x) * height + i64::from(y);
        crossings
            .iter()
            .filter(|&&crossing| crossing <= position)
            .count()
            % 2
            == 1
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

    #[test]
    fn a_polygon_is_filled_as_by_tracing_it(tenths in vec([-150..300_i32, -150..300_i32], 3..8)) {
        let points = Vec::from_iter(tenths.iter().map(|point| point.map(|v| f64::from(v) / 10.0)));
        prop_assert_eq!(Mask::from_polygons(SIZE, &[points.as_flattened()]).unwrap(), traced(&points));
    }

    #[test]
    fn runs_behave_as_pixels_do(a in vec(any::<bool>(), 117), b in vec(prop::bool::weighted(0.9), 117)) {
        let (first, second) = (from_pixels(&a), from_pixels(&b));
        let both = |join: fn(bool, bool) -> bool| Vec::from_iter(a.iter().zip(&b).map(|(&a, &b)| join(a, b)));
        prop_assert_eq!(first.union(&second).unwrap().to_pixels(), both(|a, b| a || b));
        prop_assert_eq!(first.intersection(&second).unwrap().to_pixels(), both(|a, b| a && b));
        prop_assert_eq!(Mask::from_counts_string(SIZE, &second.counts_string()).unwrap(), second);
    }

    #[test]
    fn a_string_is_refused_or_fills_its_image(text in "[0-o]{0,20}") {
        let total = Mask::from_counts_string(SIZE, &text).map(|mask| mask.counts().iter().sum());
        prop_assert_eq!(total.unwrap_or(SIZE.pixels()), SIZE.pixels());
    }
}

#[test]
fn vertices_far_outside_are_not_walked_to() {
    let around = [-1e9, -1e9, 1e9, -1e9, 0.0, 1e9];
    assert_eq!(
        Mask::from_polygons(SIZE, &[around]).unwrap().area(),
        SIZE.pixels()
    );
}
