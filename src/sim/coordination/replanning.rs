//! When the coordinator plans, and for whom. Robots drive on meanwhile: their routes are cut and extended.

use super::{
    participant::{Cause, Participant, ParticipantItem},
    scheduled::{Coordinator, Enrolment, Outset, Plan, Rerouted, Role, Scheduled, Trouble},
    unscheduled::UnscheduledBodies,
};
use crate::{
    coordination::{self, AgentId, Cut, Executor, Omission, PartialSolution, Problem, Trip},
    geometry::Convex,
    progress::Progress,
    robot::{Outcome, RobotSpec},
    sim::{bodies::body::BodyId, tick::Run},
};
use bevy::{ecs::system::SystemParam, prelude::*};
use std::time::Instant;

/// What robots sense leads to a new plan no sooner than this many seconds after the last, and this much later for
/// each robot.
const LEAST_INTERVAL: f64 = 0.4;
const INTERVAL_FOR_A_ROBOT: f64 = 0.02;
/// A robot that is blocked, or is held up by something that stands, is planned for again after this many intervals.
const INTERVALS_BEFORE_A_RETRY: f64 = 5.0;
/// A blocked robot goes to look again at what nobody has seen for this many seconds.
const DOUBT: f64 = 8.0;
/// A route whose length changes by less than this many metres is taken to be the same.
const SAME_ROUTE: f64 = 0.1;

#[derive(Resource)]
pub struct SearchProgress(pub Progress);

/// Whether a new schedule is due.
#[derive(Resource, Default)]
pub struct Agenda {
    cause: Option<Cause>,
    /// A robot has come or gone, so the old schedule will not do even for now.
    pub has_membership_changed: bool,
    /// How many robots the schedule answers for.
    pub enrolled: usize,
    last_planned: f64,
    /// The count of lost sightings then.
    losses: u64,
    /// While robots jam, the old schedule is kept up to this time. The wait doubles.
    postponed_until: f64,
    postponements: i32,
}

impl Agenda {
    /// One that cannot be put off.
    pub fn ask_for_a_plan(&mut self) {
        self.has_membership_changed = true;
        self.cause = Some(Cause::Clearing);
    }
}

pub fn notice_removal(_: On<Remove, Enrolment>, mut agenda: ResMut<Agenda>) {
    agenda.ask_for_a_plan();
}

pub fn notice_changes(
    mut robots: Query<Participant>,
    run: Res<Run>,
    mut agenda: ResMut<Agenda>,
    mut coordinator: ResMut<Coordinator>,
) {
    let interval = LEAST_INTERVAL + INTERVAL_FOR_A_ROBOT * agenda.enrolled as f64;
    let intervals = (run.time() - agenda.last_planned) / interval;
    let sightings = &mut coordinator.sightings;
    let news = if intervals >= 1.0 {
        std::mem::take(&mut sightings.news)
    } else {
        Vec::new()
    };
    let may_have_cleared = intervals >= 1.0 && sightings.losses != agenda.losses;

    // Of several causes, the first robot's counts, whatever order Bevy keeps them in.
    let mut first: Option<(BodyId, Cause)> = None;
    agenda.enrolled = 0;
    for robot in &mut robots {
        agenda.enrolled += usize::from(robot.motor.taken_over.is_none());
        agenda.has_membership_changed |= robot.enrolment.planned_for.is_none();
        let cause = robot.urgent_cause(run.level.dt()).or_else(|| {
            let sighted = news.iter().find(|point| robot.has_on_its_route(**point));
            match (sighted, robot.lasting_cause()) {
                (Some(point), _) => Some(Cause::Obstacle(*point)),
                (_, Some(Cause::Clearing)) if may_have_cleared => Some(Cause::Clearing),
                (_, Some(cause)) => (intervals >= INTERVALS_BEFORE_A_RETRY).then_some(cause),
                _ => (intervals >= 1.0 && robot.has_run_out_of_route()).then_some(Cause::Goals),
            }
        });
        if let Some(cause) = cause
            && first.is_none_or(|(id, _)| *robot.id < id)
        {
            first = Some((*robot.id, cause));
        }
    }
    agenda.cause = agenda.cause.or(first.map(|(_, cause)| cause));
}

#[derive(SystemParam)]
pub struct Office<'w, 's> {
    agenda: ResMut<'w, Agenda>,
    commands: Commands<'w, 's>,
    run: Res<'w, Run>,
    progress: Res<'w, SearchProgress>,
    coordinator: ResMut<'w, Coordinator>,
    unscheduled: UnscheduledBodies<'w, 's>,
    rerouted: MessageWriter<'w, Rerouted>,
}

