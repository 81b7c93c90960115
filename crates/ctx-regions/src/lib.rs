//! Regions of images, their features, and predictor tables of fixations.
