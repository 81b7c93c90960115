//! Several devices that share each batch, here or on other machines.

use std::fmt;
use std::str::FromStr;

use burn::tensor::Device;

use crate::{DeviceError, DeviceSpec, remote};

/// Devices as users list them: `cuda:0,cuda:1`, or `ws://HOST:PORT[/N]` for a worker's N-th.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DeviceList(Vec<Member>);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Member {
    Local(DeviceSpec),
    Worker { address: String, index: usize },
}

/// A device that is ready for use, with the name that it was asked for by.
#[derive(Debug, Clone)]
pub struct NamedDevice {
    /// For messages.
    pub name: String,
    /// Without autodiff.
    pub device: Device,
}

impl DeviceList {
    /// The first that is on this machine, or else the processor. It holds the weights and the
    /// optimiser, and does all that is not a training step.
    pub fn home(&self) -> DeviceSpec {
        let local = self.0.iter().find_map(|member| match member {
            Member::Local(spec) => Some(*spec),
            Member::Worker { .. } => None,
        });
        local.unwrap_or_default()
    }

    /// Whether it is more than its [`home`](Self::home).
    pub fn is_shared(&self) -> bool {
        self.0 != [Member::Local(self.home())]
    }

    /// Opens or connects each. Workers are shown `token`.
    pub fn open(&self, token: Option<&str>) -> Result<Vec<NamedDevice>, DeviceError> {
        let open = |member: &Member| {
            let device = match member {
                Member::Local(spec) => spec.open()?,
                Member::Worker { address, index } => remote::connect(address, *index, token)?,
            };
            let name = member.to_string();
            Ok(NamedDevice { name, device })
        };
        self.0.iter().map(open).collect()
    }
}

impl Default for DeviceList {
    fn default() -> Self {
        DeviceSpec::default().into()
    }
}

impl From<DeviceSpec> for DeviceList {
    fn from(spec: DeviceSpec) -> Self {
        Self(vec![Member::Local(spec)])
    }
}

impl FromStr for DeviceList {
    type Err = DeviceError;

    fn from_str(text: &str) -> Result<Self, DeviceError> {
        text.split(',')
            .map(str::parse)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl FromStr for Member {
    type Err = DeviceError;

    fn from_str(text: &str) -> Result<Self, DeviceError> {
        let Some(rest) = text.trim().strip_prefix("ws://") else {
            return text.parse().map(Self::Local);
        };
        let (address, index) = rest
            .trim_end_matches('/')
            .split_once('/')
            .unwrap_or((rest.trim_end_matches('/'), "0"));
        let has_port = address
            .rsplit_once(':')
            .is_some_and(|(_, port)| port.parse::<u16>().is_ok());
        let index = index.parse().ok().filter(|_| has_port);
        Ok(Self::Worker {
            address: format!("ws://{address}"),
            index: index.ok_or_else(|| DeviceError::Unknown(text.to_owned()))?,
        })
    }
}

impl fmt::Display for Member {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local(spec) => spec.fmt(out),
            Self::Worker { address, index: 0 } => address.fmt(out),
            Self::Worker { address, index } => write!(out, "{address}/{index}"),
        }
    }
}

impl fmt::Display for DeviceList {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Vec::from_iter(self.0.iter().map(Member::to_string)).join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_local_device_is_home() {
        for (text, home, is_shared) in [
            ("cuda:1", DeviceSpec::Cuda(1), false),
            ("cpu,cpu", DeviceSpec::Cpu, true),
            ("ws://node:7000/1,cuda:0", DeviceSpec::Cuda(0), true),
            ("ws://node:7000", DeviceSpec::Cpu, true),
        ] {
            let list: DeviceList = text.parse().unwrap();
            assert_eq!(
                (list.home(), list.is_shared(), &*list.to_string()),
                (home, is_shared, text)
            );
        }
        for text in ["cpu,", "ws://node", "ws://node:7000/first"] {
            assert!(text.parse::<DeviceList>().is_err(), "{text}");
        }
    }
}