pub fn plan_if_due(mut office: Office, mut robots: Query<Participant>) {
    let time = office.run.time();
    let agenda = &mut office.agenda;
    let Some(cause) = agenda
        .cause
        .filter(|_| time >= agenda.postponed_until || agenda.has_membership_changed)
    else {
        return;
    };

    let began = Instant::now();
    let mut robots: Vec<_> = robots.iter_mut().collect();
    robots.sort_by_key(|robot| robot.robot.id);
    let is_first = office.coordinator.editions == 0 && office.run.tick == 0;
    office.plan(robots, cause);

    let seconds = began.elapsed().as_secs_f64();
    if is_first {
        office.coordinator.first_plan_seconds = seconds;
    } else {
        office.coordinator.replans += 1;
        office.coordinator.replan_seconds += seconds;
    }
}

impl Office<'_, '_> {
    fn plan(&mut self, mut robots: Vec<ParticipantItem>, cause: Cause) {
        let dt = self.run.level.dt();
        if robots
            .iter()
            .any(|robot| robot.scheduled.is_some_and(Scheduled::is_blocked))
        {
            self.coordinator
                .sightings
                .forget_unseen_for(self.run.time(), DOUBT);
        }
        for robot in &mut robots {
            robot.settle_home();
        }
        let (mut agents, mut others): (Vec<_>, Vec<_>) = robots
            .into_iter()
            .partition(|robot| robot.situation(dt).role == Role::Agent);

        let level = &self.run.level;
        let specs: Vec<_> = agents.iter().map(|agent| &agent.robot.spec).collect();
        let cuts = self.cuts(&agents, &specs, &others);
        let goals_at_once = level.coordination.goals_at_once(
            &level.drivable,
            &specs,
            self.coordinator.editions > 0,
        );
        let (trips, outsets): (Vec<_>, Vec<_>) = agents
            .iter()
            .zip(&cuts)
            .map(|(agent, cut)| agent.trip(cut, goals_at_once))
            .unzip();
        let mut found = self.search(&trips, &self.obstacles(&trips, &others));
        if self.postpones(&found, &agents) {
            return;
        }

        let commitments: Vec<_> = cuts.iter().map(|cut| &cut.committed).collect();
        let schedule = std::mem::take(&mut found.solution.schedule);
        found.solution.schedule = coordination::append(
            &commitments,
            &trips,
            self.run.level.coordination.general.margin,
            schedule,
        );
        for other in &others {
            self.commands.entity(other.entity).try_remove::<Scheduled>();
        }
        for robot in agents.iter_mut().chain(&mut others) {
            robot.enrolment.planned_for = Some(robot.situation(dt));
        }
        self.carry_out(found, &mut agents, outsets, cause);
        *self.agenda = Agenda {
            enrolled: self.agenda.enrolled,
            last_planned: self.run.time(),
            losses: self.coordinator.sightings.losses,
            ..default()
        };
    }

    fn cuts(
        &self,
        agents: &[ParticipantItem],
        specs: &[&RobotSpec],
        others: &[ParticipantItem],
    ) -> Vec<Cut> {
        let mut cuts: Vec<_> = agents
            .iter()
            .map(|agent| agent.cut(self.run.level.dt()))
            .collect();
        let is_shoved =
            |index: &usize| agents[*index].status.contacts > 0 && agents[*index].is_standing();
        let shoved: Vec<_> = (0..agents.len()).filter(is_shoved).collect();
        let fixed: Vec<_> = others
            .iter()
            .map(|other| other.robot.spec.body().placed(other.pose()))
            .collect();
        coordination::part(&mut cuts, specs, &shoved, &fixed, &self.run.level.drivable);
        cuts
    }

    /// The robots that cannot move, and what has been seen to stay.
    fn obstacles(&self, trips: &[Trip], others: &[ParticipantItem]) -> Vec<Convex> {
        /// Beyond the margin, a robot needs this many metres to turn away from a thing.
        const ROOM_TO_LEAVE: f64 = 0.01;

        let margin = self.run.level.coordination.general.margin;
        let bodies: Vec<_> = trips
            .iter()
            .map(|trip| trip.robot.body().placed(trip.start))
            .collect();
        let mut obstacles = self
            .coordinator
            .sightings
            .obstacles(&bodies, margin + ROOM_TO_LEAVE);
        for other in others
            .iter()
            .filter(|other| other.motor.taken_over.is_none())
        {
            let body = other.robot.spec.body().placed(other.pose());
            let least_gap = bodies
                .iter()
                .map(|agent| agent.gap(&body))
                .fold(f64::INFINITY, f64::min);
            obstacles.push(body.grown((least_gap - margin - ROOM_TO_LEAVE).clamp(0.0, margin)));
        }
        obstacles
    }

