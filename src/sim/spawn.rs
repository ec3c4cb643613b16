//! The one way by which a body comes into a run, from the level or from a program.

use super::{
    bodies::{
        body::{
            Ball, Body, BodyId, Entry, Footprint, Kind, MovingObstacle, Person, Robot, Roster,
            transform,
        },
        colliders,
        goals::Goals,
        hauler::Hauler,
        index::{BodyIndex, Member},
        status::Status,
    },
    coordination::scheduled::Enrolment,
    output::capture::Noted,
    people::Walker,
    physics::{
        clearance::Clearance,
        drives::{BreaksDown, Motor, Stalls},
        movers::Mover,
    },
    planning::{pilot::Pilot, remote::Remote},
    sensing::{
        odometry::Odometry,
        range_sensor::{Scan, SharedFans},
        vision::Sight,
    },
    tasks::stuck::Watchdog,
    tick::Run,
};
use crate::{
    error::{Error, Result},
    geometry::{Pose, Shape, Vec2},
    ids::RobotId,
    level::{self, NewObstacle, NewRobot},
    planner::Task,
    random::{self, Purpose},
};
use bevy::{ecs::system::SystemParam, prelude::*};
use std::sync::Arc;

/// Spawns robots and obstacles in mid-run, from a system of your own. To remove one, despawn its entity.
///
/// Sensors and physics take a newcomer up on the next tick. A run that had ended goes on if a robot joins it.
#[derive(SystemParam)]
pub struct Spawner<'w, 's> {
    commands: Commands<'w, 's>,
    run: Res<'w, Run>,
    roster: ResMut<'w, Roster>,
    index: ResMut<'w, BodyIndex>,
    remote: Option<Res<'w, Remote>>,
    fans: Local<'s, SharedFans>,
}

impl Spawner<'_, '_> {
    /// Spawns a robot, with the level's `[defaults]` for what it does not set.
    ///
    /// It is refused as a level's robot would be: for a wrong key, a name that is taken, or a start that is not free.
    pub fn robot(&mut self, robot: &NewRobot) -> Result<Entity> {
        let robot = robot.build(&self.run.level, self.roster.robots.len())?;
        self.check(&robot.spec.name, &robot.spec.shape(robot.start))?;
        Ok(self.add_robot(Arc::new(robot)))
    }

    /// Spawns an obstacle, which stands or moves as its keys say. Robots learn of it only by sensing.
    pub fn obstacle(&mut self, obstacle: &NewObstacle) -> Result<Entity> {
        let fixed = self.run.level.obstacles.len() - self.run.level.movers().count();
        let obstacle = obstacle.build(fixed + self.roster.obstacles.len())?;
        self.check(&obstacle.name, &obstacle.shape)?;
        Ok(self.add_obstacle(&obstacle))
    }

    fn check(&self, name: &str, shape: &Shape) -> Result<()> {
        if self.run.is_out_of_time() {
            return Err(Error::new(format!(
                "{name} cannot join a run that has reached its time_limit. Raise that, or reset the run"
            )));
        }
        if self.roster.names.contains(name) {
            return Err(Error::new(format!(
                "the name `{name}` has been used in this run. Give each robot and obstacle its own"
            )));
        }

        // A ball is simply pushed aside.
        for member in self
            .index
            .members()
            .filter(|member| member.kind != Kind::Ball)
        {
            let other = member.footprint.shape_at(member.body.pose);
            if other.bounds().overlaps(&shape.bounds()) && other.overlaps(shape) {
                let at = crate::geometry::place(member.body.pose.at);
                return Err(Error::new(format!(
                    "{name} would overlap the body at {at}. Spawn it on free floor"
                )));
            }
        }
        Ok(())
    }

    fn add_body(&mut self, name: &str, kind: Kind, body: Body, footprint: Footprint) -> Entity {
        let id = BodyId(self.roster.entities.len() as u32);
        let collider = colliders::of_footprint(&footprint);
        let shown = transform(body.pose);
        let components = (
            Name::new(name.to_owned()),
            id,
            kind,
            body,
            footprint.clone(),
            collider,
            shown,
            GlobalTransform::from(shown),
        );
        let entity = self.commands.spawn(components).id();

        self.roster.entities.push(entity);
        self.roster.names.insert(name.to_owned());
        self.index.add(Member {
            id,
            entity,
            kind,
            body,
            footprint,
            is_gone: false,
        });
        entity
    }

