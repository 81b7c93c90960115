//! Finding fixations in samples.

use ctx_data::fixations::detect::{Detected, Detector, Method, Settings};
use ctx_data::fixations::import::Options;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{assert_refused, assert_warns, cells, import, options};

const METHODS: [Method; 2] = [Method::Velocity, Method::Dispersion];
const PX_PER_DEGREE: f64 = 35.0;

fn detected(method: Method, samples: impl IntoIterator<Item = (f64, [f64; 2])>) -> Vec<Detected> {
    let mut detector = Detector::new(Settings::new(method, PX_PER_DEGREE));
    for (time, position) in samples {
        detector.push(time, position).unwrap();
    }
    detector.finish()
}

#[test]
fn noisy_fixations_are_found_at_every_usual_rate() {
    let targets = [100.0, 400.0, 330.0, 700.0, 100.0];
    for (method, rate) in METHODS
        .into_iter()
        .flat_map(|method| [30, 60, 250, 1000, 2000].map(|rate| (method, rate)))
    {
        let (mut random, period) = (ChaCha8Rng::seed_from_u64(1), 1000.0 / f64::from(rate));
        // Each target is held for 300 ms, and the next reached in 30.
        let times = (0..)
            .map(|step| f64::from(step) * period)
            .take_while(|&time| time < 1620.0);
        let found = detected(
            method,
            times.map(|time| {
                let (index, moved) = (
                    (time / 330.0) as usize,
                    ((time % 330.0 - 300.0) / 30.0).max(0.0),
                );
                let x = targets[index] + moved * (targets[(index + 1) % 5] - targets[index]);
                (
                    time,
                    [x, 200.0].map(|value| value + random.random_range(-2.0..2.0)),
                )
            }),
        );
        assert_eq!(found.len(), targets.len(), "{method:?} at {rate} Hz");
        for (fixation, x) in found.iter().zip(targets) {
            assert!(
                (fixation.position[0] - x).abs() < 3.0,
                "{method:?} at {rate} Hz: {fixation:?}"
            );
            assert!(
                (fixation.duration - 300.0).abs() <= 25.0 + period,
                "{method:?} at {rate} Hz: {fixation:?}"
            );
        }
    }
}

#[test]
fn a_blink_ends_a_fixation_and_a_dropped_sample_does_not() {
    let times = (0..60).filter(|step| *step != 5 && !(20..35).contains(step));
    for method in METHODS {
        let found = detected(
            method,
            times
                .clone()
                .map(|step| (10.0 * f64::from(step), [5.0, 5.0])),
        );
        assert_eq!(
            Vec::from_iter(found.iter().map(|found| (found.start, found.duration))),
            [(0.0, 200.0), (350.0, 250.0)]
        );
    }
}

#[test]
fn a_table_of_samples_is_cut_by_subject_and_image() {
    let mut content = String::from("subject,imageid,timestamp [s],x,y\n");
    for (subject, x) in [("a", 50), ("b", 90)] {
        content.extend((0..20).map(|step| {
            format!(
                "{subject},cat,{},{},40\n",
                f64::from(step) / 100.0,
                x + step / 10 * 200
            )
        }));
    }
    content += "b,cat,0.2,NA,NA\n";
    assert_refused(import(&content, &Options::default()), "--detect");

    let detecting =
        options(|options| options.detection = Some(Settings::new(Method::Velocity, PX_PER_DEGREE)));
    let table = import(&content, &detecting).unwrap().table;
    assert_eq!(
        cells(&table, "subject,fixid,x,start,duration"),
        [
            "a,0,50,0,100",
            "a,1,250,100,100",
            "b,0,90,0,100",
            "b,1,290,100,100"
        ]
    );
    assert_warns(&table, "1 with `x` missing");
    assert_refused(
        import(content.replace("b,", "a,"), &detecting),
        "line 22, column `timestamp [s]`: the time goes backwards",
    );
    assert_refused(
        import(content.replace(" [s]", ""), &detecting),
        "--time-unit",
    );
}
