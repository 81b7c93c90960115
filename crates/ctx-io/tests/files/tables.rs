//! A table as people save it gives what a clean one gives.

use ctx_io::Limits;
use ctx_io::table::{self, Reader, Separator, Table};
use ctx_testkit::saved::{gzip, utf16};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::saved;

const CLEAN: &str = "id,name,rt\n007,Zoë Müller,1.5\n8,André,NA\n9,Françoise,-0.25\n";

fn read_within(content: impl AsRef<[u8]>, limits: &Limits) -> Result<Table, String> {
    let (_folder, path) = saved("saved.csv", content);
    Table::read(&path, limits).map_err(|error| error.to_string())
}

fn read(content: impl AsRef<[u8]>) -> Result<Table, String> {
    read_within(content, &Limits::default())
}

fn column(table: &Table, name: &str) -> Vec<String> {
    let column = table.header().require(name, None).unwrap();
    table.rows().map(|row| row.text(column).into()).collect()
}

fn numbers(content: &str, name: &str) -> Result<Vec<Option<f64>>, String> {
    let table = read(content)?;
    let numbers = table.numbers(table.header().find(name).unwrap());
    numbers.map_err(|error| error.to_string())
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let indexed = |header: &str| {
        let labels = [header, "1,", "2,", "3,"].into_iter();
        String::from_iter(
            labels
                .zip(CLEAN.lines())
                .map(|(label, line)| format!("{label}{line}\n")),
        )
    };
    let texts = [
        CLEAN.trim_end().to_owned(),
        format!("\u{FEFF}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("id,name,rt", "\"ID\", Name ,R T"),
        CLEAN.replace("NA", "."),
        CLEAN.replace("NA", "NaN"),
        CLEAN.replace("NA", ""),
        CLEAN.replace("1.5", "\"1,5\"").replace("-0.25", "\"-0,25\""),
        format!("\n\nResults of day 1\n{CLEAN}"),
        format!("Results, day 1\n\n{CLEAN}"),
        format!("Results,,\n,,\n{CLEAN}"),
        format!("sep=,\n{CLEAN}"),
        format!("sep=;\r\n{german}"),
        format!("Results, day 1\n{german}"),
        german.replace(';', "\t"),
        german.clone(),
        indexed(","),
        indexed(""),
        "\"id\" \"name\" \"rt\"\n\"1\" \"007\" \"Zoë Müller\" 1.5\n\"2\" \"8\" \"André\" NA\n\"3\" \"9\" \"Françoise\" -0.25\n".into(),
    ];
    let binary = [
        utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        gzip(CLEAN.as_bytes()),
        include_bytes!("tables/titled.xlsx").to_vec(),
    ];
    for content in texts.map(String::into_bytes).into_iter().chain(binary) {
        let shown = String::from_utf8_lossy(&content).into_owned();
        let table = read(content).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert!(table.header().find("id").is_some(), "{shown}");
        assert_eq!(column(&table, "id"), ["007", "8", "9"], "{shown}");
        assert_eq!(
            column(&table, "name"),
            ["Zoë Müller", "André", "Françoise"],
            "{shown}"
        );
        let rt = table.numbers(table.header().find("rt").unwrap()).unwrap();
        assert_eq!(rt, [Some(1.5), None, Some(-0.25)], "{shown}");
    }
}

#[test]
fn assumptions_are_told() {
    assert!(read(CLEAN).unwrap().warnings().is_empty());
    let warning = |content: &[u8]| read(content).unwrap().warnings().join("\n");
    assert!(warning(b"Results\na,b\n1,2\n").contains("line 1 was passed over as a title"));
    assert!(warning(&encoding_rs::WINDOWS_1252.encode(CLEAN).0).contains("windows-1252"));
    assert!(warning(b"a\tb\tc\n1\t2\t3\n4\t5\n").contains("1 (first on line 3)"));
    assert!(warning(include_bytes!("tables/titled.xlsx")).contains("only `trials` was read"));
}

