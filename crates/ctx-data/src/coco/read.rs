//! From a file's text to its records, with a problem for each entry that cannot be understood.

use std::path::Path;
use std::sync::Arc;

use ctx_io::{Limits, text};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::json::{Cursor, Fault, Rejected, outside_strings};
use super::stored::{Entry, StoredAnnotation, StoredCategory, StoredImage};
use super::{Id, Records};
use crate::{Error, Problem, Subject};

/// What Python's `json` module writes for numbers that JSON lacks.
const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// A file's records, and what was wrong with those that are not among them.
#[derive(Default)]
pub(super) struct Parsed {
    pub records: Records,
    pub problems: Vec<Problem>,
    pub listed: Listed,
}

/// The length of each of a file's lists, unusable entries included.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Listed {
    pub images: usize,
    pub categories: usize,
    pub annotations: usize,
}

pub(super) fn read(path: &Path, limits: &Limits) -> Result<Parsed, Error> {
    let text = text::read_with_encoding(path, limits)?;
    let mut source = Arc::new(text.content);
    let mut assumptions = Vec::new();
    if let Some(encoding) = text.guessed_encoding {
        assumptions.push(format!(
            "the file is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8"
        ));
    }
    refuse_other_files(path, &source, limits)?;
    let mut outcome = Parser::run(&source, limits);
    if matches!(outcome, Err(Fault::Syntax { .. }))
        && let Some((mended, count)) = with_null_for_not_finite(&source)
    {
        assumptions.push(format!(
            "values that are NaN or Infinity count as absent ({count} found)"
        ));
        source = Arc::new(mended);
        outcome = Parser::run(&source, limits);
    }
    let parser = outcome.map_err(|fault| explain(fault, path, &source))?;
    if !parser.lists_seen.contains(&List::Images) {
        return Err(Error::unusable(path, parser.why_not_coco()));
    }
    let mut parsed = parser.parsed;
    let warnings = assumptions
        .into_iter()
        .map(|note| Subject::File.warning(note));
    parsed.problems.splice(..0, warnings);
    Ok(parsed)
}

fn refuse_other_files(path: &Path, source: &str, limits: &Limits) -> Result<(), Error> {
    #[derive(Deserialize)]
    struct Detection {
        #[serde(rename = "image_id")]
        _image_id: IgnoredAny,
    }
    let reason = match source.trim_ascii_start().split_at_checked(1) {
        Some(("{", _)) => return Ok(()),
        Some(("[", entries)) => {
            let mut first = Cursor::new(entries, limits);
            match (first.peek(), first.value::<Detection>()) {
                (Some(b']'), _) | (Some(b'{'), Ok(_)) => {
                    return Err(Error::ResultsFile {
                        path: path.to_owned(),
                    });
                }
                (_, Err(fault @ Fault::Limit(_))) => return Err(explain(fault, path, source)),
                _ => "this is a JSON list, but a COCO file is an object with `images`",
            }
        }
        Some(("<", _)) => "this is XML or HTML, not COCO JSON",
        _ if source.trim().is_empty() => "the file is empty",
        _ => {
            let start: String = source.trim_start().chars().take(24).collect();
            &format!("this is not JSON: it begins with {start:?}, where COCO has `{{`")
        }
    };
    Err(Error::unusable(path, reason))
}

fn explain(fault: Fault, path: &Path, source: &str) -> Error {
    let place = |offset| Places::new(source).of(offset);
    let reason = match fault {
        Fault::Limit(limit) => return Error::Io(limit.in_file(path)),
        Fault::Syntax { offset, message } => {
            format!("invalid JSON at {}: {message}", place(offset))
        }
        Fault::CutOff => format!(
            "the file is cut off: its JSON ends early, at {}",
            place(source.len())
        ),
    };
    Error::unusable(path, reason)
}

fn with_null_for_not_finite(source: &str) -> Option<(String, usize)> {
    let (mut mended, mut copied, mut count) = (String::new(), 0, 0);
    for (offset, byte) in outside_strings(source.as_bytes()) {
        if offset >= copied
            && matches!(byte, b'N' | b'I' | b'-')
            && let Some(word) = NOT_FINITE
                .iter()
                .find(|word| source[offset..].starts_with(**word))
        {
            mended.extend([&source[copied..offset], "null"]);
            copied = offset + word.len();
            count += 1;
        }
    }
    (count > 0).then(|| (mended + &source[copied..], count))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum List {
    Images,
    Categories,
    Annotations,
}

struct Parser<'a> {
    source: &'a Arc<String>,
    places: Places<'a>,
    parsed: Parsed,
    lists_seen: Vec<List>,
    other_keys: Vec<String>,
}

