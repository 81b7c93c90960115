//! One training loop, the run folder, and a module per task.
