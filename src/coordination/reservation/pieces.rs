//! Routes cut into short pieces, which is the grain at which conflicts are found and orders are kept.

use crate::geometry::{Capsule, Route};

/// The longest piece, in body radii.
pub const LONGEST: f64 = 0.8;

#[derive(Debug, Clone, Copy)]
pub struct Piece {
    /// All that the body covers on this piece.
    pub body: Capsule,
    /// The distance along the route at which the piece ends.
    pub ends: f64,
    /// The leg of the route that it belongs to, counted by the route's knots.
    pub leg: u32,
}

impl Piece {
    fn between(route: &Route, from: f64, to: f64, radius: f64, leg: usize) -> Self {
        Self {
            body: route.sweep(from, to, radius),
            ends: to,
            leg: leg as u32,
        }
    }

    /// The radius of the circle about its middle that holds it.
    pub fn reach(&self) -> f64 {
        self.body.radius + self.body.length() / 2.0
    }
}

/// Cuts each leg into equal pieces no longer than `longest(leg)`. The first and last piece are the mere points of
/// the start and the end, where the robot stands before and after.
pub fn cut(route: &Route, radius: f64, longest: impl Fn(usize) -> f64) -> Vec<Piece> {
    let mut pieces = vec![Piece::between(route, 0.0, 0.0, radius, 0)];
    for (leg, knots) in route.knots.windows(2).enumerate() {
        let length = knots[1] - knots[0];
        let count = (length / longest(leg)).ceil();
        for index in 0..count as usize {
            let [from, to] = [index, index + 1].map(|cuts| knots[0] + length * cuts as f64 / count);
            pieces.push(Piece::between(route, from, to, radius, leg));
        }
    }

    let last_leg = route.knots.len().saturating_sub(2);
    pieces.push(Piece::between(
        route,
        route.length(),
        route.length(),
        radius,
        last_leg,
    ));
    pieces
}
