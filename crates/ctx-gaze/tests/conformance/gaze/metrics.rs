//! The kinds `scanpath_metrics` and `map_metrics`.

use ctx_gaze::metrics::{
    self, Density, Grid, MultiMatch, Saccades, ScanMatch, Simplification, empirical_map,
};
use ctx_gaze::{Point, Scanpath};
use ctx_io::image::Size;
use ctx_io::table::Table;
use ctx_testkit::{cases, read_json};
use serde_json::{Value, json};

use super::{absolute, number, read_maps, read_scanpaths, size_of};

fn scanmatch(settings: &Value, pair: [&Scanpath; 2]) -> Option<f64> {
    let mut method = ScanMatch::for_image(size_of(&settings["width"], &settings["height"]));
    method.grid.cells = size_of(&settings["xbins"], &settings["ybins"]);
    (method.threshold, method.gap) = (number(&settings["threshold"]), number(&settings["gap"]));
    let bin = number(&settings["time_bin_ms"]);
    if bin == 0.0 {
        return method.score(&pair[0].points, &pair[1].points);
    }
    let [a, b] = pair.map(|scanpath| {
        method.timed_symbols(
            scanpath.after_first(),
            &scanpath.all_durations().unwrap()[1..],
            bin,
        )
    });
    method.align(&a, &b)
}

fn multimatch([a, b]: [Option<Saccades>; 2], screen: Size) -> Value {
    let Some((a, b)) = a.zip(b) else {
        return json!([null, null, null, null, null]);
    };
    let found = MultiMatch::of(&a, &b, screen);
    json!([
        found.vector,
        found.direction,
        found.length,
        found.position,
        found.duration
    ])
}

#[test]
fn scanpath_metrics_are_the_references() {
    for case in cases("gaze", "scanpath_metrics") {
        assert_eq!(case.entry["first_fixation"], "kept");
        let scanpaths = read_scanpaths(&case.file(".csv"));
        let (settings, cells) = (&case.entry["multimatch"], &case.entry["string_grid"]);
        let image = size_of(&settings["screen"][0], &settings["screen"][1]);
        let cells = size_of(&cells[0], &cells[1]);
        let thresholds = Simplification {
            direction: number(&settings["simplified"]["TDir_deg"]),
            amplitude: number(&settings["simplified"]["TAmp_px"]),
            duration: number(&settings["simplified"]["TDur_ms"]),
        };
        for want in read_json(&case.file(".json")).as_array().unwrap() {
            let pair = ["a", "b"].map(|side| {
                let is_named = |path: &&Scanpath| want[side] == json!([path.subject, path.image]);
                scanpaths.iter().find(is_named).unwrap()
            });
            let [a, b] = pair.map(|scanpath| Grid { image, cells }.symbols(&scanpath.points));
            let simplified = pair.map(|scanpath| Saccades::of(scanpath)?.simplified(thresholds));
            let mut got = json!({
                "a": want["a"], "b": want["b"],
                "multimatch": multimatch(pair.map(Saccades::of), image),
                "multimatch_simplified": multimatch(simplified, image),
                "edit_distance": metrics::edit_distance(&a, &b),
                "sequence_score": metrics::sequence_score(&a, &b),
            });
            for (name, settings) in case.entry["scanmatch"].as_object().unwrap() {
                got[format!("scanmatch_{name}")] = json!(scanmatch(settings, pair));
            }
            let what = format!("{} {} {}", case.name, want["a"], want["b"]);
            absolute(number(&case.entry["tolerance"])).check_json(&what, &got, want);
        }
    }
}

#[test]
fn map_metrics_are_pysaliencys() {
    for case in cases("gaze", "map_metrics") {
        let tolerance = absolute(number(&case.entry["tolerance"]));
        let [maps, blurred, baseline] = ["maps", "empirical", "baseline"]
            .map(|name| read_maps(&case.file(".safetensors"), name));
        let floor = number(&case.entry["information_gain_floor"]);
        let baseline = Density::new(baseline[0].clone(), floor);
        let table = Table::read(case.file(".csv"), &Default::default()).unwrap();
        let rows = Vec::from_iter(table.rows().map(|row| {
            let cell = |name| {
                row.number(table.header().find(name).unwrap())
                    .unwrap()
                    .unwrap()
            };
            (cell("image") as usize, Point::new(cell("x"), cell("y")))
        }));
        let want = read_json(&case.file(".json"));
        for (index, map) in maps.iter().enumerate() {
            let [own, elsewhere] = [true, false].map(|is_own| {
                let chosen = rows.iter().filter(|(image, _)| (*image == index) == is_own);
                Vec::from_iter(chosen.map(|&(_, point)| point))
            });
            let empirical =
                empirical_map(&own, map.size(), number(&case.entry["empirical_sigma_px"]));
            tolerance.check_f64("empirical", empirical.values(), blurred[index].values());
            let [p, q] = [map, &empirical].map(|map| Density::new(map.clone(), 0.0));
            let got = json!({
                "nss": metrics::nss(map, &own),
                "auc": metrics::auc(map, &own),
                "auc_judd": metrics::auc_judd(map, &own),
                "sauc": metrics::shuffled_auc(map, &own, &elsewhere),
                "information_gain": Density::new(map.clone(), floor).information_gain(&baseline, &own),
                "cc": metrics::cc(map, &empirical),
                "sim": p.sim(&q),
                "kl": p.kl(&q),
            });
            for (metric, want) in want.as_object().unwrap() {
                let what = format!("{} {metric} of map {index}", case.name);
                tolerance.check_json(&what, &got[metric], &want[index]);
            }
        }
    }
}
