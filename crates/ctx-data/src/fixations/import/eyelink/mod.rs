//! EyeLink's ASC files, read in one pass that keeps no sample.

mod fields;
mod message;
mod recording;
mod trial;

use ctx_io::text::Blocks;

use super::Events;
use super::draft::Draft;
use super::samples::NONE_FOUND;
use crate::Error;
use fields::Fields;
use recording::Recording;

pub(super) const EDF_MAGIC: &[u8] = b"SR_RESEARCH";

/// Whether the start of a file has a line that only `edf2asc` writes.
pub(super) fn recognises(start: &[u8]) -> bool {
    start.split(|&byte| byte == b'\n').any(|line| {
        let mut fields = Fields::new(line);
        match (fields.word(), fields.word(), fields.word()) {
            (b"**", b"CONVERTED", b"FROM") | (b"START", _, b"LEFT" | b"RIGHT") => true,
            (b"MSG", time, _) | (b"EFIX", b"L" | b"R", time) => {
                time.first().is_some_and(u8::is_ascii_digit)
            }
            _ => false,
        }
    })
}

pub(super) fn read(mut blocks: Blocks, draft: &mut Draft<'_>) -> Result<Events, Error> {
    let detection = draft.options.detection;
    let mut recording = Recording::new(detection);
    let mut number = 0;
    while let Some(block) = blocks.next_block()? {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', block) {
            number += 1;
            // Nearly every line is a sample, so this test alone sets the speed.
            if block[start].is_ascii_digit() && detection.is_none() {
                recording.events.samples += 1;
            } else if let Err(fault) = recording.line(&block[start..end], number) {
                return Err(draft.error(format!("line {number}: {fault}")));
            }
            start = end + 1;
        }
        if let Err(fault) = recording.line(&block[start..], number + 1) {
            draft.warn(format_args!(
                "the file stops within line {}, which was left out: {fault}",
                number + 1
            ));
        }
        (draft.progress)(blocks.progress());
    }
    let resolution = recording.px_per_degree;
    let events = recording.finish(draft)?;
    match detection {
        Some(_) if events.samples == 0 => draft.refuse_detection()?,
        Some(_) if draft.table.is_empty() => return Err(draft.error(NONE_FOUND)),
        None if events.fixations == 0 && events.samples > 0 => {
            let scale = resolution.map_or("N".into(), |scale| scale.to_string());
            return Err(draft.error(format!(
                "there are samples but no EFIX events; find fixations with --detect velocity --px-per-degree {scale}"
            )));
        }
        _ => {}
    }
    Ok(events)
}
