//! Text files in whatever encoding they were saved, compressed or not.

mod blocks;
mod source;
mod stream;

use std::path::Path;
use std::str::Utf8Error;

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Limits, bytes};

pub use blocks::Blocks;
pub(crate) use stream::Stream;

/// A decoded file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Text {
    /// The content, without a byte-order mark. A lone CR has become LF; CRLF stays.
    pub content: String,
    /// The legacy code page that was assumed, if the file is not Unicode. Worth a warning.
    pub guessed_encoding: Option<&'static str>,
}

/// Reads UTF-8, UTF-16 or a legacy code page, plain or gzipped, judging by content.
pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<String, Error> {
    Ok(read_with_encoding(path, limits)?.content)
}

/// As [`read`], and tells whether the encoding had to be guessed.
pub fn read_with_encoding(path: impl AsRef<Path>, limits: &Limits) -> Result<Text, Error> {
    let path = path.as_ref();
    decode(bytes::read_decompressed(path, limits)?).map_err(|reason| Error::content(path, reason))
}

/// Whether a file begins as a JSON object or a list of them does. A pipe is not looked into.
pub fn is_json(path: &Path, limits: &Limits) -> bool {
    let opened = path.is_file().then(|| Blocks::open(path, limits).ok());
    opened.flatten().is_some_and(|mut blocks| {
        let start = blocks.next_block().ok().flatten().unwrap_or_default();
        let mut marks = start.iter().filter(|byte| !byte.is_ascii_whitespace());
        matches!(
            (marks.next(), marks.next()),
            (Some(b'{'), _) | (Some(b'['), Some(b'{' | b']'))
        )
    })
}

fn decode(mut bytes: Vec<u8>) -> Result<Text, String> {
    check_is_text(&bytes)?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, mark)| {
        bytes.drain(..mark);
        encoding
    });
    let (content, guessed_encoding) = match marked.or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != UTF_8 => (decode_as(encoding, &bytes)?, None),
        _ => match String::from_utf8(bytes) {
            Ok(content) => (content, None),
            Err(invalid) => {
                let encoding = guess_code_page(invalid.as_bytes(), invalid.utf8_error(), 1)?;
                (
                    decode_as(encoding, invalid.as_bytes())?,
                    Some(encoding.name()),
                )
            }
        },
    };
    Ok(Text {
        content: without_lone_returns(content),
        guessed_encoding,
    })
}

fn without_lone_returns(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let mut bytes = text.into_bytes();
    blocks::replace_lone_returns(&mut bytes);
    String::from_utf8(bytes).expect("only ASCII was replaced")
}

/// Refuses a file whose first bytes are not those of text.
fn check_is_text(start: &[u8]) -> Result<(), String> {
    if let Some(kind) = other_content(start) {
        return Err(format!("this is {kind}"));
    }
    if utf16(start).is_none() && start.iter().take(1024).any(|&byte| byte == 0) {
        return Err("this is a binary file, not text".into());
    }
    Ok(())
}

fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match Encoding::for_bom(start) {
        Some((encoding, _)) => (encoding != UTF_8).then_some(encoding),
        None => unmarked_utf16(start),
    }
}

/// Files that are given in place of text by mistake, and what to do about each.
fn other_content(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => Some("a ZIP archive, not text; unpack it first"),
        [0xFF, 0xD8, 0xFF, ..] | [0x89, b'P', b'N', b'G', ..] => Some("an image, not text"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("UTF-32; save it as UTF-8"),
        _ => None,
    }
}

/// Without a mark, UTF-16 shows as a zero in every other byte of its mostly Latin characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(1024)].as_chunks::<2>();
    let mostly_latin = |high: usize| {
        let latin = units
            .iter()
            .filter(|unit| unit[high] == 0 && unit[1 - high] != 0);
        2 * latin.count() > units.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(high, encoding)| mostly_latin(high).then_some(encoding))
}

/// Whether bytes that are not valid UTF-8 are mostly so. A code page seldom is, by chance.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut intact, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        intact += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        broken += chunk.invalid().len();
    }
    intact > 2 * broken
}

fn mixed_encodings(bytes: &[u8], invalid: Utf8Error, first_line: usize) -> String {
    let line = first_line + memchr::memchr_iter(b'\n', &bytes[..invalid.valid_up_to()]).count();
    format!(
        "line {line} is not UTF-8, though the rest is; the file is cut off, damaged or mixes encodings"
    )
}

fn guess_code_page(
    bytes: &[u8],
    invalid: Utf8Error,
    first_line: usize,
) -> Result<&'static Encoding, String> {
    // Reading it as a code page would garble every accent that is still intact.
    if is_damaged_utf8(bytes) {
        return Err(mixed_encodings(bytes, invalid, first_line));
    }
    // The detector is slow, and learns only from the phrases that are not ASCII.
    let mut detector = EncodingDetector::new();
    let phrases = bytes.split(|byte| b"\"\n\r\t,;".contains(byte));
    for phrase in phrases.filter(|phrase| !phrase.is_ascii()).take(10_000) {
        detector.feed(phrase, false);
        detector.feed(b" ", false);
    }
    detector.feed(b"", true);
    Ok(detector.guess(None, false))
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, String> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(content) => Ok(content.into_owned()),
        None => Err(format!("cut off, or not valid {} text", encoding.name())),
    }
}
