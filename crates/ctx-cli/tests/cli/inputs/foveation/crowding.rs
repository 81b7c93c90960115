//! `ctx crowding`.

use super::{assert_has, content, save, save_ramp, save_turned, text};
use crate::crowding::bars;

const SMALL: &str = "--config small.toml --mnist digits";
const SHORT: &str = "--train-samples 10 --epochs 1";

#[test]
fn settings_and_a_list_of_scenes_are_read_however_they_are_saved() {
    let bench = bars();
    save_ramp(&bench, "my scenes/é.png");
    save(
        &bench,
        "scenes.csv",
        "filename,rating\nmy scenes\\é.png,0.5\n",
    );
    let crops = format!("crops {SMALL} --places scenes.csv");
    bench.reads_every_text("small.toml", || bench.run(&crops).0);
    bench.reads_every_table("scenes.csv", || bench.run(&crops).0);
    bench.limits_bytes("scenes.csv", &crops);
    bench.limits_pixels("my scenes/é.png", &crops);
    for command in ["crops", "train --outdir out", "experiment --outdir out"] {
        bench.limits_bytes("small.toml", &format!("{command} {SMALL}"));
    }
    bench.limits_bytes(
        "digits/train-images-idx3-ubyte",
        &format!("train {SMALL} --outdir out"),
    );
}

#[test]
fn crops_follow_the_tag_and_spare_their_inputs() {
    let bench = bars();
    save_turned(&bench, "scenes/a.jpg");
    for source in ["scenes/a.jpg", "--places scenes --mnist digits"] {
        let crops = format!("crops --config small.toml {source}");
        let inputs = |flags: &str| {
            bench.run(&format!("{crops} --array a.npy --exif {flags}"));
            content(&bench, "a.npy")
        };
        assert!(inputs("auto") == inputs("apply") && inputs("auto") != inputs("ignore"));
        bench.fails(
            &format!("{crops} --out scenes/a.jpg"),
            2,
            &["would overwrite"],
        );
        bench.limits_pixels("scenes/a.jpg", &crops);
    }
    bench.fails(
        &format!("crops {SMALL} --array digits/t10k-labels-idx1-ubyte"),
        2,
        &["would overwrite"],
    );
    bench.fails(
        &format!("crops {SMALL} --array crops.png"),
        2,
        &["same file"],
    );
}

#[test]
fn unusable_scenes_and_drawings_are_named_or_counted_in_every_report() {
    let bench = bars();
    for name in ["pictures/a.png", "pictures/b.png"] {
        save_ramp(&bench, name);
    }
    bench.cut_in_half("pictures/b.png");
    bench.run(&format!("train {SMALL} {SHORT} --outdir run"));
    let scenes = format!("{SMALL} {SHORT} --places pictures");
    for (outdir, line) in [
        ("trained", format!("train {scenes}")),
        ("all", format!("experiment {scenes} --test-samples 2")),
        (
            "tested",
            "test run --split val --test-samples 2 --flanker-dset omniglot --flanker-dir pictures"
                .into(),
        ),
    ] {
        let line = format!("{line} --outdir {outdir}");
        bench.fails(&line, 1, &["b.png", "--skip-bad"]);
        assert_has(&bench.run(&format!("{line} --skip-bad")).1, &["left out 1"]);
        assert_has(
            &text(&bench, &format!("{outdir}/report.html")),
            &["left out 1", "b.png"],
        );
    }
    bench.limits_bytes("digits/t10k-images-idx3-ubyte", "test run --outdir out");
}
