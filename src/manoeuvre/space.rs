//! Where a vehicle fits: off the walls, and off whatever else stands on the floor.

use super::{path::Path, vehicle::Vehicle};
use crate::geometry::{Aabb, Bvh, Capsule, Convex, Pose, Stretch, Vec2, Walls};

/// The most that a piece of a schedule turns, in radians. A path keeps such pieces off the obstacles, wherever it is cut.
pub const PIECE_TURN: f64 = 0.08;
/// A sweep is checked in spans that turn by no more than this, in radians, and are no more body lengths long than that.
const WIDEST_SPAN: f64 = 0.8;
const LONGEST_SPAN: f64 = 2.0;
/// A span that seems to touch is halved until it turns by less than this.
const NARROWEST_SPAN: f64 = 0.02;
/// A metre within the clearance costs this many metres more, and up to that many more again at the very wall.
const CROWDING_TOLL: f64 = 1.0;
const CROWDING_SLOPE: f64 = 6.0;

#[derive(Clone)]
pub struct FreeSpace<'a> {
    pub vehicle: &'a Vehicle,
    pub walls: &'a Walls,
    /// The gap that is always kept from walls.
    pub margin: f64,
    /// The gap that is kept from walls where there is room.
    clearance: f64,
    /// Grown by the gap that is kept from them.
    obstacles: Vec<Convex>,
    obstacle_index: Bvh,
    tight_start: Option<TightStart>,
}

/// A robot that stands nearer to a wall than the margin may leave with a smaller one.
#[derive(Clone)]
struct TightStart {
    at: Vec2,
    margin: f64,
}

impl<'a> FreeSpace<'a> {
    pub fn new(vehicle: &'a Vehicle, walls: &'a Walls, margin: f64) -> Self {
        Self {
            vehicle,
            walls,
            margin,
            clearance: 0.0,
            obstacles: Vec::new(),
            obstacle_index: Bvh::default(),
            tight_start: None,
        }
    }

    pub fn with_clearance(self, clearance: f64) -> Self {
        Self { clearance, ..self }
    }

    /// The part of the floor on which the clearance is kept throughout.
    pub fn roomy(&self) -> Self {
        Self {
            margin: self.clearance,
            tight_start: None,
            ..self.clone()
        }
    }

    pub fn with_obstacles(self, obstacles: Vec<Convex>) -> Self {
        Self {
            obstacle_index: Bvh::new(obstacles.iter().map(Convex::bounds)),
            obstacles,
            ..self
        }
    }

    pub fn starting_at(self, start: Pose) -> Self {
        let body = self.vehicle.body.placed(start);
        let gap = self.walls.gap_to(&body, self.margin);
        let tight_start = (gap < self.margin).then_some(TightStart {
            at: start.at,
            margin: gap.min(gap / 2.0) - 1e-6,
        });
        Self {
            tight_start,
            ..self
        }
    }

    pub fn fits(&self, pose: Pose) -> bool {
        self.admits(self.vehicle.body.placed(pose), 0.0)
            && !self.walls.contains(self.vehicle.core_at(pose))
    }

    pub fn keeps_off_obstacles(&self, pose: Pose, gap: f64) -> bool {
        self.is_apart(&self.vehicle.body.placed(pose), gap)
    }

    /// Whether a body that fits at the first pose can drive all of this.
    pub fn is_clear(&self, stretches: &[Stretch]) -> bool {
        self.walls.zones.allow_all(stretches)
            && self.is_swept_within(stretches, |region, overshoot| {
                self.admits(region, overshoot)
            })
    }

    /// The same for a path that is known to keep off the walls.
    pub fn passes_obstacles(&self, path: &Path) -> bool {
        self.keeps_off_obstacles(path.end(), 0.0)
            && self.is_swept_within(&path.stretches, |region, overshoot| {
                self.is_apart(&region, overshoot)
            })
    }

    fn is_swept_within(&self, stretches: &[Stretch], admits: impl Fn(Convex, f64) -> bool) -> bool {
        stretches.iter().all(|stretch| {
            let overshoot = self.vehicle.body.overshoot(stretch, PIECE_TURN);
            self.is_span_clear(stretch, 0.0, stretch.length, &|region| {
                admits(region, overshoot)
            })
        })
    }

