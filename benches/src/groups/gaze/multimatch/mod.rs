//! MultiMatch against multimatch-gaze, whose side is `benches/peers/multimatch.py`.
//!
//! Each side starts from the fixations for every pair, and uses one thread.

mod paths;

use anyhow::{Context, Result};
use ctx_gaze::Scanpath;
use ctx_gaze::metrics::{MultiMatch, Saccades, Simplification};
use serde_json::json;

use self::paths::{SCREEN, scanpaths};
use crate::row::{Results, Row, Work};

const FILE: &str = "scanpaths.json";
const PAIRS: usize = 500;

const THRESHOLDS: Simplification = Simplification {
    direction: 45.0,
    amplitude: 100.0,
    duration: 300.0,
};

pub fn rows() -> [Row; 2] {
    [("", None), (", simplified", Some(THRESHOLDS))].map(|(how, thresholds)| Row {
        name: format!("multimatch of {PAIRS} pairs{how}"),
        peer: "multimatch-gaze",
        script: "multimatch.py",
        arguments: Vec::new(),
        variants: &["default"],
        rounds: 7,
        tolerance: 1e-12,
        prepare: Box::new(move |folder| {
            Ok(std::fs::write(folder.join(FILE), for_peer(thresholds))?)
        }),
        start: Box::new(move |_| Ok(Box::new(Pairs(scanpaths(2 * PAIRS), thresholds)))),
    })
}

fn for_peer(thresholds: Option<Simplification>) -> String {
    let rows = |scanpath: &Scanpath| {
        let fixations = scanpath.points.iter().zip(&scanpath.durations);
        Vec::from_iter(fixations.map(|(point, &duration)| (point.x, point.y, duration)))
    };
    let mut settings = json!({"screensize": [SCREEN.width, SCREEN.height]});
    if let Some(thresholds) = thresholds {
        settings["grouping"] = json!(true);
        settings["TDir"] = json!(thresholds.direction);
        settings["TAmp"] = json!(thresholds.amplitude);
        settings["TDur"] = json!(thresholds.duration);
    }
    let scanpaths = Vec::from_iter(scanpaths(2 * PAIRS).iter().map(rows));
    json!({"settings": settings, "scanpaths": scanpaths}).to_string()
}

struct Pairs(Vec<Scanpath>, Option<Simplification>);

impl Work for Pairs {
    fn sample(&mut self) -> Result<Results> {
        self.run()
    }

    fn run(&mut self) -> Result<Results> {
        let Self(scanpaths, thresholds) = self;
        let saccades = |scanpath| {
            let all = Saccades::of(scanpath).context("a scanpath is too short")?;
            match *thresholds {
                Some(thresholds) => all.simplified(thresholds).context("it has no durations"),
                None => Ok(all),
            }
        };
        let mut values = Vec::new();
        for [a, b] in scanpaths.as_chunks().0 {
            let found = MultiMatch::of(&saccades(a)?, &saccades(b)?, SCREEN);
            values.extend([found.vector, found.direction, found.length, found.position]);
            values.extend(found.duration);
        }
        Ok(Results::from([("similarities".into(), values)]))
    }
}
