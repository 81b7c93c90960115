//! Box features, GentleBoost, cascades and window search.
