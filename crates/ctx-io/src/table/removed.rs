//! Telling which rows were left out.

use std::path::Path;

/// Counts the rows that were left out of a table, by reason.
///
/// ```
/// let mut removed = ctx_io::table::Removed::default();
/// removed.missing("x", 4);
/// removed.missing("x", 9);
/// assert_eq!(
///     removed.warning("a.csv".as_ref()).unwrap(),
///     "a.csv: 2 rows removed: 2 with `x` missing (first on line 4)"
/// );
/// ```
#[derive(Debug, Clone, Default)]
pub struct Removed {
    reasons: Vec<Reason>,
}

#[derive(Debug, Clone)]
struct Reason {
    text: String,
    rows: usize,
    first_line: usize,
}

impl Removed {
    /// Counts a row that has no value in `column`. Count each row once.
    pub fn missing(&mut self, column: &str, line: usize) {
        self.count(&format!("with `{column}` missing"), line);
    }

    /// Counts a row. `reason` follows the count in the warning: "3 *outside any trial*".
    pub fn count(&mut self, reason: &str, line: usize) {
        match self.reasons.iter_mut().find(|known| known.text == reason) {
            Some(known) => known.rows += 1,
            None => self.reasons.push(Reason {
                text: reason.to_owned(),
                rows: 1,
                first_line: line,
            }),
        }
    }

    /// How many rows were removed.
    pub fn total(&self) -> usize {
        self.reasons.iter().map(|reason| reason.rows).sum()
    }

    /// How many rows of the file at `path` were removed and why, if any were.
    pub fn warning(&self, path: &Path) -> Option<String> {
        let rows = match self.total() {
            0 => return None,
            1 => "1 row".to_owned(),
            total => format!("{total} rows"),
        };
        let described = |reason: &Reason| {
            format!(
                "{} {} (first on line {})",
                reason.rows, reason.text, reason.first_line
            )
        };
        let reasons: Vec<_> = self.reasons.iter().map(described).collect();
        Some(format!(
            "{}: {rows} removed: {}",
            path.display(),
            reasons.join(", ")
        ))
    }
}
