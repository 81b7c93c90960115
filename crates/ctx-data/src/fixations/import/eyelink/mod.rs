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
    while let Some(mut rest) = blocks.next_block()? {
        loop {
            if detection.is_none() {
                let (samples, others) = rest.split_at(leading_samples(rest));
                let count = memchr::memchr_iter(b'\n', samples).count();
                recording.events.samples += count;
                number += count;
                rest = others;
            }
            let Some(end) = memchr::memchr(b'\n', rest) else {
                break;
            };
            number += 1;
            let outcome = recording.line(&rest[..end], number);
            outcome.map_err(|fault| draft.error(format!("line {number}: {fault}")))?;
            rest = &rest[end + 1..];
        }
        if let Err(fault) = recording.line(rest, number + 1) {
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

/// How many bytes at the start of `lines` can be passed over, being whole lines of samples.
///
/// Nearly every line is a sample, so this sets the speed of an import.
fn leading_samples(lines: &[u8]) -> usize {
    const STRIDE: usize = 256;
    if !lines.first().is_some_and(u8::is_ascii_digit) {
        return 0;
    }
    // A whole stride is tested without an early exit, which lets the compiler use SIMD.
    let has_only_samples = |(bytes, next): &(&[u8; STRIDE], &[u8; STRIDE])| {
        let starts_other = |at: usize| u8::from((bytes[at] == b'\n') & !next[at].is_ascii_digit());
        (0..STRIDE).fold(0, |any, at| any | starts_other(at)) == 0
    };
    let strides = lines.as_chunks().0.iter().zip(lines[1..].as_chunks().0);
    let passed = STRIDE * strides.take_while(has_only_samples).count();
    memchr::memrchr(b'\n', &lines[..passed]).map_or(0, |end| end + 1)
}
