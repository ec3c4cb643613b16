//! The rolling windows: squares of side R·√2/2, swept in an S.

use crate::{
    geometry::{Aabb, Vec2},
    overlay::{Ink, Layer, Overlay},
};
use std::f64::consts::SQRT_2;

/// Keeps a tiny vision on a huge floor from making millions of windows.
const MOST_IN_A_ROW: f64 = 300.0;

const MOST_DRAWN: usize = 400;

pub struct Windows {
    /// In the order of the sweep.
    all: Vec<Aabb>,
    current: usize,
    vision: f64,
    is_seen: bool,
}

impl Windows {
    /// The sweep begins in the corner that is nearest to `start`.
    pub fn new(court: Aabb, vision: f64, start: Vec2) -> Self {
        let side = (vision / SQRT_2).max(court.size().max_element() / MOST_IN_A_ROW);
        let counts = (court.size() / side - 1e-9).ceil().max(Vec2::ONE);
        let columns = counts.x as usize;
        let rows = counts.y as usize;
        let flipped = start.cmpgt(court.centre());

        let mut all = Vec::new();
        for lane in 0..rows {
            let row = if flipped.y { rows - 1 - lane } else { lane };
            let runs_backward = (lane % 2 == 1) != flipped.x;
            for step in 0..columns {
                let column = if runs_backward {
                    columns - 1 - step
                } else {
                    step
                };
                let min = court.min + Vec2::new(column as f64, row as f64) * side;
                all.push(Aabb {
                    min,
                    max: (min + side).min(court.max),
                });
            }
        }
        Self {
            all,
            current: 0,
            vision,
            is_seen: false,
        }
    }

    pub fn current(&self) -> Aabb {
        self.all[self.current]
    }

    /// Whether all of the current window has been in sight at once, from `at` or before.
    pub fn look_from(&mut self, at: Vec2) -> bool {
        self.is_seen |= self
            .current()
            .corners()
            .iter()
            .all(|corner| corner.distance(at) <= self.vision);
        self.is_seen
    }

    /// Moves on to the next window. After the last it turns the sweep round, and returns true.
    pub fn advance(&mut self) -> bool {
        self.current = (self.current + 1) % self.all.len();
        self.is_seen = false;
        if self.current == 0 {
            self.all.reverse();
        }
        self.current == 0
    }

    pub fn draw(&self, overlay: &mut Overlay) {
        let outline = |window: Aabb| window.corners().into_iter().chain([window.min]);
        for window in self.all.iter().take(MOST_DRAWN) {
            overlay.line(Layer::Windows, Ink::Quiet, outline(*window));
        }
        overlay.line(
            Layer::Windows,
            Ink::Faded(0.6),
            outline(self.current().grown(-0.04)),
        );
    }
}
