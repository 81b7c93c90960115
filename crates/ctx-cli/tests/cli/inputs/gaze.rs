//! `ctx gaze`.
