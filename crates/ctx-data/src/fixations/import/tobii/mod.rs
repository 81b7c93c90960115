//! Tobii Pro Lab's data export, which repeats a fixation on the row of each of its samples.

mod columns;

use std::collections::HashMap;
use std::sync::Arc;

use ctx_io::table::{Header, Reader, Row, is_missing};

use super::dialect;
use super::draft::Draft;
use super::placement::tidy;
use super::{Format, TimeUnit};
use crate::Error;
use crate::fixations::Fixation;
use crate::fixations::check::median;
use crate::fixations::read::{NEGATIVE_DURATION, ROWS_PER_REPORT, measurement};
use columns::{Columns, KIND};

/// Halfway, by ratio, between a clock of milliseconds and one of microseconds.
const TICKS_PER_MS_OF_MICROSECONDS: f64 = 30.0;
/// What a row can be besides a fixation.
const OTHER_KINDS: [&str; 4] = ["Saccade", "Unclassified", "EyesNotFound", "Blink"];

pub(super) fn recognises(header: &Header) -> bool {
    header.find(KIND).is_some()
}

pub(super) fn read(mut reader: Reader, draft: &mut Draft<'_>) -> Result<Format, Error> {
    let mut export = Export {
        columns: Columns::find(reader.header(), draft)?,
        showing: None,
        trials: HashMap::new(),
        unplaced: HashMap::new(),
        seen: HashMap::new(),
        ticks_per_ms: Vec::new(),
    };
    while let Some(row) = reader.next_row()? {
        export.add(&row, draft)?;
        if row.line().is_multiple_of(ROWS_PER_REPORT) {
            (draft.progress)(reader.progress());
        }
    }
    export.end_showing(draft);
    draft.table.warnings.extend(reader.warnings());

    let stated = export
        .columns
        .time
        .and_then(|column| dialect::time_unit(reader.header(), column));
    let unit = draft
        .options
        .time_unit
        .or(stated)
        .or_else(|| export.likeliest_unit());
    if unit.is_none() && export.columns.time.is_some() {
        draft.warn(
            "nothing tells the unit of the clock, so it is taken to be ms; --time-unit sets it",
        );
    }
    let unit = unit.unwrap_or(TimeUnit::Milliseconds);
    for row in &mut draft.table.rows {
        row.start = row.start.map(|ticks| unit.to_milliseconds(ticks));
        row.end = row
            .start
            .zip(row.duration)
            .map(|(start, duration)| tidy(start + duration, 3));
    }
    draft.number_fixations();
    Ok(Format::Tobii)
}

/// A stretch of rows of one participant, recording and stimulus.
struct Showing {
    names: [String; 3],
    subject: Arc<str>,
    imageid: Arc<str>,
    trial: Arc<str>,
}

struct Export {
    columns: Columns,
    showing: Option<Showing>,
    /// How many each subject has had.
    trials: HashMap<Arc<str>, usize>,
    /// The first line and time of each fixation of this showing that has had no position yet.
    unplaced: HashMap<i64, (usize, Option<f64>)>,
    /// The row in the table of each that has.
    seen: HashMap<i64, usize>,
    /// For each fixation, the time that the clock gave it over its duration.
    ticks_per_ms: Vec<f64>,
}

impl Export {
    fn add(&mut self, row: &Row<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let kind = row.text(self.columns.kind);
        let is_fixation = kind.eq_ignore_ascii_case("fixation");
        if !is_fixation
            && !is_missing(kind)
            && !OTHER_KINDS.iter().any(|it| kind.eq_ignore_ascii_case(it))
        {
            draft
                .removed
                .count("whose type of eye movement is unknown", row.line());
        }
        let text =
            |column: Option<usize>| column.and_then(|column| row.value(column)).unwrap_or("");
        let names = [
            self.columns.participant,
            self.columns.recording,
            self.columns.stimulus,
        ]
        .map(text);
        if self.columns.stimulus.is_some() && names[2].is_empty() {
            if is_fixation {
                draft
                    .removed
                    .count("of fixations while no stimulus was shown", row.line());
            }
            return Ok(());
        }
        if self
            .showing
            .as_ref()
            .is_none_or(|showing| showing.names != names)
        {
            self.begin_showing(names, draft);
        }
        if !is_fixation {
            return Ok(());
        }
        let Some(index) = row.integer(self.columns.index)? else {
            draft
                .removed
                .count("of fixations without an index", row.line());
            return Ok(());
        };
        let number =
            |column: Option<usize>| column.map_or(Ok(None), |column| measurement(row, column));
        let time = number(self.columns.time)?;
        if let Some(&known) = self.seen.get(&index) {
            draft.table.rows[known].end = time;
            return Ok(());
        }
        let (Some((position, shown, size)), Some(showing)) =
            (self.columns.position(row, draft)?, &self.showing)
        else {
            self.unplaced.entry(index).or_insert((row.line(), time));
            return Ok(());
        };
        let mut fixation = Fixation::new(
            showing.subject.clone(),
            showing.imageid.clone(),
            index,
            position[0],
            position[1],
        );
        fixation.trial = Some(showing.trial.clone());
        fixation.duration = number(self.columns.duration)?;
        if let Some(column) = self.columns.duration
            && fixation.duration.is_some_and(|it| it < 0.0)
        {
            return Err(row.error(column, NEGATIVE_DURATION).into());
        }
        let (line, start) = self.unplaced.remove(&index).unwrap_or((row.line(), time));
        (fixation.start, fixation.end, fixation.line) = (start, time, Some(line));
        self.seen.insert(index, draft.table.len());
        draft.push(fixation, shown, size);
        Ok(())
    }

    fn begin_showing(&mut self, names: [&str; 3], draft: &mut Draft<'_>) {
        self.end_showing(draft);
        let subject = match names[0] {
            "" => draft.unnamed_subject(),
            name => draft.texts.get(name),
        };
        let imageid = match names[2] {
            "" => draft.unnamed_image(None),
            name => draft.image_of_file(name),
        };
        let count = self.trials.entry(subject.clone()).or_insert(0);
        self.showing = Some(Showing {
            names: names.map(str::to_owned),
            trial: count.to_string().into(),
            subject,
            imageid,
        });
        *count += 1;
    }

    fn end_showing(&mut self, draft: &mut Draft<'_>) {
        let mut lines: Vec<_> = self.unplaced.drain().map(|(_, (line, _))| line).collect();
        lines.sort_unstable();
        for line in lines {
            draft.removed.count("of fixations without a position", line);
        }
        // Until the file has been read, `start` and `end` are the ticks of the first and last sample.
        let rows = &draft.table.rows[draft.table.len() - self.seen.len()..];
        self.seen.clear();
        for (index, row) in rows.iter().enumerate() {
            let until = rows.get(index + 1).map_or(row.end, |next| next.start);
            if let (Some(start), Some(until), Some(duration)) = (row.start, until, row.duration)
                && until > start
            {
                self.ticks_per_ms.push((until - start) / duration);
            }
        }
    }

    /// Pro Lab counts milliseconds or microseconds, and need not say which. Durations are always the former.
    fn likeliest_unit(&self) -> Option<TimeUnit> {
        Some(
            match median(self.ticks_per_ms.iter().copied())? > TICKS_PER_MS_OF_MICROSECONDS {
                true => TimeUnit::Microseconds,
                false => TimeUnit::Milliseconds,
            },
        )
    }
}
