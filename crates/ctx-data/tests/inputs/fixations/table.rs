//! Reading, grouping, checking and writing a fixation table.

use ctx_data::Error;
use ctx_data::fixations::{Eye, Eyes, Fixation, FixationTable, ReadOptions};
use ctx_io::image::Size;

use super::{assert_refused, assert_warns, cells};
use crate::saved;

fn read_with(content: &str, change: impl FnOnce(&mut ReadOptions)) -> Result<FixationTable, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    FixationTable::read(saved(content).1, &options)
}

fn read(content: &str) -> Result<FixationTable, Error> {
    read_with(content, |_| {})
}

#[test]
fn columns_can_be_renamed_and_the_others_are_kept() {
    let content = "\tWho\timage\tn\tX\ty\tage\n60\t07\t001\t1.0\t4,5\t6\told\n";
    assert_refused(read(content), "name the right one with --imageid");
    let table = read_with(content, |options| {
        options.columns.subject = Some("who".into());
        options.columns.imageid = Some("image".into());
        options.columns.fixid = Some("n".into());
    });
    let table = table.unwrap();
    assert_eq!(
        cells(&table, "Who,subject,image,fixid,x,duration,age"),
        ["07,07,001,1,4.5,,old"]
    );
    assert_eq!(table.other_columns(), ["age"]);
}

#[test]
fn rows_with_missing_values_are_counted_by_reason() {
    let table =
        read("imageid,fixid,x,y,duration\na,0,.,1,5\na,1,2,3,NA\n,2,2,3,5\na,3,NaN,1,5\n").unwrap();
    assert_eq!(cells(&table, "fixid,duration"), ["1,"]);
    assert_warns(
        &table,
        "3 rows removed: 2 with `x` missing (first on line 2), 1 with `imageid` missing",
    );
    assert_refused(read("imageid,fixid,x,y\na,0,,\n"), "1 row removed");
}

#[test]
fn impossible_values_are_refused_by_their_place() {
    for (row, words) in [
        ("a,0.5,1,1,0,9,L", "line 2, column `fixid`"),
        ("a,0,1e300,1,0,9,L", "column `x`: 1e300 is too large"),
        ("a,0,1,1,9,0,L", "duration is negative"),
        ("a,0,1,1,0,9,third", "`third` is not an eye"),
    ] {
        assert_refused(
            read(&format!("imageid,fixid,x,y,start,end,eye\n{row}\n")),
            words,
        );
    }
}

#[test]
fn scanpaths_follow_fixid_and_showings_follow_the_trial() {
    let table =
        read("imageid,trial,fixid,x,y\na,10,0,1,0\na,9,10,3,0\nb,11,0,4,0\na,9,2,2,0\n").unwrap();
    let scanpaths = table.scanpaths().unwrap();
    let found = scanpaths.iter().map(|path| {
        (
            path.imageid,
            path.showing,
            Vec::from_iter(path.fixations.iter().map(|row| row.x)),
        )
    });
    assert_eq!(
        Vec::from_iter(found),
        [
            ("a", 1, vec![1.0]),
            ("a", 0, vec![2.0, 3.0]),
            ("b", 0, vec![4.0])
        ]
    );

    let pooled = read("imageid,fixid,x,y\na,0,1,1\na,1,1,1\na,0,1,1\n").unwrap();
    assert_refused(
        pooled.scanpaths(),
        "line 4: subject `1` on image `a` has fixid 0 twice (first on line 2)",
    );
}

#[test]
fn two_eyes_are_never_pooled_unasked() {
    let content = "imageid,eye,fixid,x,y\na,L,0,1,1\na,right,0,2,2\nb,R,0,3,3\n";
    let choosing = |eyes| read_with(content, |options| options.eyes = Some(eyes)).unwrap();
    assert_refused(read(content), "--eye left, --eye right or --eye both");
    let left = choosing(Eyes::Only(Eye::Left));
    assert_eq!(cells(&left, "x"), ["1"]);
    assert_warns(&left, "removed 1 of 2 trials");
    let both = choosing(Eyes::Both);
    assert_eq!(
        (both.scanpaths().unwrap().len(), both.trial_count()),
        (3, 2)
    );
}

#[test]
fn ids_that_do_not_match_the_images_are_explained() {
    let table = read("imageid,fixid,x,y\n7.0,0,1,1\n8.0,0,1,1\n").unwrap();
    assert_refused(
        table.check_image_ids(["7", "8"]),
        "without the trailing `.0`",
    );
    let some = table.check_image_ids(["7.0"]).unwrap().unwrap();
    assert!(some.contains("1 of 2 image ids, such as `8.0`"), "{some}");
    assert_eq!(table.check_image_ids(["8.0", "7.0", "9"]).unwrap(), None);
}

#[test]
fn an_accent_is_the_same_whether_composed_or_not() {
    let table = read("imageid,fixid,x,y\ncafé,0,1,1\ncafe\u{301},1,1,1\n").unwrap();
    assert_eq!(table.image_ids(), ["café"]);
}

#[test]
fn fixations_that_miss_the_image_suggest_an_offset_or_a_scale() {
    let warning = |points: &[(f64, f64)]| {
        let table: FixationTable = points
            .iter()
            .map(|&(x, y)| Fixation::new("s", "a", 0, x, y))
            .collect();
        table.check_positions(|_| Some(Size::new(800, 600)))
    };
    assert_eq!(warning(&[(400.0, 300.0), (0.0, 599.5), (-3.0, 20.0)]), None);
    assert!(
        warning(&[(960.0, 540.0)])
            .unwrap()
            .contains("about 560,240")
    );
    assert!(
        warning(&[(0.5, 0.5), (1.1, 0.2)])
            .unwrap()
            .contains("--scale")
    );
}

#[test]
fn what_is_written_is_safe_in_a_spreadsheet_and_reads_back() {
    let mut row = Fixation::new("=me", "007", 0, -0.1, 1.0 / 3.0);
    row.eye = Some(Eye::Right);
    let mut table = FixationTable::from_iter([row]);
    table.set_column("trial", ["a, b"]);
    let (_folder, path) = saved("");
    table.write(&path).unwrap();
    assert_eq!(
        std::fs::read_to_string(&path).unwrap(),
        "subject,imageid,fixid,x,y,duration,eye,other_trial\n'=me,007,0,-0.1,0.3333333333333333,,R,\"a, b\"\n"
    );
    let again = FixationTable::read(&path, &ReadOptions::default()).unwrap();
    let standard = "subject,imageid,fixid,x,y,duration,eye";
    assert_eq!(cells(&again, standard), cells(&table, standard));
}
