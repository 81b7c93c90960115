//! Haar-like features: edges, lines, spots and chequers.

use ctx_io::image::Size;

use super::{Bounds, FeatureType, Normalisation, Pattern, WeightedBox};

const PARAMETERS: usize = 10;

/// One of six arrangements of adjoining boxes.
///
/// The parameters are its width, height, centre x, centre y, arrangement and sign, and then the
/// left-right symmetry, the top-bottom symmetry and the two flags of the normalisation.
#[derive(Debug, Clone, Copy, Default)]
pub struct HaarFeature;

impl FeatureType for HaarFeature {
    fn name(&self) -> &str {
        "HaarFeature"
    }

    fn usual_parameters(&self) -> usize {
        PARAMETERS
    }

    fn bounds(&self, base: Size, count: usize) -> Option<Vec<Bounds>> {
        let (width, height) = (f64::from(base.width), f64::from(base.height));
        let extent = [width, height].map(|high| Bounds::new(1.0, high));
        let rest = [width - 1.0, height - 1.0, 6.0, 2.0, 3.0, 3.0, 2.0, 2.0];
        let rest = rest.map(|high| Bounds::new(0.0, high));
        (count == PARAMETERS).then(|| [&extent[..], &rest[..]].concat())
    }

    fn decode(&self, base: Size, parameters: &[f64]) -> Pattern {
        let choices: [i32; PARAMETERS] =
            std::array::from_fn(|at| (parameters[at].ceil() as i32).max(1));
        let [
            width,
            height,
            x,
            y,
            arrangement,
            sign,
            across,
            down,
            mean,
            brightness,
        ] = choices;
        let (x, y) = (
            Spans::new(x - 1, width.max(2)),
            Spans::new(y - 1, height.max(2)),
        );
        let sign = f64::from(2 * sign - 3);
        let on = |columns, rows| WeightedBox::new(columns, rows, sign);
        let off = |columns, rows| WeightedBox::new(columns, rows, -sign);
        let around = |centre| vec![on(x.whole, y.whole), centre, centre];
        let boxes = match arrangement {
            1 => vec![on(x.first, y.whole), off(x.second, y.whole)],
            2 => vec![on(x.whole, y.first), off(x.whole, y.second)],
            3 => around(off(x.middle, y.middle)),
            4 => around(off(x.middle, y.whole)),
            5 => vec![
                on(x.first, y.first),
                on(x.second, y.second),
                off(x.first, y.second),
                off(x.second, y.first),
            ],
            _ => around(off(x.whole, y.middle)),
        };
        let normalisation = Normalisation::of_flags(mean == 2, brightness == 2);
        Pattern::new(boxes, normalisation).mirrored(
            base,
            f64::from(across - 2),
            f64::from(down - 2),
        )
    }
}

/// The extent of a feature along one axis, and its halves.
struct Spans {
    whole: [i32; 2],
    first: [i32; 2],
    second: [i32; 2],
    middle: [i32; 2],
}

impl Spans {
    fn new(centre: i32, length: i32) -> Self {
        let span = |length: i32| [centre - (length - 1) / 2, centre + length / 2];
        let whole = span(length);
        Self {
            whole,
            first: [whole[0], centre],
            second: [centre + 1, whole[1]],
            middle: span(length / 2),
        }
    }
}
