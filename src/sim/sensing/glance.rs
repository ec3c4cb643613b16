//! The beams of a scan that can show a scheduled robot anything new: short ones all round, for the floor that it is about
//! to drive on, and long ones towards bodies that no schedule knows and places where something was seen.
//!
//! What it finds is what the whole scan would give. The other beams read as if they had hit something, and so tell nothing.

use super::range_sensor::{Scan, add_body};
use crate::{
    geometry::{Aabb, Capsule, Vec2, Walls, raycast::Caster},
    robot::Reading,
    sim::bodies::{
        body::BodyId,
        index::{BodyIndex, Member},
    },
};

/// A scan is compared with one that is up to this many seconds older. By then a body may have moved at its own speed,
/// or at a walker's if it has just set off.
const MEMORY: f64 = 0.5;
const WALKING_SPEED: f64 = 1.2;
/// Beams go this many metres past a remembered point, to see whether it is gone.
const PAST_A_POINT: f64 = 0.15;

pub struct Glance {
    pub seen: Reading,
    /// The same without the unscheduled bodies.
    pub expected: Reading,
    targets: Vec<Capsule>,
}

pub struct World<'a> {
    pub walls: &'a Walls,
    pub index: &'a BodyIndex,
    /// For each body, whether the schedule explains it.
    pub is_known: &'a [bool],
}

impl World<'_> {
    pub fn knows(&self, body: BodyId) -> bool {
        self.is_known.get(body.index()) == Some(&true)
    }
}

impl Glance {
    pub fn new(scan: &Scan) -> Self {
        let reading = || Reading {
            blocks: scan.first_fan().blank(),
            ..scan.readings()[0]
        };
        Self {
            seen: reading(),
            expected: reading(),
            targets: Vec::new(),
        }
    }

    /// At the time and place of the scan's first sensor, which has this range. It sees all round up to `near`.
    /// Says whether any unscheduled body is in range.
    pub fn take(
        &mut self,
        scan: &Scan,
        robot: BodyId,
        [near, range]: [f64; 2],
        remembered: impl Iterator<Item = Vec2>,
        world: &World,
    ) -> bool {
        let Reading { pose, tick, .. } = scan.readings()[0];
        (self.seen.pose, self.seen.tick) = (pose, tick);
        self.targets.clear();
        world.index.around(robot, pose.at, range, |body| {
            if !world.knows(body.id) {
                let way = MEMORY * body.body.velocity.length().max(WALKING_SPEED);
                self.targets
                    .push(Capsule::disc(body.centre(), body.footprint.radius + way));
            }
        });
        let bodies = self.targets.len();
        for point in remembered {
            if self
                .targets
                .iter()
                .all(|target| target.distance(point) > -PAST_A_POINT)
            {
                self.targets.push(Capsule::disc(point, 3.0 * PAST_A_POINT));
            }
        }
        cast(self, scan, robot, [near, range], bodies > 0, world);
        bodies > 0
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
fn cast(
    glance: &mut Glance,
    scan: &Scan,
    robot: BodyId,
    ranges: [f64; 2],
    has_unscheduled: bool,
    world: &World,
) {
    let [near, range] = ranges;
    let pose = glance.seen.pose;
    let mut caster = Caster::new(scan.first_fan(), pose, range, &mut glance.seen.blocks);
    caster.narrow_to(near, &glance.targets);
    let reach = caster.reach();
    caster.add_walls(world.walls);

    let add_bodies = |caster: &mut Caster, are_known: bool| {
        world.index.around(
            robot,
            pose.at,
            reach,
            #[inline(always)]
            |body: &Member| {
                if world.knows(body.id) == are_known
                    && caster.may_see(&Aabb::around(body.centre(), body.footprint.radius))
                {
                    add_body(caster, body, pose.at);
                }
            },
        );
    };
    add_bodies(&mut caster, true);
    if has_unscheduled {
        glance.expected.blocks.copy_from_slice(caster.ranges());
        add_bodies(&mut caster, false);
    }
}
