use ctx_testkit::saved::utf16;

use super::*;
use crate::coco::labels;

const SWEEP: &str = "outdir = 'out'\n[[stage]]\nname = 'check'\ncommand = 'coco check'\n\
                     args = ['labels.json']\ngrid.max_depth = [8, 9]\n";

fn with_sweep(sweep: &str) -> Bench {
    let bench = labels([1, 1, 4, 3]).switch_to("sweep");
    save(&bench, "s.toml", sweep);
    bench
}

#[test]
fn a_file_is_read_however_it_is_saved_and_within_the_limit() {
    let bench = with_sweep(SWEEP);
    bench.reads_every_text("s.toml", || bench.run("s.toml --dry-run"));
    bench.limits_bytes("s.toml", "s.toml");
    bench.run("s.toml");
    bench.fails(
        "status out --max-bytes 10",
        1,
        &["plan.json", "--max-bytes"],
    );
    bench.fails("collect out --out out/plan.json", 2, &["would overwrite"]);
}

#[test]
fn an_edit_to_a_settings_file_is_noticed_in_any_encoding() {
    let bench =
        with_sweep("[[stage]]\nname = 'a'\ncommand = 'crtnet train'\nflags.config = 'c.toml'\n");
    let [one, two] = [1, 2].map(|epochs| {
        save(
            &bench,
            "c.toml",
            utf16(&format!("\u{FEFF}epochs = {epochs}"), u16::to_le_bytes),
        );
        bench.run("s.toml --dry-run").0
    });
    assert_ne!(one, two);
}

#[test]
fn a_time_needs_no_quotes_and_a_number_must_be_finite() {
    let bench = with_sweep(&format!("{SWEEP}slurm.time = 01:30:00\n"));
    let scripts = bench.run("s.toml --dry-run --slurm").0["scripts"].take();
    assert!(
        scripts[0].as_str().unwrap().contains("--time=01:30:00\n"),
        "{scripts}"
    );
    save(&bench, "s.toml", SWEEP.replace('9', "nan"));
    bench.fails("s.toml", 1, &["s.toml", "`max_depth`", "finite"]);
}
