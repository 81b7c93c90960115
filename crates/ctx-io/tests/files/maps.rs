//! Maps: their files, filters and sizes.

use ctx_io::image::{self, Rgb, RgbImage, Size};
use ctx_io::{Border, Limits, Map, array};

use crate::{assert_mentions, saved};

fn read(path: &std::path::Path) -> Result<Map, ctx_io::Error> {
    Map::read(path, None, &Limits::default())
}

fn row(values: &[f64]) -> Map {
    Map::new(Size::new(values.len() as u32, 1), values.to_vec())
}

#[test]
fn a_map_comes_back_from_its_file() {
    let (_folder, path) = saved("map.npy", "");
    let map = Map::from_fn(Size::new(3, 2), |x, y| f64::from(x) - 0.5 * f64::from(y));
    map.write_npy(&path).unwrap();
    assert_eq!(read(&path).unwrap(), map);
    array::write_npy(&path, &[1, 2, 3, 1], map.values()).unwrap();
    assert_eq!(read(&path).unwrap(), map);
}

#[test]
fn a_grey_picture_runs_from_0_to_1_at_its_full_depth() {
    let (_folder, path) = saved("map.pgm", b"P5 3 1 65535 \x00\x00\x00\x01\xFF\xFF");
    assert_eq!(read(&path).unwrap(), row(&[0.0, 1.0 / 65535.0, 1.0]));
    let (_folder, path) = saved("map.pgm", b"P5 2 1 255 \x33\xFF");
    assert_eq!(read(&path).unwrap(), row(&[0.2, 1.0]));
}

#[test]
fn what_is_no_map_is_refused() {
    let (_folder, path) = saved("map", "");
    array::write_npy(&path, &[2, 2], &[0.0, 1.0, f32::NAN, 2.0]).unwrap();
    assert_mentions(read(&path).unwrap_err(), &["NaN", "row 1, column 0"]);
    array::write_npy(&path, &[2, 2, 3], &[0_u8; 12]).unwrap();
    assert_mentions(read(&path).unwrap_err(), &["[2, 2, 3]"]);
    image::write_png(&path, &RgbImage::from_pixel(2, 2, Rgb([255, 0, 0]))).unwrap();
    assert_mentions(read(&path).unwrap_err(), &["in colour"]);
}

#[test]
fn each_border_continues_a_map_in_its_own_way() {
    let two_back = [1.0, 0.0, 0.0, 0.0, 0.0];
    for (border, shifted) in [
        (Border::Zero, [0.0, 0.0, 1.0]),
        (Border::Replicate, [1.0, 1.0, 1.0]),
        (Border::Mirror, [2.0, 1.0, 1.0]),
    ] {
        let across = row(&[1.0, 2.0, 3.0]).filtered(&two_back, &[1.0], border);
        let column = Map::new(Size::new(1, 3), vec![1.0, 2.0, 3.0]);
        assert_eq!(across.values(), shifted);
        assert_eq!(column.filtered(&[1.0], &two_back, border).values(), shifted);
    }
}

#[test]
fn a_mirrored_blur_keeps_the_sum_even_when_wider_than_the_map() {
    let blurred = row(&[0.0, 6.0, 0.0, 0.0]).blurred(3.0, 12, Border::Mirror);
    assert!((blurred.values().iter().sum::<f64>() - 6.0).abs() < 1e-12);
    assert!(blurred.range().1 < 1.6);
}

#[test]
fn resizing_works_from_the_centres_of_pixels() {
    let ramp = row(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(ramp.resized_nearest(Size::new(2, 1)), row(&[1.0, 4.0]));
    // Keys' cubic is exact on a line, away from the edges.
    let doubled = ramp.resized_bicubic(Size::new(12, 1));
    assert_eq!(doubled.values()[3..9], [1.25, 1.75, 2.25, 2.75, 3.25, 3.75]);
    let stripes = Map::from_fn(Size::new(32, 1), |x, _| f64::from(x % 2));
    assert!((stripes.resized_bicubic(Size::new(8, 1))[(4, 0)] - 0.5).abs() < 1e-12);
}
