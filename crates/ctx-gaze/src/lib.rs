//! Where to look next, and how looking is measured.
