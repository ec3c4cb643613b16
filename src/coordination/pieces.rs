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

/// Cuts each leg into equal pieces no longer than `longest(leg)`. The first and last piece are the mere points of
/// the start and the end, where the robot stands before and after.
pub fn cut(route: &Route, radius: f64, longest: impl Fn(usize) -> f64) -> Vec<Piece> {
    let point = |at: f64, leg: usize| Piece {
        body: route.sweep(at, at, radius),
        ends: at,
        leg: leg as u32,
    };
    let mut pieces = vec![point(0.0, 0)];

    for (leg, ends) in route.knots.windows(2).enumerate() {
        let count = ((ends[1] - ends[0]) / longest(leg)).ceil();
        let at = |i: usize| ends[0] + (ends[1] - ends[0]) * i as f64 / count;
        let piece = |i| Piece {
            body: route.sweep(at(i), at(i + 1), radius),
            ends: at(i + 1),
            leg: leg as u32,
        };
        pieces.extend((0..count as usize).map(piece));
    }
    pieces.push(point(route.length(), route.knots.len().saturating_sub(2)));
    pieces
}
