//! Finds the bodies near a place. It is a copy of their components, laid out for searches that run on every tick.

use super::body::{Body, BodyId, Footprint, Kind};
use crate::{
    geometry::{PointIndex, Vec2},
    sim::tick::{BeginRun, BeginSet, TakeUpChanges, forget},
};
use bevy::prelude::*;

pub struct IndexPlugin;

impl Plugin for IndexPlugin {
    fn build(&self, app: &mut App) {
        app.add_observer(strike_off)
            .add_systems(BeginRun, forget::<BodyIndex>.in_set(BeginSet::Forget))
            .add_systems(BeginRun, take_up_membership.in_set(BeginSet::Prepare))
            .add_systems(FixedUpdate, take_up_membership.in_set(TakeUpChanges));
    }
}

pub struct Member {
    pub id: BodyId,
    pub entity: Entity,
    pub kind: Kind,
    pub body: Body,
    pub footprint: Footprint,
    /// It has been despawned, but keeps its slot until the grid is rebuilt.
    pub is_gone: bool,
}

impl Member {
    /// The centre of the circle that holds it.
    #[inline]
    pub fn centre(&self) -> Vec2 {
        self.body.pose.at + self.footprint.offset
    }
}

/// Bodies of one kind, in the order of their ids.
#[derive(Default)]
pub struct Group {
    members: Vec<Member>,
    grid: PointIndex,
    widest_radius: f64,
}

impl Group {
    /// Visits at least each member whose circle comes within `reach` of `point`.
    #[inline(always)]
    pub fn near(&self, point: Vec2, reach: f64, mut visit: impl FnMut(&Member)) {
        self.grid.within(
            point,
            reach + self.widest_radius,
            #[inline(always)]
            |slot| {
                let member = &self.members[slot];
                if !member.is_gone {
                    visit(member);
                }
            },
        );
    }

    fn rebuild_grid(&mut self) {
        self.grid.rebuild(self.members.iter().map(Member::centre));
    }
}

#[derive(Resource, Default)]
pub struct BodyIndex {
    robots: Group,
    obstacles: Group,
    pub balls: Group,
    has_membership_changed: bool,
}

impl BodyIndex {
    /// Robots, then moving obstacles, then balls.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        [&self.robots, &self.obstacles, &self.balls]
            .into_iter()
            .flat_map(|group| &group.members)
            .filter(|member| !member.is_gone)
    }

    /// How many robots and moving obstacles there are.
    pub fn solid_bodies(&self) -> usize {
        self.robots.members.len() + self.obstacles.members.len()
    }

    /// Visits the robots and moving obstacles near `point`, except the one that asks.
    #[inline(always)]
    pub fn around(&self, asker: BodyId, point: Vec2, reach: f64, mut visit: impl FnMut(&Member)) {
        for group in [&self.robots, &self.obstacles] {
            group.near(
                point,
                reach,
                #[inline(always)]
                |member| {
                    if member.id != asker {
                        visit(member);
                    }
                },
            );
        }
    }

    /// Searches find the newcomer from the next tick on. Its id must be the highest so far.
    pub fn add(&mut self, member: Member) {
        let group = self.group_mut(member.kind);
        group.widest_radius = group.widest_radius.max(member.footprint.radius);
        group.members.push(member);
        self.has_membership_changed = true;
    }

    /// Copies every body's state, after physics has moved them.
    pub fn refresh(&mut self, state_of: impl Fn(Entity) -> Option<Body>) {
        for group in self.groups_mut() {
            if group.members.is_empty() {
                continue;
            }
            for member in &mut group.members {
                if let Some(body) = state_of(member.entity) {
                    member.body = body;
                }
            }
            group.rebuild_grid();
        }
    }

    fn group_mut(&mut self, kind: Kind) -> &mut Group {
        match kind {
            Kind::Robot => &mut self.robots,
            Kind::Obstacle => &mut self.obstacles,
            Kind::Ball => &mut self.balls,
        }
    }

    fn groups_mut(&mut self) -> [&mut Group; 3] {
        [&mut self.robots, &mut self.obstacles, &mut self.balls]
    }
}

fn strike_off(
    removal: On<Remove, Body>,
    bodies: Query<(&BodyId, &Kind)>,
    mut index: ResMut<BodyIndex>,
) {
    let Ok((id, kind)) = bodies.get(removal.entity) else {
        return;
    };
    let members = &mut index.group_mut(*kind).members;
    if let Ok(slot) = members.binary_search_by_key(id, |member| member.id) {
        members[slot].is_gone = true;
    }
    index.has_membership_changed = true;
}

fn take_up_membership(mut index: ResMut<BodyIndex>) {
    if !index.has_membership_changed {
        return;
    }
    index.has_membership_changed = false;
    for group in index.groups_mut() {
        group.members.retain(|member| !member.is_gone);
        group.rebuild_grid();
    }
}
