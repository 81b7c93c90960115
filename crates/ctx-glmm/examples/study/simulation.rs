//! A study in which every subject sees every image, cut into 8 × 6 cells.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The binomial model that the table is drawn from.
pub const FORMULA: &str = "fixated ~ central + saliency + (1 + central + saliency | subject) \
                           + (1 + central + saliency | image)";

/// The intercept and the two slopes.
const BETA: [f64; 3] = [-1.1, -0.5, 0.6];

/// A tab-separated table with a header, and a row per subject, image and cell.
pub fn table(subjects: usize, images: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let by_subject: Vec<_> = (0..subjects).map(|_| effects(0.25, &mut random)).collect();
    let by_image: Vec<_> = (0..images).map(|_| effects(0.35, &mut random)).collect();
    let cells: Vec<_> = (0..images).map(|_| features(&mut random)).collect();
    let mut table = String::from("subject\timage\tcentral\tsaliency\tfixated\n");
    for (subject, own) in by_subject.iter().enumerate() {
        for (image, cells) in cells.iter().enumerate() {
            let [intercept, a, b] = [0, 1, 2].map(|j| BETA[j] + own[j] + by_image[image][j]);
            for (central, saliency) in cells {
                let odds = (intercept + a * central + b * saliency).exp();
                let fixated = u8::from(random.random_bool(odds / (1.0 + odds)));
                table += &format!("{subject}\t{image}\t{central:.4}\t{saliency:.4}\t{fixated}\n");
            }
        }
    }
    table
}

/// One level's intercept and slopes, which are correlated.
fn effects(sd: f64, random: &mut ChaCha8Rng) -> [f64; 3] {
    let [a, b, c] = [(); 3].map(|()| sd * random.sample::<f64, _>(StandardNormal));
    [a, 0.7 * b - 0.2 * a, 0.7 * c + 0.2 * b]
}

/// Each cell's distance from the centre and its saliency, both roughly standardised.
fn features(random: &mut ChaCha8Rng) -> Vec<(f64, f64)> {
    let of_cell = |cell: u8| {
        let central = (f64::from(cell % 8) - 3.5).hypot(f64::from(cell / 8) - 2.5) - 2.7;
        let noise: f64 = random.sample(StandardNormal);
        (central, 0.95 * noise - 0.3 * central)
    };
    (0..48).map(of_cell).collect()
}
