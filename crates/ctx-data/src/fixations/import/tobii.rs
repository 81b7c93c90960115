//! Tobii Pro Lab's data export, which repeats a fixation on the row of each of its samples.

use std::collections::HashMap;
use std::sync::Arc;

use ctx_io::table::{Header, Reader, Row};

use super::dialect::{self, name_and_unit};
use super::draft::Draft;
use super::placement::{Pair, Shown, tidy};
use super::{Format, TimeUnit};
use crate::Error;
use crate::fixations::Fixation;
use crate::fixations::check::median;
use crate::fixations::read::{ROWS_PER_REPORT, measurement};

const KIND: &str = "Eye movement type";

/// Units of the screen's pixels: none, or a name for the display's coordinate system.
const SCREEN: &[&str] = &["", "px", "dacspx", "rcspx", "adcspx"];

/// Halfway, by ratio, between a clock of milliseconds and one of microseconds.
const TICKS_PER_MS_OF_MICROSECONDS: f64 = 30.0;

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
        .unwrap_or_else(|| export.likeliest_unit());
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

/// Where the export has what is needed. Pairs are of x and y, or of width and height.
struct Columns {
    kind: usize,
    index: usize,
    participant: Option<usize>,
    recording: Option<usize>,
    stimulus: Option<usize>,
    time: Option<usize>,
    duration: Option<usize>,
    on_screen: Option<[usize; 2]>,
    on_media: Option<[usize; 2]>,
    normalised: Option<[usize; 2]>,
    media_corner: Option<[usize; 2]>,
    media_extent: Option<[usize; 2]>,
    original_size: Option<[usize; 2]>,
}

impl Columns {
    fn find(header: &Header, draft: &Draft<'_>) -> Result<Self, Error> {
        let headings: Vec<_> = header
            .names()
            .iter()
            .map(|name| name_and_unit(name))
            .collect();
        let find = |name: &str, units: Option<&[&str]>| {
            let wanted = name_and_unit(name).0;
            headings.iter().position(|(name, unit)| {
                *name == wanted && units.is_none_or(|units| units.contains(&&**unit))
            })
        };
        let pair = |stem: &str, [first, second]: [&str; 2], units| {
            Some([
                find(&format!("{stem}{first}"), units)?,
                find(&format!("{stem}{second}"), units)?,
            ])
        };
        let chosen = |given: &Option<String>, flag, names: &[&str]| match given {
            Some(name) => header.require(name, Some(flag)).map(Some),
            None => Ok(names.iter().find_map(|name| find(name, None))),
        };
        let (given, point, size) = (&draft.options.read.columns, ["X", "Y"], ["width", "height"]);
        let named = chosen(&given.x, "--x", &[])?
            .zip(chosen(&given.y, "--y", &[])?)
            .map(Into::into);
        let own = |units| pair("Fixation point", point, Some(units)).filter(|_| named.is_none());
        let columns = Self {
            kind: header.require(KIND, None)?,
            index: header.require(
                given.fixid.as_deref().unwrap_or("Eye movement type index"),
                Some("--fixid"),
            )?,
            participant: chosen(&given.subject, "--subject", &["Participant name"])?,
            recording: chosen(&given.trial, "--trial", &["Recording name"])?,
            stimulus: chosen(
                &given.imageid,
                "--imageid",
                &["Presented Stimulus name", "Presented Media name"],
            )?,
            time: chosen(
                &draft.options.time_column,
                "--time",
                &["Recording timestamp"],
            )?,
            duration: chosen(
                &given.duration,
                "--duration",
                &["Gaze event duration", "Eye movement event duration"],
            )?,
            on_screen: own(SCREEN),
            on_media: own(&["mcspx"]).or(named),
            normalised: own(&["mcsnorm"]),
            media_corner: pair("Presented Media position", point, None),
            media_extent: pair("Presented Media", size, None),
            original_size: pair("Original Media", size, None),
        };
        if columns
            .on_screen
            .or(columns.on_media)
            .or(columns.normalised)
            .is_none()
        {
            return Err(draft.error("this Tobii export lacks `Fixation point X` and `Y`; export them, or name others with --x and --y"));
        }
        Ok(columns)
    }

    /// The best that the row has: a position, where the image lies in its frame, and the image's size.
    fn position(
        &self,
        row: &Row<'_>,
        draft: &Draft<'_>,
    ) -> Result<Option<(Pair, Shown, Option<Pair>)>, Error> {
        let pair = |columns: Option<[usize; 2]>| -> Result<Option<Pair>, Error> {
            let Some([x, y]) = columns else {
                return Ok(None);
            };
            Ok(measurement(row, x)?
                .zip(measurement(row, y)?)
                .map(Into::into))
        };
        let has_area = |size: &Pair| size.iter().all(|&side| side >= 1.0);
        let extent = pair(self.media_extent)?.filter(has_area);
        let size = pair(self.original_size)?.filter(has_area).or(extent);
        let options = draft.options;
        let can_scale = size.is_some() || options.image_size.is_some() || options.images.is_some();
        let prefers_fractions = self.on_screen.is_none() || (can_scale && options.offset.is_none());
        let (position, shown) = match (pair(self.on_screen)?, pair(self.media_corner)?) {
            (Some(position), Some(corner)) => (Some(position), Shown::At { corner, extent }),
            _ if self.on_media.is_some() => (pair(self.on_media)?, Shown::InPixels),
            _ if self.normalised.is_some() && prefers_fractions => {
                (pair(self.normalised)?, Shown::FRACTIONS)
            }
            (position, _) => (position, Shown::UNKNOWN),
        };
        Ok(position.map(|position| (position, shown, size)))
    }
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
    /// The first line of each fixation of this showing that has had no position yet.
    unplaced: HashMap<i64, usize>,
    /// The row in the table of each that has.
    seen: HashMap<i64, usize>,
    /// For each fixation, the time that the clock gave it over its duration.
    ticks_per_ms: Vec<f64>,
}

impl Export {
    fn add(&mut self, row: &Row<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let is_fixation = row.text(self.columns.kind).eq_ignore_ascii_case("fixation");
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
            self.unplaced.entry(index).or_insert(row.line());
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
        (fixation.start, fixation.end, fixation.line) = (time, time, Some(row.line()));
        self.unplaced.remove(&index);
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
        let mut lines: Vec<_> = self.unplaced.drain().map(|(_, line)| line).collect();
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
    fn likeliest_unit(&self) -> TimeUnit {
        match median(self.ticks_per_ms.iter().copied()) {
            Some(ticks) if ticks > TICKS_PER_MS_OF_MICROSECONDS => TimeUnit::Microseconds,
            _ => TimeUnit::Milliseconds,
        }
    }
}