#[test]
fn errors_name_the_file_the_line_and_the_column() {
    for end in ["\n", "\r\n", "\r"] {
        let content = "Title\n\na,b\n\"two\nlines\",1\n\n\nx,fast\n".replace('\n', end);
        let error = numbers(&content, "b").unwrap_err();
        assert!(
            error.ends_with("saved.csv: line 8, column `b`: `fast` is not a number"),
            "{error}"
        );
    }
    let workbook = read(include_bytes!("tables/titled.xlsx")).unwrap();
    assert_eq!(workbook.row(0).line(), 4);
}

#[test]
fn what_cannot_be_read_rightly_is_refused() {
    let cases: [(&[u8], &str); 9] = [
        (b"\n \n", "is empty"),
        (
            b"a,b\n1,2\n3,4,5\n6,7\n",
            "line 3 has 3 cells, but the header has 2",
        ),
        (b"a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3 has 2 cells"),
        (b"a\tb\tc\n1\t2\t3\n4\t5", "cut off"),
        (b"a,b\n1,2\n3,\"4\n5,6\n", "quote that opens on line 3"),
        (b"\xD0\xCF\x11\xE0\0\0", "save it as .xlsx"),
        (b"PK\x03\x04 and no more", "damaged .xlsx"),
        (b"\x89PNG\r\n", "an image"),
        (&gzip(CLEAN.as_bytes())[..40], "cut-off gzip"),
    ];
    for (content, expected) in cases {
        let error = read(content).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    assert!(numbers("a,b\n1,inf\n", "b").unwrap_err().contains("finite"));
}

#[test]
fn a_mark_that_may_separate_thousands_is_not_guessed_at() {
    assert_eq!(numbers("a;b\nx;1,250\n", "b").unwrap(), [Some(1.25)]);
    assert_eq!(
        numbers("a,b\n\"0,5\",\"1,250\"\n", "b").unwrap(),
        [Some(1.25)]
    );
    for content in [
        "a,b\nx,\"1,250\"\n",
        "a\tb\n0.5\t1,250\n",
        "a;b\n0,5;1.250\n",
        "a;b\nx;980\ny;1.250\n",
        "a\tb\nx\t980\ny\t1,250\n",
        &format!("a;b\n{}y;1.250\n", "x;980\n".repeat(300)),
    ] {
        assert!(numbers(content, "b").unwrap_err().contains("thousands"));
    }
    for content in ["a;b\n7;1.250\n", "a\tb\n7\t1,250\n"] {
        assert_eq!(numbers(content, "b").unwrap(), [Some(1.25)]);
        assert!(read(content).unwrap().warnings()[0].contains("read as decimal"));
    }
}

#[test]
fn whole_numbers_keep_every_digit() {
    let table = read("t,n\n1697000000123456789,3.0\n1.697e18,3.5\n").unwrap();
    assert_eq!(
        table.row(0).integer(0).unwrap(),
        Some(1_697_000_000_123_456_789)
    );
    assert_eq!(table.row(0).integer(1).unwrap(), Some(3));
    assert!(table.row(1).integer(0).is_err() && table.row(1).integer(1).is_err());
}

#[test]
fn a_column_that_is_absent_or_twice_there_is_named() {
    let table = read("x,X,y,y\n1,2,3,4\n").unwrap();
    let header = table.header();
    assert_eq!(header.find("X"), Some(1));
    let error = |name| header.require(name, Some("--z")).unwrap_err().to_string();
    assert!(
        error("z").ends_with("no column `z` among `x`, `X`, `y`, `y`; name the right one with --z")
    );
    assert!(error("y").contains("columns 3 and 4"));
}

#[test]
fn a_long_file_is_read_across_its_blocks() {
    let mut text = String::from("n,word\r\n");
    text.extend((0..60_000).map(|n| format!("{n},plain\r\n")));
    text += "60000,Françoise Müller\r\n";
    let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.into_owned();
    let old_mac = text.replace("\r\n", "\r").into_bytes();
    for content in [utf16(&text, u16::to_le_bytes), gzip(&legacy), old_mac] {
        let table = read(content).unwrap();
        assert!(
            (0..)
                .zip(table.rows())
                .all(|(n, row)| row.integer(0).unwrap() == Some(n))
        );
        let last = table.row(60_000);
        assert_eq!((last.line(), last.text(1)), (60_002, "Françoise Müller"));
    }
}

#[test]
fn the_limit_counts_bytes_after_decompression() {
    let mut limits = Limits::default();
    limits.max_bytes = 8_000;
    let compressed = gzip("a,b\n".repeat(5_000).as_bytes());
    for content in [&compressed[..], include_bytes!("tables/titled.xlsx")] {
        assert!(content.len() < 8_000);
        assert!(
            read_within(content, &limits)
                .unwrap_err()
                .contains("--max-bytes")
        );
    }
}

#[test]
fn a_list_keeps_its_first_line_and_its_commas() {
    let (_folder, path) = saved("list.txt", "\u{FEFF}a, b.png\r\n\r\n \"c.png\",,\r\n");
    let items = table::read_list(&path, &Limits::default()).unwrap();
    assert_eq!(items, [(1, "a, b.png".into()), (3, "c.png".into())]);
}

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn what_is_written_is_read_back(cells in prop::collection::vec("[=@a-cé][a-c,;\"\t\n ]{0,5}[a-c]", 1..6), tabs: bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.gz");
        let separator = if tabs { Separator::Tab } else { Separator::Comma };
        let rows = cells.iter().map(|cell| ["1".into(), table::free_text(cell).into_owned()]);
        table::write(&path, separator, ["n", "text"], rows).unwrap();
        prop_assert!(std::fs::read(&path).unwrap().starts_with(b"\x1F\x8B"));
        let table = Table::from_reader(Reader::open(&path, &Limits::default()).unwrap()).unwrap();
        prop_assert_eq!(column(&table, "text"), cells);
    }

    #[test]
    fn any_text_gives_whole_rows_or_an_error(text in "(sep=)?[a1,;.\"\t\r\n é]{0,40}") {
        if let Ok(table) = read(&text) {
            let last = table.header().names().len() - 1;
            prop_assert!(table.rows().all(|row| row.text(last).len() <= text.len()));
        }
    }
}

