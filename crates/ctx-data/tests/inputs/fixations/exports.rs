//! Other trackers' tables, and the MATLAB files that `tests/data/make_mat.py` writes.

use std::path::{Path, PathBuf};

use ctx_data::fixations::import::{Format, Options, TimeUnit};
use ctx_io::image::Size;

use super::{assert_refused, assert_warns, cells, import, import_files, options};

fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

fn sized() -> Options {
    options(|options| options.image_size = Some(Size::new(800, 600)))
}

#[test]
fn a_data_viewer_report_is_numbered_from_zero_and_centred() {
    let content = "RECORDING_SESSION_LABEL\tTRIAL_INDEX\tEYE_USED\timage\tCURRENT_FIX_INDEX\tCURRENT_FIX_X\tCURRENT_FIX_Y\tCURRENT_FIX_DURATION\n\
                   p1\t4\tRIGHT\tcat.jpg\t2\t612,1\t400\t250\np1\t4\tRIGHT\tcat.jpg\t1\t512\t384\t90\np1\t5\tRIGHT\tdog.jpg\t.\t.\t.\t.\n";
    let mut options = sized();
    options.screen = Some(Size::new(1024, 768));
    let imported = import(content, &options).unwrap();
    assert_eq!(imported.sources[0].format, Format::DataViewer);
    assert_eq!(
        cells(
            &imported.table,
            "subject,trial,eye,imageid,fixid,x,y,duration"
        ),
        ["p1,4,R,cat,1,500.1,316,250", "p1,4,R,cat,0,400,300,90"]
    );
    assert_warns(&imported.table, "1 row removed");
}

#[test]
fn tobii_gives_one_row_for_each_fixation_on_each_stimulus() {
    let content = "Recording timestamp;Participant name;Recording name;Presented Stimulus name;Eye movement type;\
                   Eye movement type index;Gaze event duration;Fixation point X;Fixation point Y;\
                   Presented Media position X (DACSpx);Presented Media position Y (DACSpx);\
                   Presented Media width;Presented Media height;Original Media width;Original Media height\n\
                   0;P1;R1;;Fixation;1;10;5;5;;;;;;\n\
                   100000;P1;R1;cat;Fixation;2;200;;;160;0;1600;1200;800;600\n\
                   290000;P1;R1;cat;Fixation;2;200;960;540;160;0;1600;1200;800;600\n\
                   300000;P1;R1;cat;Saccade;3;20;;;160;0;1600;1200;800;600\n\
                   320500;P1;R1;cat;Fixation;3;99,5;260;100;160;0;1600;1200;800;600\n\
                   400000;P1;R1;dog;Fixation;3;99,5;260;100;0;0;800;600;800;600\n\
                   500000;P1;R1;cat;Fixation;4;80;;;160;0;1600;1200;800;600\n\
                   100000;P2;R2;cat;Fixation;2;70;160;0;160;0;1600;1200;800;600\n";
    let table = import(content, &Options::default()).unwrap().table;
    assert_eq!(
        cells(&table, "subject,trial,imageid,fixid,x,y,duration,start,end"),
        [
            "P1,0,cat,0,400,270,200,100,300",
            "P1,0,cat,1,50,50,99.5,320.5,420",
            "P1,1,dog,0,260,100,99.5,400,499.5",
            "P2,0,cat,0,0,0,70,100,170",
        ]
    );
    assert_warns(&table, "no stimulus was shown (first on line 2)");
    assert_warns(&table, "without a position (first on line 8)");
}

#[test]
fn tobii_headings_may_carry_units() {
    let content = |unit: &str, position: &str| {
        format!(
            "Recording timestamp [ms]\tPresented Media name\tEye movement type\tEye movement type index\t\
             Eye movement event duration [ms]\tFixation point X {unit}\tFixation point Y {unit}\n\
             40\tcat.png\tFixation\t1\t200\t{position}\n"
        )
    };
    for (unit, position) in [
        ("[MCS px]", "200\t300"),
        ("[MCS norm]", "0,25\t0,5"),
        ("(MCSnorm)", "0.25\t0.5"),
    ] {
        let table = import(content(unit, position), &sized()).unwrap().table;
        assert_eq!(
            cells(&table, "imageid,x,y,duration,start"),
            ["cat,200,300,200,40"],
            "{unit}"
        );
    }
}

#[test]
fn pupil_core_counts_seconds_and_upwards() {
    let content = "id,start_timestamp,duration,start_frame_index,norm_pos_x,norm_pos_y,confidence\n\
                   5,4711.25,200.5,3,0.25,0.9,0.98\n";
    let table = import(content, &sized()).unwrap().table;
    assert_eq!(
        cells(&table, "fixid,x,y,start,end,duration,confidence"),
        ["0,200,60,4711250,4711450.5,200.5,0.98"]
    );
    assert_warns(
        &import(content, &Options::default()).unwrap().table,
        "fractions",
    );

    let on_surface = "world_index,fixation_id,start_timestamp,duration,norm_pos_x,norm_pos_y\n\
                      1,7,1.5,100,0.4,0.5\n2,7,1.5,100,0.6,0.5\n3,9,2.5,90,0.1,1\n";
    assert_eq!(
        cells(&import(on_surface, &sized()).unwrap().table, "fixid,x,y"),
        ["0,400,300", "1,80,0"]
    );
}

