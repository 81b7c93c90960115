//! What SIGTERM, SIGUSR1 and Ctrl-C do.

use std::io;

use ctx_train::Interrupt;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// The signals that ask for a stop. Slurm can be told to send the last before a job's time is up.
#[cfg(unix)]
const STOPS: &[i32] = &[SIGINT, SIGTERM, signal_hook::consts::SIGUSR1];
#[cfg(not(unix))]
const STOPS: &[i32] = &[SIGINT, SIGTERM];

/// Lets a training loop save before it stops. A second Ctrl-C ends the process at once.
pub fn interrupt() -> io::Result<Interrupt> {
    let interrupt = Interrupt::default();
    flag::register_conditional_default(SIGINT, interrupt.requested.clone())?;
    for &signal in STOPS {
        flag::register_conditional_default(signal, interrupt.idle.clone())?;
        flag::register(signal, interrupt.requested.clone())?;
    }
    Ok(interrupt)
}
