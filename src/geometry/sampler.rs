//! Draws points evenly from the free floor.

use super::{NavMesh, Vec2};
use crate::random::Rng;
use rand::RngExt;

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
