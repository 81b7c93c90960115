//! The forms that an ASC file takes.

use ctx_data::fixations::detect::{Method, Settings};
use ctx_data::fixations::import::Options;
use ctx_data::fixations::{Eye, Eyes, FixationTable};
use ctx_io::image::Size;

use super::{assert_refused, assert_warns, cells, import, options};

const TWO_TRIALS: &str = "** CONVERTED FROM s1.edf
MSG\t1 DISPLAY_COORDS 0 0 1023 767
\t  -80     7   -84     8
   16815  266.37  426.48
MSG\t90 TRIALID first
START\t100 \tLEFT\tRIGHT\tSAMPLES\tEVENTS
EVENTS\tGAZE\tLEFT\tRIGHT\tRATE\t 500.00
100\t  504.5\t  367.1\t  922.0\t   .\t   .\t    0.0\t.....
EFIX L   100\t298\t200\t  503.3\t  370.6\t    937
EFIX R   100\t300\t202\t  500.3\t  399.6\t    933\t35.2\t35.1
ESACC L  300\t310\t12\t  501.5\t  371.5\t   .\t   .\t   0.37\t     54
EBLINK L 302\t308\t8
EFIX L   312\t400\t90\t   .\t   .\t    0
EFIX L   412\t500\t90\t  200.0\t  100.0\t    900
END\t501 \tSAMPLES\tEVENTS\tRES\t  35.24\t  35.17
MSG\t510 !V TRIAL_VAR picture scenes\\my café.jpg
MSG\t511 -3 !V TRIAL_VAR who Ann
MSG\t512 TRIAL_RESULT 0
MSG\t590 TRIALID second
START\t600 \tRIGHT\tSAMPLES\tEVENTS
EFIX R   600\t698\t100\t  10.0\t  20.0\t    800
END\t700
MSG\t710 !V TRIAL_VAR who Bob
MSG\t711 !V TRIAL_VAR picture 2.png
";

fn both_eyes() -> Options {
    options(|options| options.read.eyes = Some(Eyes::Both))
}

/// One trial with a fixation at (500, 400), under these messages.
fn trial_after(messages: &str, options: &Options) -> FixationTable {
    let content = format!(
        "MSG 1 TRIALID 0\n{messages}\nSTART 3 LEFT\nEFIX L 4 102 100 500 400 900\nEND 103\n"
    );
    import(content, options).unwrap().table
}

#[test]
fn variables_after_the_end_belong_to_the_trial_however_it_was_saved() {
    let latin1 = TWO_TRIALS.chars().map(|letter| letter as u8).collect();
    let utf16 = TWO_TRIALS
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let resaved = [
        ("\n", "\n"),
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\t", " "),
        ("3.3", "3,3"),
    ];
    let resaved = resaved.map(|(old, new)| TWO_TRIALS.replace(old, new).into_bytes());
    for content in resaved.into_iter().chain([latin1, utf16]) {
        let imported = import(content, &both_eyes()).unwrap();
        assert_eq!(
            cells(
                &imported.table,
                "subject,imageid,trial,eye,fixid,x,y,duration,start,end,pupil,who"
            ),
            [
                "s1,my café,first,L,0,503.3,370.6,200,100,298,937,Ann",
                "s1,my café,first,R,0,500.3,399.6,202,100,300,933,Ann",
                "s1,my café,first,L,1,200,100,90,412,500,900,Ann",
                "s1,2,second,R,0,10,20,100,600,698,800,Bob",
            ]
        );
        assert_warns(
            &imported.table,
            "1 of fixations without a position (first on line 13)",
        );
        let events = imported.sources[0].events.unwrap();
        let counts = [
            events.trials,
            events.fixations,
            events.saccades,
            events.blinks,
            events.samples,
        ];
        assert_eq!(counts, [2, 5, 1, 1, 1]);
    }
}

#[test]
fn a_file_that_goes_from_two_eyes_to_one_needs_a_choice() {
    assert_refused(
        import(TWO_TRIALS, &Options::default()),
        "line 10: subject `s1`",
    );
    let left = options(|options| options.read.eyes = Some(Eyes::Only(Eye::Left)));
    let table = import(TWO_TRIALS, &left).unwrap().table;
    assert_eq!(cells(&table, "x"), ["503.3", "200"]);
    assert_warns(&table, "removed 1 of 2 trials");
}

#[test]
fn trial_variables_can_name_the_subject() {
    let mut options = both_eyes();
    options.read.columns.subject = Some("who".into());
    let table = import(TWO_TRIALS, &options).unwrap().table;
    assert_eq!(cells(&table, "subject"), ["Ann", "Ann", "Ann", "Bob"]);
    options.read.columns.imageid = Some("scene".into());
    assert_refused(import(TWO_TRIALS, &options), "it has: picture, who");
}

#[test]
fn without_trial_ids_each_block_is_a_trial_and_may_change_eye_or_lack_its_end() {
    let content = "MSG 1 !V IMGLOAD FILL a.png\nSTART 2 LEFT\nEFIX L 2 9 8 10 20 9\nEND 9\n\
                   MSG 11 !V IMGLOAD FILL b.png\nSTART 12 RIGHT\nEFIX R 12 19 8 30 40 9\nEFIX R 22 29 8 5";
    let table = import(content, &Options::default()).unwrap().table;
    assert_eq!(
        cells(&table, "trial,imageid,eye,x"),
        ["0,a,L,10", "1,b,R,30"]
    );
    assert_warns(&table, "no END");
    assert_warns(&table, "stops within line 8");
}