    fn add_robot(&mut self, robot: Arc<level::Robot>) -> Entity {
        let id = RobotId::new(self.roster.robots.len());
        let body = Body::new(robot.start, Vec2::ZERO);
        let entity = self.add_body(
            &robot.spec.name,
            Kind::Robot,
            body,
            Footprint::of_robot(&robot.spec),
        );

        // A planner process drives every robot, so none is scheduled or manual.
        let is_remote = self.remote.is_some();
        let task = match robot.planner.task {
            Task::Schedule | Task::Manual if is_remote => Task::Goals,
            task => task,
        };
        let component = Robot {
            id,
            spec: robot.spec.clone(),
            task,
            meets_headings: is_remote || robot.planner.meets_headings,
        };
        if !robot.spec.sensors.is_empty() {
            let scan = Scan::new(&component, &mut self.fans, robot.start, &self.run);
            self.commands.entity(entity).insert(scan);
        }
        self.commands.entity(entity).insert((
            component,
            Goals::new(robot.goals.clone()),
            if is_remote {
                Pilot::remote()
            } else {
                Pilot::new(&robot, id, self.run.seed)
            },
            Motor::IDLE,
            Status::default(),
            Clearance::default(),
            Watchdog::new(robot.patience),
            Noted::default(),
        ));
        self.equip(entity, &robot, id, task);

        self.roster.robots.push(Entry {
            entity,
            description: robot,
        });
        entity
    }

    /// Adds the components that only some robots have.
    fn equip(&mut self, entity: Entity, robot: &level::Robot, id: RobotId, task: Task) {
        let seed = self.run.seed;
        let mut entity = self.commands.entity(entity);
        let level = &self.run.level;
        if level.hauls(robot) {
            entity.insert(Hauler::new(level.access(robot)));
        }
        if let Some(breakdown) = robot.breakdown {
            entity.insert(BreaksDown(breakdown));
        }
        if robot.spec.vision > 0.0 {
            entity.insert(Sight::default());
        }
        if robot.odometry_noise > 0.0 || robot.heading_noise > 0.0 {
            let rng = random::stream(seed, Purpose::Odometry, id.index());
            entity.insert(Odometry::new(robot, rng));
        }
        if let Some(stalls) = Stalls::of(robot, id, &self.run) {
            entity.insert(stalls);
        }
        if let Some(enrolment) = Enrolment::of(task) {
            entity.insert(enrolment);
        }
    }

    fn add_obstacle(&mut self, obstacle: &level::Obstacle) -> Entity {
        let shape = obstacle.shape.moved(-obstacle.anchor);
        let body = Body::new(
            Pose {
                at: obstacle.anchor,
                heading: 0.0,
            },
            Vec2::ZERO,
        );
        let entity = self.add_body(
            &obstacle.name,
            Kind::Obstacle,
            body,
            Footprint::unturned(shape.clone()),
        );

        let rng = random::stream(self.run.seed, Purpose::Wander, self.roster.obstacles.len());
        self.commands
            .entity(entity)
            .insert((MovingObstacle, Mover::new(obstacle.motion.as_ref(), rng)));
        self.roster.obstacles.push(Entry {
            entity,
            description: shape,
        });
        entity
    }

    fn add_person(&mut self, number: usize, at: Vec2) {
        let people = self.run.level.people;
        let body = Body::new(Pose { at, heading: 0.0 }, Vec2::ZERO);
        let entity = self.add_body(
            &level::People::name(number),
            Kind::Obstacle,
            body,
            Footprint::disc(people.radius),
        );
        let rng = random::stream(self.run.seed, Purpose::Walk, number);
        self.commands
            .entity(entity)
            .insert((MovingObstacle, Person, Walker::new(rng)));
        self.roster.obstacles.push(Entry {
            entity,
            description: Shape::Circle {
                at: Vec2::ZERO,
                radius: people.radius,
            },
        });
    }

    fn add_ball(&mut self, ball: &level::Ball) {
        let name = level::Ball::name(self.roster.balls.len());
        let body = Body::new(
            Pose {
                at: ball.at,
                heading: 0.0,
            },
            ball.velocity,
        );
        let entity = self.add_body(&name, Kind::Ball, body, Footprint::disc(ball.radius));
        self.commands.entity(entity).insert(Ball);
        self.roster.balls.push(Entry {
            entity,
            description: ball.radius,
        });
    }
}

/// The level's part in a run: it spawns its bodies.
pub fn spawn_level(mut spawner: Spawner) {
    let level = spawner.run.level.clone();
    for robot in &level.robots {
        spawner.add_robot(robot.clone());
    }
    for obstacle in level.movers() {
        spawner.add_obstacle(obstacle);
    }
    for (number, at) in level.people_at(spawner.run.seed).into_iter().enumerate() {
        spawner.add_person(number, at);
    }
    for ball in level.all_balls(spawner.run.seed) {
        spawner.add_ball(&ball);
    }
}
