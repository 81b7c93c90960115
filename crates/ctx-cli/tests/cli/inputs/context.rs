//! `ctx coco`, `crtnet`, `nooch`, `ocd`, `study`, `sweep` and `data`.
