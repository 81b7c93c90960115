//! The sensor's manifold: the visual field, stretched by magnification into a surface of
//! revolution (Rovamo and Virsu, 1984). On it an isotropic sensor's points are evenly spread.

use super::rings::Magnification;

/// Millimetres of cortex per degree, times the eccentricity plus a.
const K: f64 = 10.0;
/// Simpson's intervals. The integrand is smooth, so these give eight digits.
const INTERVALS: usize = 128;

impl Magnification {
    /// Points `[radius, angle]` on the manifold. It is quick for those that come ring by ring.
    pub(super) fn on_manifold(self, polar: &[[f64; 2]]) -> Vec<[f64; 3]> {
        let rings = polar.chunk_by(|one, other| one[0] == other[0]);
        let of_ring = |ring: &[[f64; 2]]| {
            let eccentricity = ring[0][0] * self.fov / 2.0;
            let (rho, z) = (self.rho(eccentricity), self.z(eccentricity));
            let place = |&[_, angle]: &[f64; 2]| [rho * angle.cos(), rho * angle.sin(), z];
            Vec::from_iter(ring.iter().map(place))
        };
        rings.flat_map(of_ring).collect()
    }

    /// The distance from the axis.
    fn rho(self, eccentricity: f64) -> f64 {
        K / (eccentricity + self.cmf_a) * eccentricity.to_radians().sin().to_degrees()
    }

    /// The integral of √(M² − ρ′²), over u = √ln(1 + e/a), which takes away its root at 0.
    fn z(self, eccentricity: f64) -> f64 {
        let integrand = |u: f64| {
            let e = self.cmf_a * (u * u).exp_m1();
            let slope = e.to_radians().cos() - self.rho(e) / K;
            // Beyond about 117° no such surface exists, and it goes on flat.
            2.0 * K * u * (1.0 - slope * slope).max(0.0).sqrt()
        };
        let step = (eccentricity / self.cmf_a).ln_1p().sqrt() / INTERVALS as f64;
        let pair = |first: usize| {
            let at = |offset: usize| integrand((first + offset) as f64 * step);
            (at(0) + 4.0 * at(1) + at(2)) * step / 3.0
        };
        (0..INTERVALS).step_by(2).map(pair).sum()
    }
}
