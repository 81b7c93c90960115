//! Judging from the start of a table whether `1,250` and `1.250` are 1.25 or may be 1250.

use std::collections::HashSet;

use super::cell::{self, Mark, quoted};

pub(super) struct Marks {
    /// The mark that may separate thousands.
    pub doubtful: Option<Mark>,
    /// Given if a mark is taken as decimal although nothing proves it.
    pub warning: Option<String>,
}

impl Marks {
    pub fn judge<'a>(separator: u8, rows: impl Iterator<Item = &'a [String]>) -> Self {
        let cells = rows.flat_map(|cells| cells.iter().enumerate());
        let numbers = cells.filter_map(|(column, text)| Some((column, text, cell::parse(text)?.1)));
        let numbers = Vec::from_iter(numbers);
        let with = |mark| numbers.iter().filter(move |number| number.2 == mark);
        let is_decimal = |mark| with(Some(mark)).any(|number| !cell::may_be_thousands(number.1));
        let doubting = |doubtful| Self {
            doubtful,
            warning: None,
        };
        // Semicolons part the cells where commas are decimal.
        let (usual, unusual) = match separator {
            b';' => (Mark::Comma, Mark::Point),
            _ => (Mark::Point, Mark::Comma),
        };
        match (is_decimal(Mark::Comma), is_decimal(Mark::Point)) {
            (true, true) => return doubting(None),
            (true, false) => return doubting((separator != b',').then_some(Mark::Point)),
            (false, true) => return doubting(Some(Mark::Comma)),
            (false, false) => {}
        }
        // Only numbers over 999 have a thousands separator, whereas fixed decimals mark them all.
        let unmarked: HashSet<_> = with(None).map(|number| number.0).collect();
        let has_rival = separator == b','
            || with(Some(usual)).next().is_some()
            || with(Some(unusual)).any(|number| unmarked.contains(&number.0));
        match with(Some(unusual)).next() {
            Some((_, text, _)) if !has_rival => Self {
                doubtful: Some(usual),
                warning: Some(format!(
                    "the mark in numbers such as {} was read as decimal, not as a thousands separator",
                    quoted(text)
                )),
            },
            _ => doubting(Some(unusual)),
        }
    }
}
