//! Real recordings against what other readers made of them.

use ctx_data::fixations::detect::{Method, Settings};
use ctx_data::fixations::import::Options;
use ctx_data::fixations::{Eyes, Fixation, FixationTable, ReadOptions};
use ctx_io::Limits;
use ctx_io::table::Table;
use ctx_testkit::{read_json, real_data};

use super::{cells, import_files, options};

const STANDARD: &str = "subject,imageid,fixid,x,y,duration";

fn published(name: &str) -> FixationTable {
    FixationTable::read(real_data(name), &ReadOptions::default()).unwrap()
}

fn sorted(mut rows: Vec<String>) -> Vec<String> {
    rows.sort();
    rows
}

#[test]
#[ignore = "needs CTX_DATA"]
fn real_eyelink_files_give_the_expected_events() {
    let names = ["mono500.asc", "bino500.asc", "monoRemote500.asc.gz"];
    let paths = names.map(|name| real_data("gaze/eyelink").join(name));
    let imported = import_files(
        &paths,
        &options(|options| options.read.eyes = Some(Eyes::Both)),
    )
    .unwrap();

    let counts = read_json(&real_data("gaze/expected/eyelink_counts.json"));
    for (name, source) in names.iter().zip(&imported.sources) {
        let stem = name.split('.').next().unwrap();
        assert_eq!(
            serde_json::to_value(source.events).unwrap(),
            counts[stem],
            "{name}"
        );
    }
    let expected = Table::read(
        real_data("gaze/expected/eyelink_fixations.csv"),
        &Limits::default(),
    )
    .unwrap();
    let expected = expected.rows().map(|row| {
        let cell = |column| row.text(column).trim_end_matches(".0");
        Vec::from_iter((0..9).map(cell)).join(",")
    });
    let found = cells(
        &imported.table,
        "subject,trial,eye,start,end,duration,x,y,pupil",
    );
    assert_eq!(found, Vec::from_iter(expected));
}

#[test]
#[ignore = "needs CTX_DATA"]
fn real_matlab_files_give_the_published_tables() {
    let osie = import_files(&[real_data("gaze/osie/fixations.mat")], &Options::default())
        .unwrap()
        .table;
    assert_eq!(
        sorted(cells(&osie, STANDARD)),
        sorted(cells(&published("gaze/osie/fixations.csv"), STANDARD))
    );

    let paths =
        [1, 3].map(|number| real_data(&format!("gaze/interiors/mat/info_per_img_{number}.mat")));
    let search = import_files(&paths, &options(|options| options.unswap_margins = true))
        .unwrap()
        .table;
    let mut expected = published("gaze/interiors/fixations.csv");
    expected.retain(|row| search.image_ids().contains(&&*row.imageid));
    // The two spell their observers' codes differently.
    let columns = "imageid,fixid,x,y,duration";
    assert_eq!(
        sorted(cells(&search, columns)),
        sorted(cells(&expected, columns))
    );
}

#[test]
#[ignore = "needs CTX_DATA"]
fn detection_finds_the_fixations_that_eyelink_found() {
    let path = [real_data("gaze/eyelink/monoRemote500.asc.gz")];
    let own = import_files(&path, &Options::default()).unwrap().table;
    let overlap = |one: &Fixation, other: &Fixation| {
        let [(start, end), (other_start, other_end)] =
            [one, other].map(|row| row.start.zip(row.end).unwrap());
        (end.min(other_end) - start.max(other_start))
            / (end.max(other_end) - start.min(other_start))
    };
    for (method, count, matched) in [(Method::Velocity, 309, 298), (Method::Dispersion, 310, 298)] {
        let detecting = options(|options| options.detection = Some(Settings::new(method, 36.0)));
        let found = import_files(&path, &detecting).unwrap().table;
        let is_found = |row: &&Fixation| found.rows().iter().any(|other| overlap(row, other) > 0.5);
        assert_eq!(
            (found.len(), own.rows().iter().filter(is_found).count()),
            (count, matched)
        );
    }
}
