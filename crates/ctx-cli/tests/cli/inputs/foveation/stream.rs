//! `ctx fcl stream`.

use ctx_io::array::write_npy;

use super::{save, save_ramp, save_turned, text};
use crate::bench::Bench;
use crate::fcl_stream::write_glyphs;

#[test]
fn a_list_of_frames_is_read_however_it_is_saved() {
    let bench = Bench::of("fcl");
    for name in ["my clip/=é.png", "my clip/1.png"] {
        save_ramp(&bench, name);
    }
    let watch = "stream --images list --outdir out";
    let in_order = || {
        bench.run(watch);
        let track = text(&bench, "out/track.csv");
        assert!(
            track.contains("\n0,'=é.png,") && track.contains("\n1,1.png,"),
            "{track}"
        );
    };
    save(&bench, "list", "my clip\\=é.png\nmy clip/1.png\n");
    bench.reads_every_text("list", in_order);
    save(
        &bench,
        "list",
        "filename,time\nmy clip/=é.png,0.5\nmy clip/1.png,1.5\n",
    );
    bench.reads_every_table("list", in_order);
    bench.limits_bytes("list", watch);
    bench.limits_pixels("my clip/1.png", watch);
    bench.cut_in_half("my clip/1.png");
    bench.fails(watch, 1, &["1.png"]);
    assert!(!bench.path("out").exists());
}

#[test]
fn flow_must_fit_the_frames_as_they_are_turned() {
    let bench = Bench::of("fcl");
    for name in ["clip/1.jpg", "clip/2.jpg"] {
        save_turned(&bench, name);
    }
    let flow =
        |speed: f32| write_npy(bench.path("flow/1.npy"), &[2, 32, 48], &[speed; 3072]).unwrap();
    flow(1e10);
    let watch = "stream --images clip --flow flow --outdir out";
    bench.fails(watch, 1, &["1.npy", "[2, 48, 32]"]);
    let watch = format!("{watch} --exif ignore");
    bench.fails(&watch, 1, &["1.npy", "not finite"]);
    flow(1.0);
    bench.limits_bytes("flow/1.npy", &watch);
    assert_eq!(bench.run(&watch).0["frames"], 2);
}

#[test]
fn settings_glyphs_and_detectors_are_limited() {
    let bench = Bench::of("fcl");
    for folder in ["digits", "letters"] {
        write_glyphs(&bench.path(folder), 50);
    }
    save(
        &bench,
        "small.toml",
        "w = 140\ntrain_stimuli = [0]\ntest_stimuli = [3]\n",
    );
    let line = "stream --config small.toml --mnist digits --letters letters --outdir out";
    bench.reads_every_text("small.toml", || {
        bench.fails(line, 1, &["do not reach stimulus 3"])
    });
    for name in ["small.toml", "digits/train-images", "letters/train-labels"] {
        bench.limits_bytes(name, line);
    }
    save_ramp(&bench, "clip/1.png");
    save(&bench, "faces.xml", "<opencv_storage>");
    bench.limits_bytes(
        "faces.xml",
        "stream --images clip --faces faces.xml --outdir out",
    );
}
