//! The XML syntax: an element is a key, `<_>` is a list's item, and attributes say nothing.

use ctx_io::Error;
use quick_xml::Reader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;

use super::Builder;

const ROOT: &str = "opencv_storage";

pub(super) fn parse(text: &str, tree: &mut Builder<'_>) -> Result<(), Error> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut line, mut counted) = (1, 0);
    while !tree.is_complete() {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        let passed = &text.as_bytes()[counted..position];
        line += passed.iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        match event.map_err(|cause| tree.error(line, format_args!("damaged XML ({cause})")))? {
            Event::Start(tag) => {
                let name = tag.name().0;
                if tree.nodes.is_empty() && name != ROOT {
                    let reason = format!("this begins with <{name}>, not OpenCV's <{ROOT}>");
                    return Err(tree.error(line, reason));
                }
                tree.begin((name != "_").then_some(name), line)?;
            }
            Event::End(_) => tree.end(),
            Event::Text(content) => tree.add_text(&content),
            Event::CData(content) => tree.add_text(&content),
            Event::Comment(_) => tree.add_text(" "),
            Event::GeneralRef(name) => {
                // Entities that a document defines for itself are never expanded.
                let letter = name.resolve_char_ref().ok().flatten().map(String::from);
                let meaning = letter.as_deref().or(resolve_predefined_entity(&name));
                let unknown = || tree.error(line, format_args!("`&{};` is unknown", &*name));
                tree.add_text(meaning.ok_or_else(unknown)?);
            }
            Event::Eof => return Err(tree.error(line, "the file is cut off")),
            _ => {}
        }
    }
    Ok(())
}
