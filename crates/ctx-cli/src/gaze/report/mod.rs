//! Sections that the gaze reports share.

pub mod pictures;
