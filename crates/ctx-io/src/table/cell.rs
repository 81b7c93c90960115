//! What the text of one cell means.

/// Whether a cell is empty, `NA`, `NaN` or `.`, or a spreadsheet's `#N/A`.
pub fn is_missing(cell: &str) -> bool {
    matches!(cell, "" | "NA" | "." | "#N/A") || cell.eq_ignore_ascii_case("nan")
}

/// How a number is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Whole,
    DecimalPoint,
    DecimalComma,
    /// As `1,250`, whose comma may separate thousands.
    Ambiguous,
}

/// A number, which may be infinite, and how it was written.
pub(super) fn parse(cell: &str) -> Option<(f64, Notation)> {
    if let Ok(number) = cell.parse() {
        let has_point = cell.as_bytes().contains(&b'.');
        return Some((
            number,
            if has_point {
                Notation::DecimalPoint
            } else {
                Notation::Whole
            },
        ));
    }
    let (whole, fraction) = cell.split_once(',')?;
    let number = format!("{whole}.{fraction}").parse().ok()?;
    let digits = whole.trim_start_matches(['-', '+']);
    let could_be_thousands = (1..=3).contains(&digits.len())
        && !digits.starts_with('0')
        && fraction.len() == 3
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    Some((
        number,
        if could_be_thousands {
            Notation::Ambiguous
        } else {
            Notation::DecimalComma
        },
    ))
}

/// A cell for a message, cut short if it is long.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("`{}…`", &cell[..end]),
        None => format!("`{cell}`"),
    }
}