    fn search(&self, trips: &[Trip], obstacles: &[Convex]) -> PartialSolution {
        let level = &self.run.level;
        let is_first = self.coordinator.editions == 0;
        let problem = Problem {
            obstacles,
            explain: self.run.is_watched && is_first,
            is_live: !is_first,
            ..Problem::new(
                &level.drivable,
                trips,
                self.run.seed,
                level.dt(),
                &self.progress.0,
            )
        };
        // Another solver's plan holds only for the level's own starts and goals.
        let imported = level.imported_plan.as_ref().filter(|_| is_first);
        coordination::schedule_those_that_can(&problem, &level.coordination, imported)
    }

    /// The old schedule is still safe. While robots get on with it, those that jam now may not do so later.
    fn postpones(&mut self, found: &PartialSolution, agents: &[ParticipantItem]) -> bool {
        let is_jammed = found.omissions.iter().any(|omission| omission.is_jam);
        let is_anyone_getting_on = agents
            .iter()
            .any(|agent| !agent.is_standing() || agent.goals.is_dwelling());
        let postpones = is_jammed && is_anyone_getting_on && !self.agenda.has_membership_changed;
        if postpones {
            self.agenda.postponed_until =
                self.run.time() + 2f64.powi(self.agenda.postponements.min(3));
            self.agenda.postponements += 1;
        }
        postpones
    }

    fn carry_out(
        &mut self,
        found: PartialSolution,
        agents: &mut [ParticipantItem],
        outsets: Vec<Outset>,
        cause: Cause,
    ) {
        let mut troubles: Vec<_> = agents.iter().map(|_| None).collect();
        for omission in &found.omissions {
            troubles[omission.agent] = self.tell_of(omission, &mut agents[omission.agent]);
        }

        let (solution, has_method) = match self.coordinator.plan.take().filter(|old| old.has_method)
        {
            Some(old) => (
                coordination::Solution {
                    schedule: found.solution.schedule,
                    ..old.solution
                },
                true,
            ),
            None => (found.solution, found.has_method),
        };
        let plan = Plan {
            executor: Executor::new(&solution.schedule),
            robots: agents.iter().map(|agent| agent.robot.id).collect(),
            solution,
            has_method,
        };
        for (agent, ((robot, outset), trouble)) in
            AgentId::number(agents.iter().zip(outsets).zip(troubles))
        {
            let scheduled = Scheduled {
                only_makes_way: robot.status.has_ended(),
                trouble,
                ..Scheduled::new(agent, &plan, self.coordinator.editions + 1, outset)
            };
            self.announce(robot, &scheduled, cause);
            self.commands.entity(robot.entity).try_insert(scheduled);
        }
        self.coordinator.plan = Some(plan);
        self.coordinator.editions += 1;
    }

    /// A robot waits for an obstacle to go. Anything else that leaves it out ends its run.
    fn tell_of(&self, omission: &Omission, robot: &mut ParticipantItem) -> Option<Box<Trouble>> {
        let reason = omission.reason.clone();
        if let Some(at) = omission.obstacle {
            return Some(Box::new(Trouble::Blocked {
                reason,
                by: self.unscheduled.at(at, *robot.id),
            }));
        }
        robot.status.end(
            Outcome::Unreachable,
            self.run.time(),
            format!("no safe schedule: {reason}"),
        );
        robot.enrolment.home = None;
        None
    }

    fn announce(&mut self, robot: &ParticipantItem, new: &Scheduled, cause: Cause) {
        let is_changed =
            |old: &Scheduled| (old.distance_left() - new.distance_left()).abs() > SAME_ROUTE;
        if !self.run.is_watched || new.is_blocked() || !robot.scheduled.is_some_and(is_changed) {
            return;
        }
        let words = match cause {
            _ if new.only_makes_way => "makes way".into(),
            Cause::Obstacle(at) if robot.passes_near(at) => format!(
                "planned again round {}",
                self.unscheduled.at(at, *robot.id).label
            ),
            Cause::Push => "planned again after a push".into(),
            Cause::Obstacle(_) | Cause::Goals | Cause::Clearing => "planned again".into(),
        };
        self.rerouted.write(Rerouted {
            robot: robot.entity,
            words,
        });
    }
}
