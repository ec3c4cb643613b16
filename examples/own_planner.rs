//! A planner of your own, with the whole command line and window:
//! `cargo run --release --example own_planner -- watch apfiga-columns --planner swerve`

use botyard::{
    Decision, Ink, Layer, Observation, Overlay, Param, Planner, PlannerEntry, Registry, SensorSpec,
    Vec2, steer,
};

/// Heads for the goal, and slides round the nearest thing in its way.
struct Swerve {
    room: f64,
    velocity: Vec2,
}

impl Planner for Swerve {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let to_goal = seen.goal.unwrap_or(seen.pose.at) - seen.pose.at;
        let in_the_way =
            |hit: &Vec2| hit.length() < seen.robot.radius + self.room && hit.dot(to_goal) > 0.0;
        let nearest = seen
            .hits()
            .map(|hit| hit - seen.pose.at)
            .filter(in_the_way)
            .min_by(|a, b| a.length().total_cmp(&b.length()));
        let direction = nearest.map_or(to_goal, |hit| hit.perp() * hit.perp_dot(to_goal).signum());
        self.velocity = direction.normalize_or_zero() * to_goal.length().min(seen.robot.max_speed);
        steer(seen, self.velocity).into()
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        overlay.arrow(Layer::Forces, Ink::Own, seen.pose.at, self.velocity);
    }
}

fn main() -> std::process::ExitCode {
    let build = |setup: &botyard::Setup| Swerve {
        room: setup.params.number("room"),
        velocity: Vec2::ZERO,
    };
    let swerve = PlannerEntry::new("swerve", "Slides round the nearest obstacle", build)
        .params([Param::number(
            "room",
            "The gap at which it swerves, m",
            0.2,
            0.0..=5.0,
        )])
        .sensor(|_| SensorSpec::new(90, 3.0, 25.0));
    botyard::main(Registry::default().with(swerve))
}
