//! Prints the table of a simulated eye-tracking study, to try `ctx glmm fit` at scale.

mod simulation;

use std::error::Error;
use std::io::{Write, stdout};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [subjects, images] = &arguments[..] else {
        return Err("give the numbers of subjects and of images".into());
    };
    let table = simulation::table(subjects.parse()?, images.parse()?);
    stdout().write_all(table.as_bytes())?;
    eprintln!("The model behind it is {}", simulation::FORMULA);
    Ok(())
}
