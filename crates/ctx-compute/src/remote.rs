//! Burn's remote back end over WebSocket, where the feature `remote` is on.

use std::net::TcpListener;

use burn::tensor::Device;

use crate::{DeviceError, NamedDevice};

#[cfg(feature = "remote")]
pub(crate) fn connect(
    address: &str,
    index: usize,
    token: Option<&str>,
) -> Result<Device, DeviceError> {
    use burn::remote::{ConnectError, RemoteHost};

    let mut host = RemoteHost::websocket(address);
    if let Some(token) = token {
        host = host.with_credential(token);
    }
    let connected = Device::remote_options(&host).device_index(index).init();
    connected.map_err(|cause| DeviceError::Worker {
        address: address.to_owned(),
        reason: match cause {
            ConnectError::Unauthorized => {
                "it wants another token; set CTX_WORKER_TOKEN as it is there".into()
            }
            ConnectError::Unreachable { reason } => {
                format!("{reason}; is `ctx worker` running there?")
            }
            other => other.to_string(),
        },
    })
}

/// Runs tensor operations on `devices` for whoever connects to `listener` and knows `token`, until
/// the process is interrupted. Nothing is encrypted.
#[cfg(feature = "remote")]
pub fn serve(
    devices: Vec<NamedDevice>,
    listener: TcpListener,
    token: Option<&str>,
) -> Result<(), DeviceError> {
    use burn::server::{RemoteServer, TokenAuthorizer, WebSocketTransport};

    let address = listener
        .local_addr()
        .map_or_else(|_| String::new(), |it| format!("ws://{it}"));
    let failed = |cause: &dyn std::fmt::Display| DeviceError::Worker {
        address: address.clone(),
        reason: cause.to_string(),
    };
    let mut server = RemoteServer::new(devices.into_iter().map(|named| named.device));
    if let Some(token) = token {
        server =
            server.with_authorizer(TokenAuthorizer::new(token).map_err(|cause| failed(&cause))?);
    }
    server
        .serve(WebSocketTransport::from_listener(listener))
        .map_err(|cause| failed(&cause))
}

#[cfg(not(feature = "remote"))]
pub(crate) fn connect(_: &str, _: usize, _: Option<&str>) -> Result<Device, DeviceError> {
    Err(DeviceError::NotBuilt { feature: "remote" })
}

/// Would serve devices to other machines, but this build lacks the feature `remote`.
#[cfg(not(feature = "remote"))]
pub fn serve(_: Vec<NamedDevice>, _: TcpListener, _: Option<&str>) -> Result<(), DeviceError> {
    Err(DeviceError::NotBuilt { feature: "remote" })
}
