use std::fmt;

use crate::coco::Id;

/// Something wrong with one record of an annotation file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// Whether the record can still be used.
    pub severity: Severity,
    /// The record.
    pub subject: Subject,
    /// What is wrong, and the flag that settles it if one does.
    pub message: String,
}

/// How much a [`Problem`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The record is used, on an assumption that the user should know of.
    Warning,
    /// The record cannot be used.
    Error,
}

/// What a [`Problem`] is about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// The file as a whole, or a record without a readable id.
    File,
    /// An entry of `images`.
    Image(Id),
    /// An entry of `categories`.
    Category(Id),
    /// An entry of `annotations`.
    Annotation(Id),
}

impl Subject {
    pub(crate) fn error(self, message: impl fmt::Display) -> Problem {
        Problem {
            severity: Severity::Error,
            subject: self,
            message: message.to_string(),
        }
    }

    pub(crate) fn warning(self, message: impl fmt::Display) -> Problem {
        Problem {
            severity: Severity::Warning,
            ..self.error(message)
        }
    }
}

impl Problem {
    /// Whether the record cannot be used.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.subject {
            Subject::File => {}
            Subject::Image(id) => write!(f, "image {id}: ")?,
            Subject::Category(id) => write!(f, "category {id}: ")?,
            Subject::Annotation(id) => write!(f, "annotation {id}: ")?,
        }
        f.write_str(&self.message)
    }
}
