//! Fuzz targets. Any input may be refused; none may panic, hang or fill the memory.
//! What a reader accepts is also used, since that is where an unchecked number does its harm.

mod arrays;
mod detectors;
mod masks;
mod text;

use std::path::Path;

use ctx_io::Limits;

/// Takes an input, both as bytes and as a file that holds them.
pub type Target = fn(&[u8], &Path);

/// The target of this name. `xtask/src/fuzz.rs` lists each with its seeds.
pub fn target(name: &str) -> Option<Target> {
    Some(match name {
        "arrays" => arrays::arrays,
        "asc" => text::imported,
        "coco" => masks::coco,
        "formula" => text::formula,
        "mat" => arrays::mat,
        "nmpt" => detectors::nmpt,
        "opencv" => detectors::model,
        "pickle" => arrays::pickle,
        "runs" => masks::runs,
        "table" => text::table,
        _ => return None,
    })
}

/// Low, so that a reader that ignores them passes libFuzzer's own cap on memory.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.max_bytes, limits.max_pixels) = (4_000_000, 1_000_000);
    limits
}
