//! Files as people save them: text, tables, images and arrays.
