//! The places that people fixate on an image, found by mean shift.

use crate::Point;

const MOST_SHIFTS: usize = 300;
/// A shift of less than this share of the bandwidth ends the climb.
const SETTLED: f64 = 1e-3;

/// Clusters of fixations, which give the sequence score its symbols.
#[derive(Debug, Clone, PartialEq)]
pub struct Clusters {
    centres: Vec<Point>,
}

impl Clusters {
    /// Mean shift with a flat kernel of radius `bandwidth`, started from every point.
    ///
    /// Of two modes within that distance, the one with more points is kept, as in scikit-learn.
    pub fn fit(points: &[Point], bandwidth: f64) -> Self {
        let climbs = points.iter().map(|&start| climb(start, points, bandwidth));
        let mut modes = Vec::from_iter(climbs);
        modes.sort_by(|(a, near_a), (b, near_b)| {
            let by_place = b.x.total_cmp(&a.x).then(b.y.total_cmp(&a.y));
            near_b.cmp(near_a).then(by_place)
        });
        let mut centres: Vec<Point> = Vec::new();
        for (mode, _) in modes {
            if centres.iter().all(|kept| kept.distance(mode) > bandwidth) {
                centres.push(mode);
            }
        }
        Self { centres }
    }

    /// The clusters' centres, the most fixated first.
    pub fn centres(&self) -> &[Point] {
        &self.centres
    }

    /// The number of the nearest cluster to each point; nothing if there are no clusters.
    pub fn symbols(&self, points: &[Point]) -> Vec<usize> {
        let nearest = |point: &Point| {
            let distance = |cluster: &usize| self.centres[*cluster].distance(*point);
            (0..self.centres.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        points.iter().filter_map(nearest).collect()
    }
}

/// The mode above `start`, and how many points are near it.
fn climb(start: Point, points: &[Point], bandwidth: f64) -> (Point, usize) {
    let mut reached = (start, 1);
    for _ in 0..MOST_SHIFTS {
        let from = reached.0;
        let near = points
            .iter()
            .filter(|point| point.distance(from) <= bandwidth);
        let (x, y, count) = near.fold((0.0, 0.0, 0), |(x, y, count), point| {
            (x + point.x, y + point.y, count + 1)
        });
        if count == 0 {
            break;
        }
        reached = (Point::new(x / count as f64, y / count as f64), count);
        if reached.0.distance(from) <= SETTLED * bandwidth {
            break;
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_huddle_of_points_is_a_cluster_at_its_mean() {
        let points = [0.0, 100.0, 8.0, 104.0, 108.0].map(|x| Point::new(x, 5.0));
        let clusters = Clusters::fit(&points, 10.0);
        assert_eq!(clusters.centres(), [104.0, 4.0].map(|x| Point::new(x, 5.0)));
        assert_eq!(clusters.symbols(&points), [1, 0, 1, 0, 0]);
    }
}