#[test]
fn the_typographic_minus_is_a_minus() {
    let read = numbers("id;x\na;\u{2212}0,375\nb;\u{2212}2\n", "x");
    assert_eq!(read, Ok(vec![Some(-0.375), Some(-2.0)]));
    assert!(numbers("id;x\na;\u{2212}\u{2212}2\n", "x").is_err());
}

#[test]
fn a_repeated_name_draws_a_warning() {
    let table = read("id,rt,,,rt\na,1,,,2\n").unwrap();
    assert!(
        table.warnings()[0]
            .ends_with("columns 2 and 5 are both called `rt`, which means the first")
    );
}

#[test]
fn a_spreadsheets_closing_totals_are_left_out_and_such_names_elsewhere_are_data() {
    let table = read("id,rt\na,1\nb,2\n\nTotal:,3\nMEAN,1.5\n").unwrap();
    assert_eq!(column(&table, "id"), ["a", "b"]);
    assert!(table.warnings()[0].contains("from line 5 on are named as totals"));

    for ids in [
        &["max", "sum", "mean", "min", "sum"][..],
        &["sum", "max", "mean"],
    ] {
        let table = read(format!("id,rt\n{},1\n", ids.join(",1\n"))).unwrap();
        assert_eq!(column(&table, "id"), ids);
        assert!(table.rows().map(|row| row.line()).eq(2..ids.len() + 2));
        assert!(table.warnings().is_empty());
    }
}
