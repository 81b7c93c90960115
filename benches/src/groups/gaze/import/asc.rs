//! A made-up EyeLink recording: both eyes at 1000 Hz, with four fixations a second.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

const FIXATIONS_PER_TRIAL: u64 = 20;
const FIXATION_MS: u64 = 220;
const SACCADE_MS: u64 = 30;

/// Writes whole trials until the file has `bytes`.
pub fn write(path: &Path, bytes: u64) -> io::Result<()> {
    let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
    writeln!(
        file,
        "** CONVERTED FROM recording.edf\nMSG\t1 DISPLAY_COORDS 0 0 1279 1023"
    )?;
    let (mut time, mut trial) = (1_000_000, 0);
    while file.stream_position()? < bytes {
        writeln!(
            file,
            "MSG\t{time} TRIALID {trial}\nSTART\t{time} \tLEFT\tRIGHT\tSAMPLES\tEVENTS"
        )?;
        writeln!(
            file,
            "MSG\t{time} !V IMGLOAD CENTER scenes/{trial}.jpg 640 512 1024 768"
        )?;
        for _ in 0..FIXATIONS_PER_TRIAL {
            fixation_and_saccade(&mut file, time)?;
            time += FIXATION_MS + SACCADE_MS;
        }
        writeln!(file, "END\t{time} \tSAMPLES\tEVENTS\tRES\t  35.24\t  35.17")?;
        writeln!(
            file,
            "MSG\t{time} !V TRIAL_VAR block {}\nMSG\t{time} TRIAL_RESULT 0",
            trial / 100
        )?;
        trial += 1;
    }
    file.flush()
}

fn fixation_and_saccade(file: &mut impl Write, start: u64) -> io::Result<()> {
    let (x, y) = (
        140.3 + (start * 7 % 997) as f64,
        130.7 + (start * 3 % 751) as f64,
    );
    let (point, end) = (format!("{x:7.1}\t{y:7.1}"), start + FIXATION_MS - 1);
    let (next, last) = (end + 1, end + SACCADE_MS);
    let sample = format!("\t{point}\t  922.0\t{point}\t  913.0\t.....");
    writeln!(file, "SFIX L   {start}\nSFIX R   {start}")?;
    (start..=end).try_for_each(|time| writeln!(file, "{time}{sample}"))?;
    for eye in ["L", "R"] {
        writeln!(
            file,
            "EFIX {eye}   {start}\t{end}\t{FIXATION_MS}\t{point}\t    937\nSSACC {eye}  {next}"
        )?;
    }
    (next..=last).try_for_each(|time| writeln!(file, "{time}{sample}"))?;
    for eye in ["L", "R"] {
        writeln!(
            file,
            "ESACC {eye}  {next}\t{last}\t{SACCADE_MS}\t{point}\t{point}\t   7.67\t    451"
        )?;
    }
    Ok(())
}
