//! The 3D camera: where it stands, and how it maps between the floor and the picture. Up is +z.

use crate::{
    geometry::{Aabb, Pose, Vec2, wrap},
    picture::{Point, labels::Spot},
};
use glam::DVec3;
use std::f64::consts::FRAC_PI_2;

pub const FIELD_OF_VIEW: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Eye {
    /// The point of the floor that it looks at.
    pub target: Vec2,
    /// The direction that it looks in, and how steeply down.
    pub yaw: f64,
    pub pitch: f64,
    pub distance: f64,
    /// The picture's size in pixels.
    pub size: Point,
}

impl Eye {
    /// Looks at the whole floor from the south.
    pub fn fitting(floor: Aabb, size: Point) -> Self {
        let mut eye = Self {
            target: floor.centre(),
            yaw: FRAC_PI_2 + 0.22,
            pitch: 0.85,
            distance: floor.size().length() * 0.5,
            size,
        };

        let is_in_view = |eye: &Self, corner: Vec2| {
            eye.project(corner, 0.0)
                .is_some_and(|spot| (spot.at / size - 0.5).abs().max_element() < 0.46)
        };
        for _ in 0..200 {
            if floor
                .corners()
                .into_iter()
                .all(|corner| is_in_view(&eye, corner))
            {
                break;
            }

            eye.distance *= 1.03;
            // The near side looms larger, so the middle of the picture lies in front of the floor's.
            let seen = Aabb::of(
                floor
                    .corners()
                    .into_iter()
                    .filter_map(|corner| Some(eye.project(corner, 0.0)?.at.as_dvec2())),
            );
            eye.target = eye
                .floor_at(seen.centre().as_vec2())
                .map_or(eye.target, |middle| eye.target.lerp(middle, 0.5))
                .clamp(floor.min, floor.max);
        }
        eye
    }

    /// Stands behind a robot. `share` is how far to swing round toward its heading.
    pub fn chase(&mut self, robot: Pose, share: f64) {
        self.target = robot.at;
        self.yaw = self.yaw + wrap(robot.heading - self.yaw) * share.min(1.0);
    }

    pub fn close_in(&mut self, radius: f64) {
        self.pitch = 0.55;
        self.distance = radius * 22.0;
    }

    /// Forward, right and up.
    fn axes(&self) -> [DVec3; 3] {
        let ahead = Vec2::from_angle(self.yaw);
        let forward = (ahead * self.pitch.cos()).extend(-self.pitch.sin());
        let right = (-ahead.perp()).extend(0.0);
        [forward, right, right.cross(forward)]
    }

    pub fn position(&self) -> DVec3 {
        self.target.extend(0.0) - self.axes()[0] * self.distance
    }

    /// Pixels to a metre at a depth of one metre.
    pub fn focal_length(&self) -> f64 {
        f64::from(self.size.y) / 2.0 / (FIELD_OF_VIEW / 2.0).tan()
    }

    /// The place and the radius in the picture of a ball that rests on the floor.
    pub fn project(&self, at: Vec2, radius: f64) -> Option<Spot> {
        let [depth, right, up] = self
            .axes()
            .map(|axis| axis.dot(at.extend(radius * 0.5) - self.position()));
        let scale = self.focal_length() / depth;
        let is_in_front = depth > 1e-3;
        is_in_front.then(|| Spot {
            at: (Vec2::new(right, -up) * scale).as_vec2() + self.size / 2.0,
            radius: (radius * scale) as f32,
        })
    }

    pub fn floor_at(&self, pixel: Point) -> Option<Vec2> {
        let [forward, right, up] = self.axes();
        let off = (pixel - self.size / 2.0).as_dvec2() / self.focal_length();
        let ray = forward + right * off.x - up * off.y;
        (ray.z < -1e-3).then(|| (self.position() - ray * self.position().z / ray.z).truncate())
    }
}