#[test]
fn one_long_block_is_cut_by_its_messages() {
    let content = "START 1 LEFT\nEFIX L 1 9 9 10 10 9\nMSG 10 TRIALID 7\nMSG 20 TRIAL_RESULT 0\nEFIX L 11 25 15 20 20 9\n\
                   EFIX L 26 29 4 30 30 9\nMSG 30 TRIALID 7\nEFIX L 31 39 9 40 40 9\nEND 40\n";
    let table = import(content, &Options::default()).unwrap().table;
    assert_eq!(cells(&table, "trial,imageid,x"), ["7,7,20", "7#2,7,40"]);
    assert_warns(&table, "2 of fixations outside any trial");
}

#[test]
fn the_offset_and_scale_come_from_imgload_or_from_the_user() {
    let plain = Options::default();
    let sized = options(|options| options.image_size = Some(Size::new(800, 600)));
    let told = options(|options| {
        (options.offset, options.scale) = (Some([100.0, -10.0]), Some([0.5, 2.0]))
    });
    let screen = "MSG 1 DISPLAY_COORDS = 0 0 1599 1199\n";
    for (message, options, position) in [
        ("TOP_LEFT my 2 a.png 100 50", &plain, "400,350"),
        ("CENTER a.png 800 600 800 600", &plain, "100,100"),
        ("CENTER a.png 800 600 400 300", &sized, "-200,-100"),
        ("CENTER a.png 800 600", &sized, "100,100"),
        ("FILL a.png", &plain, "500,400"),
        ("FILL a.png", &sized, "250,200"),
        ("TOP_LEFT a.png 7 7", &told, "200,820"),
    ] {
        let table = trial_after(&format!("{screen}MSG 2 -1 !V IMGLOAD {message}"), options);
        assert_eq!(cells(&table, "x,y"), [position], "{message}");
        assert!(table.rows()[0].imageid.ends_with('a'), "{message}");
    }
    let centred = trial_after(screen, &sized);
    assert_eq!(cells(&centred, "x,y"), ["100,100"]);
    assert_warns(&centred, "taken to be centred");
    assert_warns(
        &trial_after("MSG 2 !V IMGLOAD CENTER a.png 800 600", &plain),
        "left in screen pixels",
    );
}

#[test]
fn a_fixation_goes_to_the_image_that_was_on_the_screen() {
    let content = "MSG 1 TRIALID 0\nSTART 2 LEFT\nMSG 3 !V IMGLOAD FILL cross.png\nEFIX L 3 90 88 10 10 9\n\
                   MSG 100 !V IMGLOAD FILL scene.png\nEFIX L 95 200 106 20 20 9\nEND 201\n";
    let table = import(content, &Options::default()).unwrap().table;
    assert_eq!(cells(&table, "imageid,fixid"), ["cross,0", "scene,0"]);
    assert_warns(&table, "several IMGLOAD");
}

#[test]
fn what_is_not_gaze_on_the_screen_is_refused_by_name() {
    for (content, words) in [
        (
            "START 1 LEFT\nEVENTS HREF LEFT\nEFIX L 1 9 9 -1200 300 510 380 900\n",
            "line 3: the events are in HREF",
        ),
        (
            "START 1 LEFT\nEFIX L 1 9 9 -1200 300 510 380 900 35 35\n",
            "HREF",
        ),
        (
            "START 1 LEFT\nEFIX L 1 9 9 nan 300 900\n",
            "line 2: x is `nan`",
        ),
        (
            "START 1 LEFT\n1 2 3 4\nEND 2 RES 35.5 35.1\n",
            "--detect velocity --px-per-degree 35.5",
        ),
        ("SR_RESEARCH_COMBFILE\n\0\0", "edf2asc"),
    ] {
        assert_refused(import(content, &Options::default()), words);
    }
}

#[test]
fn samples_are_counted_exactly_and_give_fixations_for_each_eye() {
    let mut content = String::from("START 1000 LEFT RIGHT SAMPLES\n");
    for step in 0..20_000 {
        let x = 100 + step / 100 % 2 * 300;
        let right = if step < 100 { "700 50" } else { ". ." };
        content += &format!(
            "{} {x} 80 900 {right} 0 127.0 ... 5229.0\n",
            1000 + 2 * step
        );
        if step % 333 == 0 {
            content += "INPUT 1 0\n";
        }
    }
    let counted = import(
        content.clone() + "EFIX L 1 9 9 5 5 9\nEFIX L 1 9 9 x 5 9\n",
        &both_eyes(),
    );
    assert_refused(counted, "line 20064:");
    let mut options = both_eyes();
    options.detection = Some(Settings::new(Method::Dispersion, 35.0));
    let imported = import(content, &options).unwrap();
    assert_eq!(imported.sources[0].events.unwrap().samples, 20_000);
    let rows = cells(&imported.table, "eye,fixid,x,start,duration");
    assert_eq!(
        [&rows[1], &rows[200]],
        ["L,1,400,1200,200", "R,0,700,1000,200"]
    );
}
