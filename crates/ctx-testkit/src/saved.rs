//! One content, in the many forms in which people, Windows and spreadsheets save it.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;

/// The name of a form, and a file in it.
pub type Form = (&'static str, Vec<u8>);

/// `bytes`, gzipped.
pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// `text` in UTF-16, whose byte order is `u16::to_le_bytes` or `u16::to_be_bytes`.
pub fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// A few megabytes that begin with `start`, and then unpack to three gigabytes of `filler`.
pub fn gzip_bomb(start: &[u8], filler: u8) -> Vec<u8> {
    [gzip(start), gzip(&vec![filler; 1 << 20]).repeat(3000)].concat()
}

/// The forms of any text, which has LF line ends.
pub fn text_forms(text: &str) -> Vec<Form> {
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        ("a byte-order mark and CRLF", windows.clone().into()),
        ("UTF-16", utf16(&windows, u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&windows, u16::to_be_bytes)),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end_matches('\n').into()),
        ("gzip", gzip(text.as_bytes())),
    ]
}

/// The forms of a table, which is given with commas, a header and no quotes.
pub fn table_forms(csv: &str) -> Vec<Form> {
    assert!(!csv.contains('"'), "give a table without quotes");
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let joined = |separator: &str, cell: &dyn Fn(usize, usize, &str) -> String| {
        let lines = rows.iter().enumerate().map(|(row, cells)| {
            let cells = cells.iter().enumerate();
            let cells: Vec<_> = cells.map(|(column, it)| cell(row, column, it)).collect();
            cells.join(separator) + "\n"
        });
        lines.collect::<String>().into_bytes()
    };
    let decimal_comma = |_, _, cell: &str| match cell.parse::<f64>() {
        Ok(_) => cell.replace('.', ","),
        Err(_) => cell.into(),
    };
    let shouted = |row, _, cell: &str| match row {
        0 => format!(" {} ", cell.to_uppercase()),
        _ => cell.into(),
    };
    let indexed = |row: usize, column, cell: &str| match (row, column) {
        (0, 0) => format!(",{cell}"),
        (_, 0) => format!("{},{cell}", row - 1),
        _ => cell.into(),
    };
    let mut forms = text_forms(csv);
    forms.extend([
        ("tabs", csv.replace(',', "\t").into()),
        ("decimal commas", joined(";", &decimal_comma)),
        ("quotes", joined(",", &|_, _, cell| format!("\"{cell}\""))),
        ("a sep= line", format!("sep=,\n{csv}").into()),
        ("a title", format!("Pilot study\n\n{csv}").into()),
        ("blank rows", csv.replace('\n', "\n\n").into()),
        ("an index column", joined(",", &indexed)),
        ("a spaced header in capitals", joined(",", &shouted)),
        ("a workbook", workbook(&rows)),
    ]);
    forms
}

/// The least `.xlsx` file that holds these cells. Like Excel, it stores numbers as numbers.
fn workbook(rows: &[Vec<&str>]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |text: &&str| match text.parse::<f64>() {
        Ok(number) if number.to_string() == *text => format!("<c><v>{text}</v></c>"),
        _ => {
            let text = text.replace('&', "&amp;").replace('<', "&lt;");
            format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>")
        }
    };
    let row = |cells: &Vec<_>| format!("<row>{}</row>", String::from_iter(cells.iter().map(cell)));
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"r1\" Type=\"{RELATIONS}/{kind}\" \
             Target=\"{target}\"/></Relationships>"
        )
    };
    let book = format!(
        "<workbook xmlns:r=\"{RELATIONS}\"><sheets>\
         <sheet name=\"Sheet1\" sheetId=\"1\" r:id=\"r1\"/></sheets></workbook>"
    );
    let sheet = format!(
        "<worksheet><sheetData>{}</sheetData></worksheet>",
        String::from_iter(rows.iter().map(row))
    );
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", book),
        (
            "xl/_rels/workbook.xml.rels",
            relation("worksheet", "worksheets/sheet1.xml"),
        ),
        ("xl/worksheets/sheet1.xml", sheet),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let options = SimpleFileOptions::default();
        archive.start_file(name, options).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
