//! TensorBoard event files that hold scalars.
//!
//! Written by hand: the format is three small messages, and the crates for it append to an open
//! file and stamp it with the time, where ours must be replaced whole and repeat byte for byte.

/// Field numbers in TensorFlow's `event.proto` and `summary.proto`.
const EVENT_STEP: u8 = 2;
const EVENT_FILE_VERSION: u8 = 3;
const EVENT_SUMMARY: u8 = 5;
const SUMMARY_VALUE: u8 = 1;
const VALUE_TAG: u8 = 1;
const VALUE_SIMPLE: u8 = 2;

/// Wire types of protocol buffers.
const VARINT: u8 = 0;
const DELIMITED: u8 = 2;
const FIXED_32: u8 = 5;

/// The content of one event file.
#[derive(Debug)]
pub(crate) struct EventFile {
    bytes: Vec<u8>,
}

impl EventFile {
    pub(crate) fn new() -> Self {
        let mut file = Self { bytes: Vec::new() };
        file.push_record(&delimited(EVENT_FILE_VERSION, b"brain.Event:2"));
        file
    }

    /// Adds one point to each of the curves `<group>/<name>`.
    pub(crate) fn push(&mut self, group: &str, step: usize, values: &[(String, f64)]) {
        let mut summary = Vec::new();
        for (name, value) in values {
            let mut entry = delimited(VALUE_TAG, format!("{group}/{name}").as_bytes());
            entry.push(VALUE_SIMPLE << 3 | FIXED_32);
            entry.extend((*value as f32).to_le_bytes());
            summary.extend(delimited(SUMMARY_VALUE, &entry));
        }
        let mut event = vec![EVENT_STEP << 3 | VARINT];
        push_varint(&mut event, step);
        event.extend(delimited(EVENT_SUMMARY, &summary));
        self.push_record(&event);
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// TFRecord framing: the length and the data, each followed by its checksum.
    fn push_record(&mut self, data: &[u8]) {
        for part in [&(data.len() as u64).to_le_bytes(), data] {
            let masked = crc32c::crc32c(part).rotate_right(15);
            self.bytes.extend(part);
            self.bytes
                .extend(masked.wrapping_add(0xa282_ead8).to_le_bytes());
        }
    }
}

fn delimited(field: u8, content: &[u8]) -> Vec<u8> {
    let mut bytes = vec![field << 3 | DELIMITED];
    push_varint(&mut bytes, content.len());
    bytes.extend(content);
    bytes
}

fn push_varint(bytes: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_those_that_the_tensorboard_package_writes() {
        let mut file = EventFile::new();
        file.push("epoch", 300, &[("loss".into(), 0.25)]);
        let hex: String = file.bytes().iter().map(|b| format!("{b:02x}")).collect();
        assert_eq!(
            hex,
            "0f000000000000006d532b091a0d627261696e2e4576656e743a32fc985129\
             1800000000000000a37f4b2210ac022a130a110a0a65706f63682f6c6f7373150000803ea5cd3ff1"
        );
    }
}
