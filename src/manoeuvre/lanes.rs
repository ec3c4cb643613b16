//! The middle of a narrow passage, and the edge of a wide one.
//!
//! A search in fixed steps would hit an aisle with centimetres to spare only by luck, so it is offered these poses.

use super::{space::FreeSpace, vehicle::Vehicle};
use crate::geometry::{Aabb, Capsule, Pose, Vec2, greatest_by, least_by, wrap};
use std::f64::consts::FRAC_PI_2;

/// A passage is looked for this many body lengths ahead.
const LOOKAHEAD: f64 = 1.5;
/// Besides that of the nearest wall, these headings are tried, in radians from the robot's. They suit ragged walls.
const SWERVES: [f64; 5] = [0.0, -0.08, 0.08, -0.16, 0.16];
/// A passage is narrow if it leaves the body less than this many of its core's radii to spare.
const NARROW: f64 = 1.5;

/// The walls and obstacles round a pose.
pub struct Surroundings<'a> {
    vehicle: &'a Vehicle,
    pose: Pose,
    sides: Vec<Capsule>,
}

/// How far the body could be moved to each side. It is negative where it is in the way of something.
#[derive(Clone, Copy)]
struct Room {
    left: f64,
    right: f64,
}

impl Room {
    fn spare(&self) -> f64 {
        self.left + self.right
    }
}

impl<'a> Surroundings<'a> {
    pub fn of(space: &FreeSpace<'a>, pose: Pose) -> Self {
        let vehicle = space.vehicle;
        let reach = vehicle.robot.radius + LOOKAHEAD * vehicle.length();
        Self {
            vehicle,
            pose,
            sides: space.sides_in(Aabb::around(pose.at, reach)),
        }
    }

    /// The heading nearest to the robot's that runs along the nearest straight side, or at right angles to it.
    pub fn squared_heading(&self) -> Option<f64> {
        let straight = self.sides.iter().filter(|side| side.a != side.b);
        let nearest = least_by(straight, |side| side.distance(self.pose.at))?;
        let offset = wrap((nearest.b - nearest.a).to_angle() - self.pose.heading);
        Some(self.pose.heading + offset - (offset / FRAC_PI_2).round() * FRAC_PI_2)
    }

    /// The pose abreast of the robot that is in line with a narrow passage ahead (`gear` 1) or behind (-1).
    pub fn lane(&self, gear: f64) -> Option<Pose> {
        let swerves = SWERVES.map(|swerve| self.pose.heading + swerve);
        let headings = self.squared_heading().into_iter().chain(swerves);
        let rooms = headings.filter_map(|heading| {
            let pose = Pose {
                heading,
                ..self.pose
            };
            Some((
                pose,
                self.room(pose, gear * LOOKAHEAD * self.vehicle.length())?,
            ))
        });

        let (pose, room) = greatest_by(rooms, |(_, room)| room.spare())?;
        let is_narrow = (0.0..NARROW * self.vehicle.core_radius).contains(&room.spare());
        is_narrow.then(|| shifted(pose, (room.left - room.right) / 2.0))
    }

    /// The robot's pose, squared up and moved over to `gap` from the nearer side.
    pub fn pulled_over(&self, gap: f64) -> Option<Pose> {
        let pose = Pose {
            heading: self.squared_heading()?,
            ..self.pose
        };
        let room = self.room(pose, 0.0)?;
        let leftward = if room.left < room.right {
            room.left - gap
        } else {
            gap - room.right
        };
        (leftward.abs() < self.vehicle.length()).then(|| shifted(pose, leftward))
    }

    /// The room beside the body while it drives `distance` straight on. `None` if something lies across its middle.
    fn room(&self, pose: Pose, distance: f64) -> Option<Room> {
        let extent = self.vehicle.extent;
        let back = extent.min.x + distance.min(0.0);
        let front = extent.max.x + distance.max(0.0);
        let middle = extent.centre().y;
        let to_local = Vec2::from_angle(-pose.heading);

        let mut room = Room {
            left: f64::INFINITY,
            right: f64::INFINITY,
        };
        for side in &self.sides {
            let ends = [side.a, side.b].map(|end| to_local.rotate(end - pose.at));
            let Some([low, high]) = lateral_span(ends, back - side.radius, front + side.radius)
            else {
                continue;
            };
            if low - side.radius > middle {
                room.left = room.left.min(low - side.radius - extent.max.y);
            } else if high + side.radius < middle {
                room.right = room.right.min(extent.min.y - high - side.radius);
            } else {
                return None;
            }
        }
        Some(room)
    }
}

fn shifted(pose: Pose, leftward: f64) -> Pose {
    Pose {
        at: pose.world_point(Vec2::new(0.0, leftward)),
        ..pose
    }
}

/// The least and greatest y of the part of a segment that lies between two values of x.
fn lateral_span([a, b]: [Vec2; 2], least_x: f64, most_x: f64) -> Option<[f64; 2]> {
    if a.x.max(b.x) < least_x || a.x.min(b.x) > most_x {
        return None;
    }
    let [first, second] = [a, b].map(|end| {
        let x = end.x.clamp(least_x, most_x);
        if x == end.x {
            end.y
        } else {
            a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x)
        }
    });
    Some([first.min(second), first.max(second)])
}
