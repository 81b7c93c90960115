//! `ctx study serve`.

use std::net::{SocketAddr, TcpListener};
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use ctx_study::{ServeOptions, Study, serve};
use serde_json::json;

use crate::console::Console;
use crate::options::Global;

#[derive(Args)]
pub struct Serve {
    /// The study's folder
    study: PathBuf,
    /// Where to listen; port 0 takes a free one. For the internet, put an HTTPS proxy in front
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:8000")]
    listen: SocketAddr,
    /// Take each client's address from the X-Forwarded-For that your proxy adds
    #[arg(long)]
    behind_proxy: bool,
    /// Requests in a second from one address; ten times as many may come at once
    #[arg(long, value_name = "N", default_value_t = ServeOptions::default().max_rate)]
    max_rate: NonZeroU32,
    /// Admit no one else once this many have consented
    #[arg(long, value_name = "N", default_value_t = ServeOptions::default().max_participants)]
    max_participants: u32,
}

impl Serve {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let (study, mut options) = (
            Study::open(&self.study, &global.limits())?,
            ServeOptions::default(),
        );
        (
            options.max_rate,
            options.max_participants,
            options.behind_proxy,
        ) = (self.max_rate, self.max_participants, self.behind_proxy);
        let listener = TcpListener::bind(self.listen)
            .with_context(|| format!("cannot listen on {}", self.listen))?;
        let url = format!("http://{}/", listener.local_addr()?);
        if !self.listen.ip().is_loopback() {
            console.warn(
                "nothing is encrypted: participants' ids and answers cross the network as they are",
            );
        }
        // It serves on whether or not anyone reads this.
        let ready = || {
            drop(console.result(
                &json!({ "url": url }),
                format_args!("serving {url} until Ctrl-C"),
            ))
        };
        Ok(serve(study, listener, options, ready, |error| {
            Console::new(true, false).warn(error)
        })?)
    }
}
