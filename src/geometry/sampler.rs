//! Draws points evenly from the free floor.

use super::{Capsule, NavMesh, Vec2};
use crate::random::Rng;
use rand::RngExt;

#[derive(Debug)]
pub struct Sampler {
    triangles: Vec<[Vec2; 3]>,
    /// The area of each triangle and of all before it.
    areas: Vec<f64>,
}

impl NavMesh {
    /// For the parts of the mesh that can be reached from these points.
    pub fn sampler(&self, from: &[Vec2]) -> Sampler {
        let located = from
            .iter()
            .filter_map(|point| self.locate(*point, 2.0 * self.radius, None));
        let mut islands: Vec<_> = located.map(|point| self.cells[point.cell].island).collect();
        islands.sort_unstable();
        islands.dedup();

        self.sampler_of(&islands)
    }

    /// For the island that holds most of these points, and of equals the largest.
    pub fn sampler_of_one_island(&self, points: &[Vec2]) -> Sampler {
        let count = self.cells.iter().map(|cell| cell.island + 1).max();
        let mut merits = vec![(0, 0.0); count.unwrap_or(0)];
        for cell in &self.cells {
            let sides = Capsule::ring(&cell.corners)
                .map(|side| (side.a - cell.corners[0]).perp_dot(side.b - side.a));
            merits[cell.island].1 += sides.sum::<f64>();
        }
        for point in points
            .iter()
            .filter_map(|point| self.locate(*point, 2.0 * self.radius, None))
        {
            merits[self.cells[point.cell].island].0 += 1;
        }
        let best = (0..merits.len()).max_by(|a, b| {
            merits[*a]
                .0
                .cmp(&merits[*b].0)
                .then(merits[*a].1.total_cmp(&merits[*b].1))
        });
        self.sampler_of(best.as_slice())
    }

    fn sampler_of(&self, islands: &[usize]) -> Sampler {
        let mut sampler = Sampler {
            triangles: Vec::new(),
            areas: Vec::new(),
        };
        let mut total = 0.0;
        for cell in self
            .cells
            .iter()
            .filter(|cell| islands.contains(&cell.island))
        {
            for side in cell.corners[1..].windows(2) {
                let [a, b, c] = [cell.corners[0], side[0], side[1]];
                total += (b - a).perp_dot(c - a).abs() / 2.0;
                sampler.triangles.push([a, b, c]);
                sampler.areas.push(total);
            }
        }
        sampler
    }
}

impl Sampler {
    /// `None` if there is no floor.
    pub fn draw(&self, rng: &mut Rng) -> Option<Vec2> {
        let area = self.areas.last()? * rng.random::<f64>();
        let [a, b, c] = self.triangles[self.areas.partition_point(|before| *before < area)];
        Some(a.lerp(b.lerp(c, rng.random()), rng.random::<f64>().sqrt()))
    }
}