#[test]
fn neon_counts_nanoseconds_in_the_scene_or_on_a_surface() {
    for (unit, position) in [("px", "200,60"), ("normalized", "0.25,0.1")] {
        let content = format!(
            "section id,recording id,fixation id,start timestamp [ns],end timestamp [ns],duration [ms],\
             fixation x [{unit}],fixation y [{unit}]\nsec,rec,1,1697000000123456000,1697000000373456000,250,{position}\n"
        );
        let mut options = sized();
        options.image_name = Some("poster".into());
        assert_eq!(
            cells(
                &import(content, &options).unwrap().table,
                "subject,imageid,x,y,duration,start,end"
            ),
            ["rec,poster,200,60,250,1697000000123.456,1697000000373.456"]
        );
    }
}

#[test]
fn any_table_needs_only_positions() {
    let content = "Participant,stimulus,gx,gy,start,end\np,007,10,20,1.5,1.75\np,007,30,40,2,2.1\n";
    assert_refused(import(content, &Options::default()), "with --x");
    let options = options(|options| {
        (options.read.columns.x, options.read.columns.y) = (Some("gx".into()), Some("gy".into()));
        options.time_unit = Some(TimeUnit::Seconds);
    });
    let table = import(content, &options).unwrap().table;
    assert_eq!(
        cells(&table, "subject,imageid,fixid,x,duration"),
        ["p,007,0,10,250", "p,007,1,30,100"]
    );
    assert_warns(&table, "order of the rows");
}

#[test]
fn files_of_one_name_are_told_apart_and_their_columns_merged() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["ann/fixations.csv", "bob/fixations.csv"].map(|name| folder.path().join(name));
    ctx_io::atomic::write(&paths[0], "imageid,fixid,x,y,age\na,0,5,5,30\n").unwrap();
    ctx_io::atomic::write(&paths[1], "imageid,fixid,x,y,hand,age\na,0,6,6,left,40\n").unwrap();
    let table = import_files(&paths, &Options::default()).unwrap().table;
    assert_eq!(
        cells(&table, "subject,age,hand"),
        ["ann/fixations,30,", "bob/fixations,40,left"]
    );
    let as_one = options(|options| options.subject_name = Some("ann".into()));
    assert_refused(import_files(&paths, &as_one), "is also in");
}

#[test]
fn fix_data_takes_its_images_from_seq() {
    let with_seq = options(|options| options.seq = Some(kept("seq.mat")));
    let table = import_files(&[kept("fixdata.mat")], &with_seq)
        .unwrap()
        .table;
    assert_eq!(
        cells(&table, "subject,trial,imageid,fixid,x,y,duration"),
        [
            "fixdata,1,3,0,640,512,250",
            "fixdata,1,3,1,20,10,120",
            "fixdata,3,2,0,600,500,150",
            "fixdata,3,2,2,30,40,300"
        ]
    );
    assert_warns(&table, "is not a number: 1");
    assert_warns(&table, "1 of 3 trials have no fixation");
    assert_warns(
        &import_files(&[kept("fixdata.mat")], &Options::default())
            .unwrap()
            .table,
        "--seq",
    );
    assert_refused(
        import_files(&[kept("seq.mat")], &Options::default()),
        "none of its variables (seq)",
    );
}

#[test]
fn osie_numbers_its_observers() {
    let table = import_files(&[kept("osie.mat")], &Options::default())
        .unwrap()
        .table;
    assert_eq!(
        cells(&table, "subject,imageid,fixid,x,y,duration"),
        [
            "s01,0042,0,10.5,30,200",
            "s01,0042,1,20,40,300",
            "s02,0042,0,50,60,100"
        ]
    );
}

#[test]
fn interiors_margins_are_corrected_only_when_asked() {
    let read = |unswap| {
        import_files(
            &[kept("interiors.mat")],
            &options(|options| options.unswap_margins = unswap),
        )
        .unwrap()
        .table
    };
    assert_eq!(cells(&read(false), "x,y")[0], "100.1,50");
    assert_warns(&read(false), "--unswap-margins");
    assert_eq!(
        cells(
            &read(true),
            "subject,imageid,x,y,duration,max_saccades,found"
        ),
        [
            "a,hall,68.1,82,900,4,0",
            "a,hall,168,92,120,4,0",
            "b,hall,100.1,50,900,4,0",
            "b,hall,200,60,120,4,0"
        ]
    );
}
