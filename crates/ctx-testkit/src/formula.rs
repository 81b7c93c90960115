//! Inputs and weights that the goldens define by formula.

fn fnv1a(name: &str) -> u32 {
    name.bytes().fold(2_166_136_261, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(16_777_619)
    })
}

/// `len` values in [-1, 1), fixed by `name`.
pub fn noise(name: &str, len: usize) -> Vec<f32> {
    let start = fnv1a(name);
    (0..len as u32)
        .map(|index| {
            let mut hash = index.wrapping_add(start);
            hash = (hash ^ (hash >> 16)).wrapping_mul(0x7feb_352d);
            hash = (hash ^ (hash >> 15)).wrapping_mul(0x846c_a68b);
            hash ^= hash >> 16;
            (hash >> 8) as f32 / (1 << 23) as f32 - 1.0
        })
        .collect()
}

/// A batch of smooth pictures with noise on top, row-major `[batch, channels, height, width]`.
pub fn picture(name: &str, [batch, channels, height, width]: [usize; 4]) -> Vec<f32> {
    let phase = f64::from(fnv1a(name) % 628) / 100.0;
    let mut values = noise(name, batch * channels * height * width);
    for (index, value) in values.iter_mut().enumerate() {
        let x = (index % width) as f64;
        let y = (index / width % height) as f64;
        let c = (index / (width * height) % channels) as f64;
        let b = (index / (width * height * channels)) as f64;
        let wave =
            (0.05 * (b + 1.0) * x + 0.9 * c + phase).sin() * (0.03 * (c + 1.0) * y + 0.4 * b).cos();
        *value = (wave + 0.5 * f64::from(*value)) as f32;
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tolerance;

    #[test]
    fn formulas_start_with_the_published_values() {
        let tight = Tolerance {
            atol: 1e-7,
            rtol: 0.0,
        };
        tight.check(
            "noise",
            &noise("a", 3),
            &[-0.153_863_07, 0.131_596_45, -0.166_726_95],
        );
        tight.check(
            "picture",
            &picture("a", [1, 1, 1, 3]),
            &[0.908_518_2, 1.058_511_3, 0.914_131_5],
        );
    }
}
