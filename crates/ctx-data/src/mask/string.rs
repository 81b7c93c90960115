//! Run lengths as text: signed differences, in groups of five bits, lowest group first.

use super::MaskError;

const FIRST_CHARACTER: u8 = b'0';
const VALUE: u8 = 0b01_1111;
const SIGN: u8 = 0b01_0000;
const MORE: u8 = 0b10_0000;

/// The count that the one at `index` is written relative to.
fn base(counts: &[u64], index: usize) -> i128 {
    // Kept for parity: differences begin with the fourth count, not the third.
    if index >= 3 {
        counts[index - 2].into()
    } else {
        0
    }
}

pub(super) fn encode(counts: &[u64]) -> String {
    let mut text = String::new();
    for (index, &count) in counts.iter().enumerate() {
        let mut rest = i128::from(count) - base(counts, index);
        loop {
            let group = rest as u8 & VALUE;
            rest >>= 5;
            let is_last = rest == if group & SIGN == 0 { 0 } else { -1 };
            text.push(char::from(
                FIRST_CHARACTER + group + if is_last { 0 } else { MORE },
            ));
            if is_last {
                break;
            }
        }
    }
    text
}

pub(super) fn decode(text: &str) -> Result<Vec<u64>, MaskError> {
    let mut counts = Vec::new();
    let (mut number, mut bits) = (0_i128, 0);
    for byte in text.bytes() {
        let group = byte.wrapping_sub(FIRST_CHARACTER);
        if group > (MORE | VALUE) {
            return Err(MaskError::BadString("has a character outside `0` to `o`"));
        }
        if bits > u64::BITS {
            return Err(MaskError::BadString("has a run that is too long"));
        }
        number |= i128::from(group & VALUE) << bits;
        bits += 5;
        if group & MORE == 0 {
            let negative = i128::from(group & SIGN != 0) << bits;
            let count = u64::try_from(number - negative + base(&counts, counts.len()));
            counts.push(count.map_err(|_| MaskError::BadString("has a run of negative length"))?);
            (number, bits) = (0, 0);
        }
    }
    if bits > 0 {
        return Err(MaskError::BadString("ends in the middle of a number"));
    }
    Ok(counts)
}
