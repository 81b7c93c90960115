use ctx_io::{Limits, text};
use ctx_testkit::saved::{gzip, utf16};

use crate::{assert_mentions, saved};

const CONTENT: &str = "name = \"crème brûlée à côté\"\r\n";

fn read(bytes: &[u8]) -> Result<text::Text, ctx_io::Error> {
    let (_folder, path) = saved("notes.txt", bytes);
    text::read_with_encoding(path, &Limits::default())
}

#[test]
fn every_unicode_form_gives_the_same_text_gzipped_or_not() {
    for text in [CONTENT.to_owned(), format!("\u{FEFF}{CONTENT}")] {
        let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&text, order));
        for bytes in wide.into_iter().chain([text.into_bytes()]) {
            for stored in [gzip(&bytes), bytes] {
                let text = read(&stored).unwrap();
                assert_eq!(
                    (text.content.as_str(), text.guessed_encoding),
                    (CONTENT, None)
                );
            }
        }
    }
}

#[test]
fn a_code_page_is_guessed_and_named() {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    let samples = [
        (WINDOWS_1252, CONTENT),
        (WINDOWS_1251, r#"{"name": "собака и кошка на улице"}"#),
        (SHIFT_JIS, r#"{"name": "これは自転車の写真です"}"#),
    ];
    for (encoding, content) in samples {
        let text = read(&encoding.encode(content).0).unwrap();
        assert_eq!(
            (text.content.as_str(), text.guessed_encoding),
            (content, Some(encoding.name()))
        );
    }
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    let mixed = [b"\ncaf\xE9 ", CONTENT.as_bytes()].concat();
    let cases: [(&[u8], &str); 5] = [
        (&gzip(CONTENT.as_bytes())[..20], "gzip"),
        (b"PK\x03\x04", "ZIP"),
        (b"\x80\x02\0\0\0\0\0\0", "binary"),
        (b"\xFF\xFEa\0b", "cut off"),
        (&mixed, "line 2"),
    ];
    for (bytes, cause) in cases {
        assert_mentions(read(bytes).unwrap_err(), &["notes.txt", cause]);
    }
}

#[test]
fn the_limit_on_bytes_counts_after_decompression() {
    let content = vec![b' '; 100_000];
    for stored in [gzip(&content), content] {
        let (_folder, path) = saved("large", stored);
        let mut limits = Limits::default();
        limits.max_bytes = 100_000;
        assert_eq!(text::read(&path, &limits).unwrap().len(), 100_000);
        limits.max_bytes -= 1;
        assert_mentions(
            text::read(&path, &limits).unwrap_err(),
            &["large", "--max-bytes"],
        );
    }
}

#[test]
fn a_lone_carriage_return_ends_a_line() {
    assert_eq!(
        read(b"a = 1\rb = 2\r\nc = 3\r").unwrap().content,
        "a = 1\nb = 2\r\nc = 3\n"
    );
}
