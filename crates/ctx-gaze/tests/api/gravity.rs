//! What the goldens of gravitational attention leave out: faces, clocks, resets and bad input.

use ctx_gaze::Point;
use ctx_gaze::gravity::{Attention, Frame, Settings, State};
use ctx_io::Map;
use ctx_io::image::{Size, Window};

const SIZE: Size = Size::new(90, 70);
const START: Point = Point::new(45.0, 35.0);

fn attention(change: impl FnOnce(&mut Settings)) -> Attention {
    let mut settings = Settings::default();
    change(&mut settings);
    Attention::new(settings, SIZE, State::at(START)).unwrap()
}

fn square_at(left: u32) -> Map {
    let is_inside = |x, y| (left..left + 10).contains(&x) && (30..40).contains(&y);
    Map::from_fn(SIZE, |x, y| f64::from(is_inside(x, y)))
}

fn after_seven(attention: &mut Attention, frame: Frame<'_>) -> Point {
    let steps = [(); 7].map(|()| attention.step(frame).unwrap());
    steps[6].position
}

#[test]
fn faces_pull_only_when_they_have_a_weight() {
    let (blank, size) = (Map::zeros(SIZE), Size::square(10));
    let (left, top) = (15, 45);
    let faces = [Window { left, top, size }];
    let frame = Frame::new(&blank).with_faces(&faces);
    assert_eq!(after_seven(&mut attention(|_| {}), frame), START);
    let end = after_seven(&mut attention(|settings| settings.alpha_fm = 2.0), frame);
    assert!(end.distance(Point::new(19.5, 49.5)) < 3.0, "{end:?}");
}

#[test]
fn a_static_image_is_the_first_frame_until_a_reset() {
    let (left, right) = (square_at(15), square_at(65));
    let mut attention = attention(|settings| settings.static_image = true);
    attention.step(Frame::new(&left)).unwrap();
    assert!(after_seven(&mut attention, Frame::new(&right)).x < 30.0);
    attention.inhibit(START);
    attention.reset(State::at(START)).unwrap();
    assert_eq!(attention.inhibition().range(), (0.0, 0.0));
    assert!(after_seven(&mut attention, Frame::new(&right)).x > 60.0);
}

#[test]
fn online_inhibition_follows_the_callers_clock() {
    let (blank, mut attention) = (Map::zeros(SIZE), attention(|it| it.is_online = true));
    assert!(attention.step(Frame::new(&blank)).is_err());
    let mut has_changed = |seconds| {
        let before = attention.inhibition().clone();
        attention.step(Frame::new(&blank).at(seconds)).unwrap();
        *attention.inhibition() != before
    };
    let changes = [50.0, 50.3, 50.4, 50.7, 50.8].map(&mut has_changed);
    assert_eq!(changes, [false, false, true, false, true]);
}

#[test]
fn bad_settings_and_frames_are_refused() {
    let refusal = |size, change: fn(&mut Settings)| {
        let mut settings = Settings::default();
        change(&mut settings);
        let refused = Attention::new(settings, size, State::at(START));
        refused.unwrap_err().to_string()
    };
    assert!(refusal(Size::new(10, 50), |_| {}).contains("11x11"));
    assert!(refusal(SIZE, |it| it.max_distance = Some(40)).contains("odd"));
    assert!(refusal(SIZE, |it| it.ior_blur = Some(1e12)).contains("--ior-blur"));
    assert!(refusal(SIZE, |it| it.dissipation = f64::NAN).contains("--dissipation"));
    for bad in [
        Map::zeros(Size::square(20)),
        Map::from_fn(SIZE, |_, _| f64::NAN),
    ] {
        let blank = Map::zeros(SIZE);
        let refused = attention(|_| {}).step(Frame::new(&blank).with_virtual_mass(&bad));
        assert!(refused.unwrap_err().to_string().contains("virtual mass"));
    }
}
