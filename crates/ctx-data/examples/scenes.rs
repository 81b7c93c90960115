//! Writes the generated scenes to a folder: `cargo run -p ctx-data --example scenes -- FOLDER`.

use ctx_data::scenes::{SceneOptions, generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::args_os()
        .nth(1)
        .ok_or("name a folder to write to")?;
    let files = generate(folder, &SceneOptions::default(), &|_, _| {})?;
    println!("{files:#?}");
    Ok(())
}
