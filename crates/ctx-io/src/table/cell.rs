//! What the text of one cell means.

const MINUS: char = '\u{2212}';

/// Whether a cell is empty, `NA`, `NaN` or `.`, or a spreadsheet's `n/a` or `#N/A`.
pub fn is_missing(cell: &str) -> bool {
    matches!(cell, "" | "NA" | "." | "n/a" | "N/A" | "#N/A") || cell.eq_ignore_ascii_case("nan")
}

/// What stands between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// A number, which may be infinite, and its mark if it has one.
pub(super) fn parse(cell: &str) -> Option<(f64, Option<Mark>)> {
    // Word processors, and R or Excel in Nordic locales, write the typographic minus.
    if let Some(rest) = cell
        .strip_prefix(MINUS)
        .filter(|rest| !rest.contains(MINUS))
    {
        return parse(&format!("-{rest}"));
    }
    if let Ok(number) = cell.parse() {
        return Some((
            number,
            cell.as_bytes().contains(&b'.').then_some(Mark::Point),
        ));
    }
    let number = cell.replacen(',', ".", 1).parse().ok()?;
    Some((number, Some(Mark::Comma)))
}

/// Whether the mark of a number may separate thousands, as in `1,250` and `1.250`.
pub(super) fn may_be_thousands(number: &str) -> bool {
    let digits = number.trim_start_matches(['-', '+', MINUS]);
    digits.split_once(['.', ',']).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// A cell for a message, cut short if it is long.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("`{}…`", &cell[..end]),
        None => format!("`{cell}`"),
    }
}