    fn is_span_clear(
        &self,
        stretch: &Stretch,
        from: f64,
        to: f64,
        admits: &impl Fn(Convex) -> bool,
    ) -> bool {
        let body = &self.vehicle.body;
        let angle = (stretch.curvature * (to - from)).abs();
        let middle = from.midpoint(to);
        let is_long = stretch.travels() && to - from > LONGEST_SPAN * self.vehicle.length();
        if angle <= WIDEST_SPAN && !is_long {
            if admits(body.swept(stretch, from, to)) {
                return true;
            }
            if angle < NARROWEST_SPAN || !admits(body.placed(stretch.pose(middle))) {
                return false;
            }
        }
        self.is_span_clear(stretch, from, middle, admits)
            && self.is_span_clear(stretch, middle, to, admits)
    }

    /// `overshoot` is a further gap to keep from the obstacles.
    fn admits(&self, region: Convex, overshoot: f64) -> bool {
        let margin = self.margin_in(region.bounds());
        self.is_apart(&region, overshoot) && self.walls.admits(&region.grown(margin))
    }

    fn is_apart(&self, region: &Convex, gap: f64) -> bool {
        let is_near = |obstacle: usize| region.is_within(gap, &self.obstacles[obstacle]);
        self.obstacle_index
            .find(region.bounds().grown(gap), is_near)
            .is_none()
    }

    fn margin_in(&self, area: Aabb) -> f64 {
        match &self.tight_start {
            Some(start) if area.grown(self.vehicle.length()).contains(start.at) => start.margin,
            _ => self.margin,
        }
    }

    /// The seconds that are added to a path's cost for passing walls within the clearance, and for speed limits.
    pub fn toll(&self, stretches: &[Stretch]) -> f64 {
        if self.clearance <= self.margin && !self.walls.zones.has_speed_limits {
            return 0.0;
        }
        let mut metres = 0.0;
        for stretch in stretches {
            let spans = (stretch.length / self.vehicle.core_radius)
                .max(stretch.angle().abs() / WIDEST_SPAN);
            let span = stretch.length / spans.ceil();
            for index in 0..spans.ceil() as usize {
                let from = span * index as f64;
                let swept = self.vehicle.body.swept(stretch, from, from + span);
                metres += span * self.crowding(self.walls.gap_to(&swept, self.clearance));
                if self.walls.zones.has_speed_limits && stretch.travels() {
                    metres += span * (self.slowdown(stretch.pose(from).at) - 1.0);
                }
            }
        }
        metres / self.vehicle.robot.max_speed
    }

    /// How many times as long as at full speed a metre takes at a place.
    pub fn slowdown(&self, place: Vec2) -> f64 {
        let top_speed = self.vehicle.robot.max_speed;
        top_speed
            / self
                .walls
                .zones
                .speed_limit(&Capsule::disc(place, 0.0), top_speed)
    }

    /// The toll on a metre driven at this gap from a wall, in metres.
    pub fn crowding(&self, gap: f64) -> f64 {
        if gap >= self.clearance || self.clearance <= self.margin {
            return 0.0;
        }
        CROWDING_TOLL + CROWDING_SLOPE * (1.0 - gap / self.clearance).min(1.0)
    }

    /// The distance from a point to the nearest wall, as far as it matters to the vehicle.
    pub fn distance_to_walls(&self, point: Vec2) -> f64 {
        self.walls.distance(
            point,
            self.vehicle.core_radius + self.clearance + self.margin,
        )
    }

    pub fn distance_to_obstacles(&self, point: Vec2, limit: f64) -> f64 {
        let distance = |obstacle: usize| self.obstacles[obstacle].distance(point);
        self.obstacle_index
            .nearest(point, 0.0, limit, distance)
            .distance
    }

    /// The sides of walls and obstacles in an area, grown by the gap that is kept from them.
    pub fn sides_in(&self, area: Aabb) -> Vec<Capsule> {
        let mut sides = Vec::new();
        self.walls.index.overlapping(area, |part| {
            let part = self.walls.parts[part];
            sides.push(Capsule {
                radius: part.radius + self.margin,
                ..part
            });
        });
        self.obstacle_index.overlapping(area, |obstacle| {
            sides.extend(self.obstacles[obstacle].sides())
        });
        sides
    }
}
