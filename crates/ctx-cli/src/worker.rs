//! `ctx worker`, and the token that it shares with those who train on it.

use std::net::{SocketAddr, TcpListener};

use anyhow::Context;
use clap::Args;
use serde_json::json;

use crate::console::Console;
use crate::options::{Global, WrongCall};

/// It is not a flag, since anyone on a machine can read its command lines.
const TOKEN_VARIABLE: &str = "CTX_WORKER_TOKEN";

pub fn token() -> Option<String> {
    std::env::var(TOKEN_VARIABLE)
        .ok()
        .filter(|token| !token.is_empty())
}

#[derive(Args)]
pub struct Worker {
    /// Where to listen. Any address but loopback needs CTX_WORKER_TOKEN; port 0 takes a free one
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:7700")]
    listen: SocketAddr,
}

impl Worker {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let token = token();
        if token.is_none() && !self.listen.ip().is_loopback() {
            let reason = format!(
                "anyone who reaches {} could compute here; set {TOKEN_VARIABLE} to a secret, here and \
                 where you train",
                self.listen
            );
            return Err(WrongCall(reason).into());
        }
        if !cfg!(feature = "remote") {
            return Err(ctx_compute::DeviceError::NotBuilt { feature: "remote" }.into());
        }
        let devices = global.devices.open(None)?;
        let listener = TcpListener::bind(self.listen)
            .with_context(|| format!("cannot listen on {}", self.listen))?;
        let address = listener.local_addr()?;
        let names =
            Vec::from_iter((0..devices.len()).map(|index| format!("ws://{address}/{index}")));
        let text = format!("serving {} as --device {}", global.devices, names.join(","));
        console.result(&json!({ "devices": names }), text)?;
        Ok(ctx_compute::serve(devices, listener, token.as_deref())?)
    }
}
