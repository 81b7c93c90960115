//! COCO files, masks and generated scenes for context research.