impl<'a> Parser<'a> {
    fn run(source: &'a Arc<String>, limits: &'a Limits) -> Result<Self, Fault> {
        let mut parser = Self {
            source,
            places: Places::new(source),
            parsed: Parsed::default(),
            lists_seen: Vec::new(),
            other_keys: Vec::new(),
        };
        let mut cursor = Cursor::new(source, limits);
        cursor.object(|key, cursor| parser.member(key, cursor))?;
        // Old Windows tools end a text file with Ctrl-Z.
        match cursor.peek() {
            None | Some(0x1A) => Ok(parser),
            Some(_) => Err(cursor.expected("the end of the file, after its one object")),
        }
    }

    fn member(&mut self, key: &str, cursor: &mut Cursor<'a>) -> Result<(), Fault> {
        match key {
            "images" => self.list(List::Images, cursor)?,
            "categories" => self.list(List::Categories, cursor)?,
            "annotations" => self.list(List::Annotations, cursor)?,
            "info" => self.parsed.records.info = cursor.value()?,
            "licenses" => self.parsed.records.licenses = cursor.value()?,
            _ => {
                self.other_keys.push(format!("`{key}`"));
                cursor.skip()?;
            }
        }
        Ok(())
    }

    fn list(&mut self, list: List, cursor: &mut Cursor<'a>) -> Result<(), Fault> {
        if self.lists_seen.contains(&list) {
            return Err(cursor.expected("each list once, but this key is repeated"));
        }
        self.lists_seen.push(list);
        if cursor.peek() == Some(b'n') {
            return cursor.value::<()>();
        }
        let Parsed {
            records, listed, ..
        } = &mut self.parsed;
        let rejected = match list {
            List::Images => {
                cursor.list(StoredImage::complete, |image| records.images.push(image))?
            }
            List::Categories => cursor.list(StoredCategory::complete, |category| {
                records.categories.push(category)
            })?,
            List::Annotations => cursor.list(
                |stored: StoredAnnotation| stored.complete(self.source),
                |entry| match entry {
                    Entry::Annotation(annotation) => records.annotations.push(annotation),
                    Entry::Caption(caption) => records.captions.push(caption),
                },
            )?,
        };
        match list {
            List::Images => listed.images = rejected.len() + records.images.len(),
            List::Categories => listed.categories = rejected.len() + records.categories.len(),
            List::Annotations => {
                listed.annotations =
                    rejected.len() + records.annotations.len() + records.captions.len();
            }
        }
        for entry in rejected {
            let problem = self.problem(list, &entry);
            self.parsed.problems.push(problem);
        }
        Ok(())
    }

    fn problem(&mut self, list: List, entry: &Rejected) -> Problem {
        #[derive(Deserialize)]
        struct Labelled {
            id: Id,
        }
        let json = &self.source[entry.span.clone()];
        let message = format!("{} ({})", entry.message, self.places.of(entry.offset));
        let (key, subject): (_, fn(Id) -> Subject) = match list {
            List::Images => ("images", Subject::Image),
            List::Categories => ("categories", Subject::Category),
            List::Annotations => ("annotations", Subject::Annotation),
        };
        match serde_json::from_str(json) {
            Ok(Labelled { id }) => subject(id).error(message),
            Err(_) => Subject::File.error(format!("an entry of `{key}`: {message}")),
        }
    }

    fn why_not_coco(&self) -> String {
        let mut reason = "this is not a COCO file: it has no `images` list".to_owned();
        if !self.other_keys.is_empty() {
            let shown = &self.other_keys[..self.other_keys.len().min(8)];
            reason += &format!(" (its keys include {})", shown.join(", "));
        }
        reason
    }
}

/// Turns increasing offsets into lines and columns, in one pass over the text.
struct Places<'a> {
    rest: &'a [u8],
    offset: usize,
    line: usize,
    line_start: usize,
}

impl<'a> Places<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            rest: text.as_bytes(),
            offset: 0,
            line: 1,
            line_start: 0,
        }
    }

    fn of(&mut self, offset: usize) -> String {
        let (passed, rest) = self.rest.split_at(offset - self.offset);
        for line_end in memchr::memchr_iter(b'\n', passed) {
            self.line += 1;
            self.line_start = self.offset + line_end + 1;
        }
        (self.rest, self.offset) = (rest, offset);
        format!(
            "line {}, column {}",
            self.line,
            offset - self.line_start + 1
        )
    }
}
