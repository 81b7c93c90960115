use std::path::Path;

use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, Frame, FrameDoubt, Rgb, RgbImage, Size, Window};

use crate::{assert_mentions, saved};

fn read(path: &Path) -> Result<RgbImage, ctx_io::Error> {
    image::read(path, Frame::Upright, &Limits::default())
}

fn noise(size: Size) -> RgbImage {
    RgbImage::from_fn(size.width, size.height, |x, y| {
        let [_, r, g, b] = (x * 977 + y + 1).wrapping_mul(0x9E37_79B9).to_le_bytes();
        Rgb([r, g, b])
    })
}

/// A JPEG with an EXIF segment that holds only an orientation.
fn tagged_jpeg(size: Size, orientation: u8) -> Vec<u8> {
    let jpeg = image::encode_jpeg(&noise(size), 90).unwrap();
    let start = b"\xFF\xE1\0\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0";
    [
        &jpeg[..2],
        start,
        &[orientation, 0, 0, 0, 0, 0, 0, 0],
        &jpeg[2..],
    ]
    .concat()
}

/// `expected/` is Pillow 13's `convert("RGB")`, but for 16-bit grey, which Pillow clips to white.
#[test]
fn every_colour_model_converts_as_in_pillow() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/images");
    let listing = folder.join("expected").read_dir().unwrap();
    let expected: Vec<_> = listing.map(|entry| entry.unwrap().path()).collect();
    assert!(!expected.is_empty());
    for path in expected {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (_folder, misnamed) = saved("picture.png", std::fs::read(folder.join(name)).unwrap());
        let got = read(&misnamed).unwrap_or_else(|error| panic!("{name}: {error}"));
        let want = read(&path).unwrap();
        let error = got
            .iter()
            .zip(want.iter())
            .map(|(a, b)| a.abs_diff(*b))
            .max()
            .unwrap();
        // Decoders round JPEG's transforms, and the product of CMYK's inks, differently.
        let allowed = if name.ends_with(".jpg") {
            3
        } else {
            name.starts_with("cmyk").into()
        };
        assert!(
            Size::of(&got) == Size::of(&want) && error <= allowed,
            "{name} is off by {error}"
        );
    }
}

#[test]
fn a_file_cut_off_anywhere_is_an_error_that_names_it() {
    let picture = noise(Size::new(40, 30));
    let files = [
        image::encode_jpeg(&picture, 90),
        image::encode_png(&picture),
    ];
    for whole in files.map(Result::unwrap) {
        // A PNG's pixels are complete before its last checksums and its end marker.
        for length in (0..whole.len() - 20).step_by(97) {
            let (_folder, path) = saved("cut.jpg", &whole[..length]);
            assert_mentions(read(&path).map(drop).unwrap_err(), &["cut.jpg"]);
        }
    }
}

#[test]
fn a_jpeg_with_a_hole_in_it_is_damaged() {
    let whole = image::encode_jpeg(&noise(Size::square(64)), 90).unwrap();
    let (_folder, path) = saved(
        "hole.jpg",
        [&whole[..whole.len() / 2], b"\xFF\xD9"].concat(),
    );
    assert_mentions(read(&path).map(drop).unwrap_err(), &["hole.jpg", "damaged"]);
}

#[test]
fn padding_between_segments_and_after_the_end_does_no_harm() {
    let clean = tagged_jpeg(Size::square(16), 1);
    let padded = [&clean[..38], &[0; 9], &clean[38..], b"a camera's notes"].concat();
    let [clean, padded] = [clean, padded].map(|bytes| read(&saved("a.jpg", bytes).1).unwrap());
    assert_eq!(clean, padded);
}

#[test]
fn a_header_is_checked_against_the_limit_and_the_length_of_its_file() {
    let (_folder, path) = saved("huge", b"P6 60000 60000 255 abc");
    assert_mentions(
        read(&path).map(drop).unwrap_err(),
        &["huge", "60000x60000", "--max-pixels"],
    );
    let (_folder, path) = saved("short", b"P6 6000 6000 255 abc");
    assert_mentions(
        read(&path).map(drop).unwrap_err(),
        &["short", "claims 6000x6000"],
    );
}

#[test]
fn the_upright_frame_applies_the_tag() {
    let (_folder, path) = saved("phone.jpg", tagged_jpeg(Size::new(8, 4), 6));
    let stored = image::read(&path, Frame::Stored, &Limits::default()).unwrap();
    let turned_clockwise = RgbImage::from_fn(4, 8, |x, y| stored[(y, 3 - x)]);
    assert_eq!(read(&path).unwrap(), turned_clockwise);
}

#[test]
fn the_recorded_size_decides_the_frame_unless_the_user_does() {
    use ExifPolicy::{Apply, Auto, Ignore};
    use Frame::{Stored, Upright};
    use FrameDoubt::{Overridden, Undecided};
    let (wide, tall, square) = (Size::new(8, 4), Size::new(4, 8), Size::square(8));
    let choose = |stored, tag, recorded, policy| {
        let (_folder, path) = saved("phone.jpg", tagged_jpeg(stored, tag));
        image::probe(path, &Limits::default())
            .unwrap()
            .annotated_frame(recorded, policy)
    };
    for (stored, tag, recorded, policy, frame, doubt) in [
        (wide, 6, Some(wide), Auto, Stored, None),
        (wide, 6, Some(tall), Auto, Upright, None),
        (wide, 6, None, Auto, Stored, Some(Undecided)),
        (wide, 3, Some(wide), Auto, Stored, Some(Undecided)),
        (square, 8, Some(square), Auto, Stored, Some(Undecided)),
        (square, 1, None, Auto, Stored, None),
        (square, 8, Some(square), Apply, Upright, None),
        (wide, 6, None, Ignore, Stored, None),
        (
            wide,
            6,
            Some(wide),
            Apply,
            Upright,
            Some(Overridden(Upright)),
        ),
    ] {
        let choice = choose(stored, tag, recorded, policy).unwrap();
        assert_eq!(
            (choice.frame, choice.doubt),
            (frame, doubt),
            "{tag} {recorded:?} {policy}"
        );
    }
    assert_mentions(
        choose(wide, 1, Some(tall), Auto).unwrap_err(),
        &["phone.jpg", "8x4", "4x8"],
    );
    assert_mentions(
        choose(wide, 6, Some(square), Apply).unwrap_err(),
        &["8x4", "8x8"],
    );
}

#[test]
fn a_crop_is_black_outside_its_image() {
    let picture = noise(Size::new(5, 4));
    for (left, top) in (-8..8).flat_map(|left| (-7..7).map(move |top| (left, top))) {
        for size in [Size::new(3, 2), Size::new(7, 6), Size::new(0, 2)] {
            let want = RgbImage::from_fn(size.width, size.height, |x, y| {
                let (x, y) = (x.wrapping_add_signed(left), y.wrapping_add_signed(top));
                *picture.get_pixel_checked(x, y).unwrap_or(&Rgb([0; 3]))
            });
            assert_eq!(image::crop(&picture, Window { left, top, size }), want);
        }
    }
}
