//! Tables that have a fixation on each row: Data Viewer's, Pupil's, and anyone's own.

use ctx_io::table::{Header, Reader};

use super::dialect::{self, Dialect};
use super::draft::Draft;
use super::placement::{Shown, tidy};
use super::{Format, TimeUnit, samples};
use crate::Error;
use crate::fixations::read::Places;
use crate::fixations::{Column, Fixation, FixationTable};

pub(super) fn read(reader: Reader, draft: &mut Draft<'_>) -> Result<Format, Error> {
    let header = reader.header().clone();
    let dialect = Dialect::of(&header);
    let names = dialect::complete(&header, &draft.options.read.columns, dialect.aliases);
    let has_spans = names.duration.is_some() || names.end.is_some() || names.fixid.is_some();
    if !has_spans && samples::has_time(&header, draft.options) {
        return Err(draft.error(
            "these rows have a time but no duration, as raw samples do; find the fixations in them \
             with --detect velocity or --detect dispersion, or else name a column with --fixid",
        ));
    }
    let places = Places::find(&header, &names, &[Column::X, Column::Y])?;
    let mut table = FixationTable::from_rows(reader, &places, draft.progress)?;
    let mut rows = std::mem::take(&mut table.rows);
    draft.table = table;

    let format = dialect.format;
    if format == Format::PupilCore {
        rows = from_pupil_core(rows, places.of(Column::FixId).is_some());
    }
    let is_normalised = names
        .x
        .is_some_and(|name| dialect::name_and_unit(&name).1 == "normalized");
    let shown = if format == Format::PupilCore || is_normalised {
        Shown::FRACTIONS
    } else {
        Shown::UNKNOWN
    };
    let units = Units::new(&header, &places, &dialect, draft.options.time_unit);
    for mut row in rows {
        if places.of(Column::Subject).is_none() {
            row.subject = draft.unnamed_subject();
        }
        if places.of(Column::ImageId).is_none() {
            row.imageid = draft.unnamed_image(row.trial.as_deref());
        } else if format == Format::DataViewer {
            row.imageid = draft.image_of_file(&row.imageid);
        }
        units.convert(&mut row);
        draft.push(row, shown, None);
    }
    if places.of(Column::FixId).is_none() {
        draft.warn(
            "there is no `fixid` column, so fixations were numbered in the order of the rows",
        );
        draft.number_fixations();
    } else if format != Format::Table && draft.options.read.columns.fixid.is_none() {
        // Numbering would hide the repeats by which a missing subject or trial column shows.
        draft.table.scanpaths()?;
        draft.number_fixations();
    }
    Ok(format)
}

/// Pupil Core counts y upwards, and on a surface repeats a fixation for each frame of the video.
fn from_pupil_core(rows: Vec<Fixation>, has_ids: bool) -> Vec<Fixation> {
    let is_repeat = |one: &Fixation, next: &Fixation| {
        has_ids
            && (one.fixid, one.start, one.trial_key()) == (next.fixid, next.start, next.trial_key())
    };
    let averaged = |frames: &[Fixation]| {
        let mean =
            |axis: fn(&Fixation) -> f64| frames.iter().map(axis).sum::<f64>() / frames.len() as f64;
        Fixation {
            x: tidy(mean(|row| row.x), 12),
            y: tidy(1.0 - mean(|row| row.y), 12),
            ..frames[0].clone()
        }
    };
    rows.chunk_by(is_repeat).map(averaged).collect()
}

/// The units of a table's times.
struct Units {
    clock: TimeUnit,
    duration: TimeUnit,
    derives_end: bool,
}

impl Units {
    fn new(header: &Header, places: &Places, dialect: &Dialect, given: Option<TimeUnit>) -> Self {
        let stated = |column| dialect::time_unit(header, places.of(column)?);
        let clock = given.or(stated(Column::Start)).unwrap_or(dialect.clock);
        let is_plain = dialect.format == Format::Table;
        let duration = match places.of(Column::Duration) {
            Some(_) => given
                .filter(|_| is_plain)
                .or(stated(Column::Duration))
                .unwrap_or(TimeUnit::Milliseconds),
            None => clock,
        };
        Self {
            clock,
            duration,
            derives_end: dialect.format == Format::PupilCore,
        }
    }

    fn convert(&self, row: &mut Fixation) {
        let in_ms = |time: Option<f64>, unit| match unit {
            TimeUnit::Milliseconds => time,
            _ => time.map(|time| tidy(unit.to_milliseconds(time), 3)),
        };
        row.start = in_ms(row.start, self.clock);
        row.end = in_ms(row.end, self.clock);
        row.duration = in_ms(row.duration, self.duration);
        if self.derives_end {
            row.end = row
                .start
                .zip(row.duration)
                .map(|(start, duration)| tidy(start + duration, 3));
        }
    }
}
