//! What each program calls the columns of its tables.

use ctx_io::table::Header;

use super::{Format, TimeUnit};
use crate::fixations::column::STANDARD;
use crate::fixations::{Column, ColumnNames};

/// Names for standard columns, the likeliest first.
pub(super) type Aliases = &'static [(Column, &'static [&'static str])];

/// A program's table of fixations.
pub(super) struct Dialect {
    pub format: Format,
    /// Columns that only this program has together.
    signature: &'static [&'static str],
    pub aliases: Aliases,
    /// The unit of start and end, unless the header gives one.
    pub clock: TimeUnit,
}

/// The columns, or EyeLink trial variables, in which experiments commonly name their image.
pub(super) const IMAGE_NAMES: &[&str] = &[
    "imageid",
    "image_id",
    "image",
    "image_name",
    "imagename",
    "image_file",
    "imagefile",
    "img",
    "picture",
    "stimulus",
    "filename",
];

/// Tried for every table, after the names of its own dialect.
const COMMON: Aliases = &[
    (
        Column::Subject,
        &[
            "subject_id",
            "subject_number",
            "participant",
            "participant_id",
            "observer",
        ],
    ),
    (Column::ImageId, IMAGE_NAMES),
    (
        Column::FixId,
        &["fix_id", "fixation_id", "fix_index", "fixation_index"],
    ),
    (
        Column::Duration,
        &["dur", "fix_duration", "fixation_duration"],
    ),
];

const DIALECTS: [Dialect; 3] = [
    Dialect {
        format: Format::DataViewer,
        signature: &["CURRENT_FIX_X", "CURRENT_FIX_Y"],
        aliases: &[
            (Column::Subject, &["RECORDING_SESSION_LABEL", "DATA_FILE"]),
            (Column::FixId, &["CURRENT_FIX_INDEX"]),
            (Column::X, &["CURRENT_FIX_X"]),
            (Column::Y, &["CURRENT_FIX_Y"]),
            (Column::Duration, &["CURRENT_FIX_DURATION"]),
            (Column::Trial, &["TRIAL_INDEX", "TRIAL_LABEL"]),
            (Column::Eye, &["EYE_USED"]),
            (Column::Start, &["CURRENT_FIX_START"]),
            (Column::End, &["CURRENT_FIX_END"]),
        ],
        clock: TimeUnit::Milliseconds,
    },
    Dialect {
        format: Format::PupilCore,
        signature: &["start_timestamp", "norm_pos_x", "norm_pos_y"],
        aliases: &[
            (Column::FixId, &["fixation_id", "id"]),
            (Column::X, &["norm_pos_x"]),
            (Column::Y, &["norm_pos_y"]),
            (Column::Start, &["start_timestamp"]),
        ],
        clock: TimeUnit::Seconds,
    },
    Dialect {
        format: Format::PupilNeon,
        signature: &["fixation id", "start timestamp [ns]"],
        aliases: &[
            (Column::Subject, &["recording id"]),
            (Column::FixId, &["fixation id"]),
            (Column::X, &["fixation x [normalized]", "fixation x [px]"]),
            (Column::Y, &["fixation y [normalized]", "fixation y [px]"]),
            (Column::Duration, &["duration [ms]"]),
            (Column::Trial, &["section id"]),
            (Column::Start, &["start timestamp [ns]"]),
            (Column::End, &["end timestamp [ns]"]),
        ],
        clock: TimeUnit::Nanoseconds,
    },
];

const PLAIN: Dialect = Dialect {
    format: Format::Table,
    signature: &[],
    aliases: &[
        (Column::X, &["x", "fix_x", "fixation_x"]),
        (Column::Y, &["y", "fix_y", "fixation_y"]),
    ],
    clock: TimeUnit::Milliseconds,
};

impl Dialect {
    pub fn of(header: &Header) -> Self {
        let fits = |dialect: &Self| {
            dialect
                .signature
                .iter()
                .all(|name| header.find(name).is_some())
        };
        DIALECTS.into_iter().find(fits).unwrap_or(PLAIN)
    }
}

/// Fills in the columns that the user did not name: from `aliases`, by their standard names, or by common ones.
pub(super) fn complete(header: &Header, given: &ColumnNames, aliases: Aliases) -> ColumnNames {
    let mut names = given.clone();
    let is_given = |index| {
        STANDARD
            .iter()
            .any(|&(column, _)| given.get(column).and_then(|name| header.find(name)) == Some(index))
    };
    for (column, standard) in STANDARD {
        let among = |aliases: Aliases| {
            aliases
                .iter()
                .filter(move |(own, _)| *own == column)
                .flat_map(|(_, names)| names.iter().copied())
        };
        let candidates = among(aliases).chain([standard]).chain(among(COMMON));
        if let Some(name @ None) = names.get_mut(column) {
            let is_free = |index: &usize| !is_given(*index);
            let plain = candidates
                .clone()
                .find(|name| header.find(name).is_some_and(|it| is_free(&it)));
            let with_unit = || {
                let mut found = candidates.filter_map(|name| find_with_unit(header, name, column));
                found
                    .find(is_free)
                    .map(|index| header.names()[index].as_str())
            };
            *name = plain.or_else(with_unit).map(str::to_owned);
        }
    }
    names
}

/// The column that has this name and then a unit that suits it, as `Duration (s)` and `x [px]` do.
fn find_with_unit(header: &Header, name: &str, column: Column) -> Option<usize> {
    let suits = |unit: &str| match column {
        Column::X | Column::Y => matches!(unit, "px" | "pix" | "pixels"),
        Column::Duration | Column::Start | Column::End => unit.parse::<TimeUnit>().is_ok(),
        _ => false,
    };
    let mut headings = header.names().iter().map(|heading| name_and_unit(heading));
    headings.position(|(own, unit)| own == name && suits(&unit))
}

/// A heading such as `Duration [ms]` or `Point X (MCSnorm)` as its name and its unit, in lower case
/// and without spaces.
pub(super) fn name_and_unit(heading: &str) -> (String, String) {
    let folded = heading.to_lowercase().replace(char::is_whitespace, "");
    let (name, unit) = folded.split_once(['[', '(']).unwrap_or((&folded, ""));
    (
        name.to_owned(),
        unit.trim_end_matches([']', ')']).to_owned(),
    )
}

/// The unit of time that a column's heading gives.
pub(super) fn time_unit(header: &Header, column: usize) -> Option<TimeUnit> {
    name_and_unit(&header.names()[column]).1.parse().ok()
}
