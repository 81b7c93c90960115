//! The YAML syntax, from a parser's events: a base64 string must stay text however it looks.

use ctx_io::Error;
use serde_saphyr::granit_parser::{Event, Parser};

use super::Builder;

pub(super) fn parse(text: &str, tree: &mut Builder<'_>) -> Result<(), Error> {
    // OpenCV's `%YAML:1.0` is not YAML. Its line end stays, so that lines keep their numbers.
    let body = match text.strip_prefix("%YAML") {
        Some(rest) => rest.trim_start_matches(|letter| letter != '\n' && letter != '\r'),
        None => text,
    };
    // For each open collection, whether it is a map.
    let mut maps = Vec::new();
    let mut key = None;
    for event in Parser::new_from_str(body) {
        let (event, span) = event.map_err(|cause| {
            let reason = format!("damaged or cut-off YAML ({})", cause.info());
            tree.error(cause.marker().line(), reason)
        })?;
        let line = span.start.line();
        match event {
            Event::Scalar { value, .. } if maps.last() == Some(&true) && key.is_none() => {
                key = Some(value);
            }
            Event::Scalar { value, .. } => {
                tree.begin(key.take().as_deref(), line)?;
                tree.add_text(&value);
                tree.end();
            }
            Event::MappingStart { .. } | Event::SequenceStart { .. } => {
                tree.begin(key.take().as_deref(), line)?;
                maps.push(matches!(event, Event::MappingStart { .. }));
            }
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                tree.end();
                maps.pop();
            }
            Event::Alias { .. } => return Err(tree.error(line, "OpenCV's YAML has no aliases")),
            _ => {}
        }
        if tree.is_complete() {
            break;
        }
    }
    Ok(())
}
