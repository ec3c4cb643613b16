//! A manoeuvre as a list of stretches, which can be cut and joined.

use crate::geometry::{Motion, Pose, Stretch};

/// A stretch shorter than this, in metres, is rounding.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub start: Pose,
    pub stretches: Vec<Stretch>,
}

impl Path {
    pub fn at(start: Pose) -> Self {
        Self {
            start,
            stretches: Vec::new(),
        }
    }

    pub fn of(stretch: Stretch) -> Self {
        let mut path = Self::at(stretch.from);
        path.push(stretch);
        path
    }

    pub fn end(&self) -> Pose {
        self.stretches.last().map_or(self.start, Stretch::end)
    }

    pub fn length(&self) -> f64 {
        self.stretches.iter().map(|stretch| stretch.length).sum()
    }

    /// Appends a stretch. It becomes one with the last if it goes on in the same way, or if both are turns.
    pub fn push(&mut self, stretch: Stretch) {
        if stretch.length < NEGLIGIBLE {
            return;
        }
        match self.stretches.last_mut() {
            Some(last) if last.is_prolonged_by(&stretch) => last.length += stretch.length,
            Some(last) if last.motion == Motion::Turn && stretch.motion == Motion::Turn => {
                let arm = last.curvature.abs().recip();
                let both = Stretch::turn(last.from, last.angle() + stretch.angle(), arm);
                self.stretches.pop();
                self.push(both);
            }
            _ => self.stretches.push(stretch),
        }
    }

    pub fn append(&mut self, other: &Self) {
        for stretch in &other.stretches {
            self.push(*stretch);
        }
    }

    /// The part between two distances along it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let mut part = Self::at(self.start);
        let mut begins = 0.0;
        for stretch in &self.stretches {
            let first = (from - begins).clamp(0.0, stretch.length);
            let last = (to - begins).clamp(0.0, stretch.length);
            if first > 0.0 {
                part.start = stretch.pose(first);
            }
            if last - first == stretch.length {
                part.stretches.push(*stretch);
            } else if last > first {
                part.push(stretch.part(first, last));
            }
            begins += stretch.length;
        }
        part
    }
}
