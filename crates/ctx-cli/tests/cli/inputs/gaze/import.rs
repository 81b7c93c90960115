//! `ctx gaze import`.

use super::{photograph, read, study, warns, with_changed, write};
use crate::bench::Bench;

const ASC: &str = "** CONVERTED FROM s.edf\nMSG 1 TRIALID 0\nMSG 2 !V IMGLOAD CENTER img\\café.png 512 384\n\
                   START 3 LEFT\nEFIX L 4 102 100 500.5 380 900\nEFIX L 110 200 92 . . 0\n\
                   START 300 RIGHT\nMSG 301 !V TRIAL_VAR note =1+1\n";
const IMPORT: &str = "import export --images images --out out/f.csv";

/// Each export that is a table, and the x, y and duration of its first fixation.
const TABLES: [(&str, &str); 5] = [
    (
        "participant,image,x (px),y (px),Duration [s]\np,007,12.5,8,0.2005\n",
        "12.5,8,200.5",
    ),
    (
        "RECORDING_SESSION_LABEL,TRIAL_INDEX,image,CURRENT_FIX_INDEX,CURRENT_FIX_X,CURRENT_FIX_Y,\
         CURRENT_FIX_DURATION\np,1,007.png,1,12.5,8,200\n",
        "12.5,8,200",
    ),
    (
        "Recording timestamp,Participant name,Presented Stimulus name,Eye movement type,\
         Eye movement type index,Gaze event duration,Fixation point X (MCSnorm),\
         Fixation point Y (MCSnorm)\n40,p,007,Fixation,1,200,0.25,0.5\n60,p,007,Fixation,1,200,0.25,0.5\n",
        "12,16,200",
    ),
    (
        "id,start_timestamp,duration,norm_pos_x,norm_pos_y,confidence\n5,4711.25,200.5,0.25,0.75,0.98\n",
        "12,8,200.5",
    ),
    (
        "recording id,fixation id,start timestamp [ns],duration [ms],fixation x [px],\
         fixation y [px]\np,1,1697000000123456000,250,12.5,8\n",
        "12.5,8,250",
    ),
];

fn imported(bench: &Bench, flags: &str) -> String {
    bench.run(format!("{IMPORT} {flags}").trim_end());
    read(bench, "out/f.csv")
}

#[test]
fn every_export_is_read_however_it_was_saved() {
    let bench = study();
    for (table, fixation) in TABLES {
        write(&bench, "export", table);
        // A column that is only carried along keeps its own spelling.
        let result = || imported(&bench, "--image-name 007").replace("CONFIDENCE", "confidence");
        assert!(
            result().contains(&format!(",007,0,{fixation}")),
            "{}",
            result()
        );
        bench.reads_every_table("export", result);
    }
    bench.limits_bytes("export", IMPORT);
    bench.limits_pixels("images/007.png", IMPORT);
}

#[test]
fn an_eyelink_file_is_read_however_it_was_saved_and_its_gaps_are_told() {
    let bench = study();
    write(&bench, "export", ASC);
    let table = imported(&bench, "");
    assert!(
        table.ends_with("\nexport,café,0,12.5,12,100,0,L,4,102,900,'=1+1\n"),
        "{table}"
    );
    bench.reads_every_text("export", || imported(&bench, ""));
    warns(
        &bench,
        IMPORT,
        &["no END", "without a position (first on line 6)"],
    );
    with_changed(
        &bench,
        "export",
        ["3 LEFT\n", "3 LEFT\nEVENTS HREF LEFT\n"],
        || bench.fails(IMPORT, 1, &["line 6", "HREF"]),
    );
    bench.refuses_cheaply("export", b"SR_RESEARCH_1000FILE\n\0\0", IMPORT, "edf2asc");
    bench.limits_bytes("export", IMPORT);
    bench.fails(
        "import export --images images --out images/007.png",
        2,
        &["overwrite"],
    );
}

#[test]
fn samples_are_read_however_they_were_saved_and_lost_ones_are_told() {
    let bench = study();
    let rows = (0..20).map(|step| {
        format!(
            "007,{},{}\n",
            10 * step,
            if step < 10 { "12.5,8" } else { "0,0" }
        )
    });
    write(
        &bench,
        "export",
        format!("imageid,time,x,y\n{}", String::from_iter(rows)),
    );
    let detect = "--detect dispersion --px-per-degree 2";
    assert!(imported(&bench, detect).contains("007,0,12.5,8,100"));
    bench.reads_every_table("export", || imported(&bench, detect));
    warns(
        &bench,
        &format!("{IMPORT} {detect}"),
        &["10 samples are at exactly 0,0"],
    );
}

#[test]
fn the_frame_of_a_photograph_follows_the_flag_or_else_the_list() {
    let bench = study();
    write(&bench, "images/007.png", photograph());
    write(&bench, "export", TABLES[2].0);
    warns(&bench, IMPORT, &["`007`", "--exif ignore"]);
    assert!(read(&bench, "out/f.csv").contains(",8,24,"));
    assert!(imported(&bench, "--exif ignore").contains(",12,16,"));
    write(
        &bench,
        "list.csv",
        "file,width,height\nimages/007.png,48,32\n",
    );
    assert_eq!(
        bench
            .run("import export --images list.csv --out out/f.csv")
            .1,
        ""
    );
    assert!(read(&bench, "out/f.csv").contains(",12,16,"));
}

#[test]
fn tobii_rows_of_an_unknown_type_and_a_clock_of_an_unknown_unit_are_told() {
    let bench = study();
    write(
        &bench,
        "export",
        TABLES[2].0.replacen(",Fixation,", ",Fixaton,", 1),
    );
    warns(
        &bench,
        IMPORT,
        &["unknown (first on line 2)", "--time-unit"],
    );
}
