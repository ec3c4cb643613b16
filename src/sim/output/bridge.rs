//! The bridge to ROS 2: it publishes what the `ros` robots sense, and drives them by the commands that come back.
//!
//! The world stands still until the first command, while ROS's clock runs. So a level plays out the same however long
//! the user's nodes take to start.

use super::{announcing, trace::Traced};
use crate::{
    error::Result,
    geometry::Vec2,
    ids::RobotId,
    level::Level,
    robot::{Command, Drive, Outcome},
    ros::{
        Settings,
        announcer::{Announcer, Clock, RobotState},
        messages::Twist,
        network::{self, Inbox, Network},
        topics::RobotTopics,
    },
    sim::{
        bodies::{
            body::{Body, Roster},
            status::Status,
        },
        planning::pilot::Pilot,
        sensing::odometry::{Odometry, drift_of},
        tick::{Run, TickSet},
    },
};
use bevy::{platform::cell::SyncCell, prelude::*};

/// A robot stops this many simulated seconds after its last command.
const COMMAND_LIFE: f64 = 0.5;

pub struct BridgePlugin;

impl Plugin for BridgePlugin {
    fn build(&self, app: &mut App) {
        let exchange = (publish, listen, drive).chain();
        app.add_systems(FixedUpdate, exchange.in_set(TickSet::Coordinate));
    }
}

#[derive(Resource)]
pub struct Bridge {
    settings: Settings,
    /// In the order of their robots.
    links: Vec<Link>,
    announcer: Announcer,
    network: SyncCell<Network>,
    ticks_waited: u64,
}

/// The commands to one robot.
struct Link {
    robot: RobotId,
    topic: String,
    inbox: SyncCell<Inbox>,
    /// With the time at which it came.
    last: Option<(Twist, f64)>,
    has_warned: bool,
}

impl Bridge {
    pub fn join(level: &Level, settings: Settings) -> Result<Self> {
        let mut network = Network::join(settings.warn)?;
        let lone_robot = announcing::lone_robot(level);
        let mut links = Vec::new();
        for robot in level.ros_robots() {
            let topic =
                RobotTopics::new(&level.robots[robot].spec, lone_robot == Some(robot)).command;
            links.push(Link {
                robot,
                inbox: SyncCell::new(network.subscribe(&topic, settings.is_stamped)?),
                topic: topic.name,
                last: None,
                has_warned: false,
            });
        }
        Ok(Self {
            announcer: Announcer::new(settings.gives_map.then(|| level.walls.clone()), lone_robot),
            network: SyncCell::new(network),
            ticks_waited: 0,
            settings,
            links,
        })
    }

    /// As in "geometry_msgs/msg/Twist on /cmd_vel in domain 0". For a robot that is not ROS's, the first one's.
    pub fn awaited(&mut self, robot: Option<RobotId>) -> String {
        let [package, kind] = network::command_kind(self.settings.is_stamped);
        let own = self.links.iter().find(|link| Some(link.robot) == robot);
        let topic = own.or(self.links.first()).map_or("", |link| &link.topic);
        format!(
            "{package}/msg/{kind} on {topic} in domain {}",
            self.network.get().domain
        )
    }

    fn announce(&mut self, world: &Traced, is_waiting: bool) -> Result<()> {
        let robots = world.robots().filter_map(|senses| {
            let link = self
                .links
                .binary_search_by_key(&senses.robot.id, |link| link.robot)
                .ok()?;
            Some(RobotState {
                awaits_command: self.links[link].last.is_none(),
                ..announcing::state(&senses, world.run.level.dt())
            })
        });
        let robots: Vec<_> = robots.collect();
        let clock = Clock {
            ticks_waited: self.ticks_waited,
            is_waiting,
            ..announcing::clock(&world.run)
        };
        self.announcer.announce(clock, &robots, self.network.get())
    }

    fn take_commands(&mut self, time: f64) {
        for link in &mut self.links {
            let Some(mut twist) = link.inbox.get().take() else {
                continue;
            };
            if !twist.is_finite() {
                twist = Twist::default();
                if !std::mem::replace(&mut link.has_warned, true) {
                    (self.settings.warn)(&format!(
                        "{}: a command at {time:.2} s holds NaN or infinity. The robot stops for each such command",
                        link.topic
                    ));
                }
            }
            link.last = Some((twist, time));
        }
    }
}

/// One tick of ROS's clock before the run begins. Says whether a command has come.
pub fn wait(mut bridge: ResMut<Bridge>, world: Traced) -> Result<bool> {
    bridge.announce(&world, true)?;
    bridge.ticks_waited += 1;
    bridge.take_commands(0.0);
    Ok(bridge.links.iter().any(|link| link.last.is_some()))
}

/// Ends the run, as no command has come.
pub fn give_up(mut bridge: ResMut<Bridge>, roster: Res<Roster>, mut robots: Query<&mut Status>) {
    let remedy = match bridge.settings.is_stamped {
        true => "drop --ros-stamped if it sends Twist",
        false => "add --ros-stamped if it sends TwistStamped",
    };
    for (robot, entry) in RobotId::number(&roster.robots) {
        let awaited = bridge.awaited(Some(robot));
        let seconds = bridge.settings.wait;
        let reason = format!(
            "no {awaited} came within {seconds} s. Start the node, raise --ros-wait, or {remedy}"
        );
        if let Ok(mut status) = robots.get_mut(entry.entity) {
            status.end(Outcome::Error, 0.0, reason);
        }
    }
}

fn publish(mut bridge: ResMut<Bridge>, world: Traced) {
    if let Err(failure) = bridge.announce(&world, false) {
        (bridge.settings.warn)(&failure.to_string());
    }
}

fn listen(mut bridge: ResMut<Bridge>, run: Res<Run>) {
    bridge.take_commands(run.time());
}

fn drive(
    bridge: Res<Bridge>,
    run: Res<Run>,
    roster: Res<Roster>,
    mut robots: Query<(&Body, Option<&Odometry>, &mut Pilot)>,
) {
    for link in &bridge.links {
        let entry = &roster.robots[link.robot];
        let Ok((body, odometry, mut pilot)) = robots.get_mut(entry.entity) else {
            continue;
        };
        let fresh = link
            .last
            .filter(|(_, came)| run.time() - came < COMMAND_LIFE - 1e-9);
        let twist = fresh.map(|(twist, _)| twist).unwrap_or_default();
        let heading = drift_of(odometry).believed_pose(body.pose).heading;
        pilot.obey(command(twist, entry.description.spec.drive, heading));
    }
}

fn command(twist: Twist, drive: Drive, believed_heading: f64) -> Command {
    /// Beyond any drive's limit, and small enough to be turned without overflow.
    const FASTEST: Vec2 = Vec2::splat(1e9);

    let velocity = twist.velocity().clamp(-FASTEST, FASTEST);
    let turn_rate = twist.turn_rate();
    if drive == Drive::Omni && velocity.y != 0.0 {
        let velocity = Vec2::from_angle(believed_heading).rotate(velocity);
        return Command::Velocity {
            velocity,
            turn_rate,
        };
    }
    Command::Forward {
        speed: velocity.x,
        turn_rate,
    }
}
