//! Gravitational attention, against the authors' GEYMOL integrated by Runge-Kutta.

use ctx_gaze::gravity::{Attention, Frame, Settings, State, detail_mass, motion_mass};
use ctx_gaze::{Point, Vector};
use ctx_io::Map;
use ctx_io::image::Size;
use ctx_testkit::{Case, cases};
use serde_json::Value;

use crate::gaze::{absolute, number, read_tensor, size_of};

/// The maps of one frame.
struct Painted([Map; 4]);

impl Painted {
    fn new(case: &Case, size: Size, time: usize) -> Self {
        let objects = case.entry["objects"].as_array().unwrap();
        let covers = |object: &Value, at: u32, [start, speed, length]: [&str; 3]| {
            let first = number(&object[start]) + time as f64 * number(&object[speed]);
            (first..first + number(&object[length])).contains(&f64::from(at))
        };
        let mut maps = [(); 4].map(|()| Map::zeros(size));
        for object in objects {
            let rows = (0..size.height).filter(|&y| covers(object, y, ["row", "v_row", "height"]));
            let columns = (0..size.width).filter(|&x| covers(object, x, ["col", "v_col", "width"]));
            for pixel in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
                for (map, key) in maps.iter_mut().zip(["value", "v_col", "v_row", "virtual"]) {
                    map[pixel] = number(&object[key]);
                }
            }
        }
        Self(maps)
    }

    fn frame(&self) -> Frame<'_> {
        let [grey, right, down, mass] = &self.0;
        (Frame::new(grey).with_flow(right, down)).with_virtual_mass(mass)
    }
}

/// The goldens give rows before columns.
fn state(values: &[f64]) -> State {
    let (x, y) = (values[3], values[2]);
    State {
        position: Point::new(values[1], values[0]),
        velocity: Vector { x, y },
    }
}

fn start(case: &Case) -> (Attention, Size) {
    let mut params = case.entry["params"].as_object().unwrap().clone();
    let [w, h, y] = ["w", "h", "y"].map(|key| params.remove(key).unwrap());
    let settings: Settings = serde_json::from_value(params.into()).unwrap();
    let y = Vec::from_iter(y.as_array().unwrap().iter().map(number));
    let size = size_of(&w, &h);
    (Attention::new(settings, size, state(&y)).unwrap(), size)
}

fn expected(case: &Case, name: &str) -> Vec<f64> {
    read_tensor(&case.path("file"), name).1
}

fn tolerance(case: &Case, key: &str) -> f64 {
    number(&case.entry["tolerance"][key])
}

fn check_map(case: &Case, name: &str, got: &Map) {
    let (what, want) = (format!("{}: {name}", case.name), expected(case, name));
    absolute(tolerance(case, "maps_abs")).check_f64(&what, got.values(), &want);
}

#[test]
fn attention_masses_and_forces() {
    for case in cases("fcl", "attention") {
        let (mut attention, size) = start(&case);
        let painted = Painted::new(&case, size, 1);
        let [grey, right, down, _] = &painted.0;
        check_map(&case, "detail_mass", &detail_mass(grey));
        check_map(&case, "motion_mass", &motion_mass(right, down));

        attention.step(painted.frame()).unwrap();
        let derivative = |probe: &[f64]| {
            let acceleration = attention.acceleration(state(probe));
            [probe[2], probe[3], acceleration.y, acceleration.x]
        };
        let got = Vec::from_iter(
            expected(&case, "probe_state")
                .chunks(4)
                .flat_map(derivative),
        );
        let want = expected(&case, "probe_derivative");
        let largest = want.iter().fold(0.0, |most, value| value.abs().max(most));
        let bound = absolute(largest * tolerance(&case, "derivative_rel_to_max"));
        bound.check_f64(&format!("{}: derivative", case.name), &got, &want);

        attention.inhibit(Point::centre(size));
        check_map(&case, "ior_stamp", attention.inhibition());
    }
}

#[test]
fn attention_tracks() {
    for case in cases("fcl", "attention") {
        let (mut attention, size) = start(&case);
        let (states, saccades) = (expected(&case, "state_rk4"), expected(&case, "saccade_rk4"));
        assert_eq!(saccades.len() as f64, number(&case.entry["frames"]));
        for (time, (want, saccade)) in states.chunks(4).zip(saccades).enumerate() {
            let step = attention.step(Painted::new(&case, size, time).frame());
            let (step, velocity) = (step.unwrap(), attention.state().velocity);
            let what = format!("{}, frame {time}", case.name);
            // The file holds a fractional start in single precision.
            let position = [step.position.y, step.position.x].map(|at| f64::from(at as f32));
            absolute(tolerance(&case, "rk4_position_px")).check_f64(&what, &position, &want[..2]);
            let velocity = [velocity.y, velocity.x];
            absolute(tolerance(&case, "rk4_velocity_abs")).check_f64(&what, &velocity, &want[2..]);
            assert_eq!(step.saccade, saccade == 1.0, "{what}");
        }
        check_map(&case, "ior_final_rk4", attention.inhibition());
    }
}

#[test]
fn attention_defaults_follow_the_size_of_the_frame() {
    for case in cases("fcl", "attention") {
        let (params, (_, size)) = (&case.entry["params"], start(&case));
        let short_side = f64::from(size.width.min(size.height));
        let mut explicit = Settings::default();
        explicit.max_distance = Some(((size.width + size.height) / 2) | 1);
        explicit.fixation_threshold_speed =
            Some(0.05 * (number(&params["w"]) + number(&params["h"])));
        (explicit.ior_ray, explicit.ior_blur) = (Some(0.02 * short_side), Some(0.15 * short_side));
        let [implied, stated] = [Settings::default(), explicit].map(|settings| {
            let mut attention = Attention::new(settings, size, State::random(size, 0)).unwrap();
            let step = |time| attention.step(Painted::new(&case, size, time).frame());
            Vec::from_iter((0..20).map(step).map(Result::unwrap))
        });
        assert_eq!(implied, stated, "{}", case.name);
    }
}
