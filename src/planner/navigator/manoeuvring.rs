//! The navigator's way with a body whose heading matters: it plans a manoeuvre among the points that it has mapped,
//! follows it, and plans again when something turns up on it. It stops for moving bodies, and does not dodge them.

use super::{blockage::Blockage, occupancy::Occupancy, settings::Settings};
use crate::{
    geometry::{Aabb, Pose, Shape, Vec2, Walls},
    manoeuvre::{Effort, FreeSpace, Path, Vehicle, find_path},
    overlay::{Ink, Layer, Overlay},
    planner::{
        guide::{Guide, braking_distance},
        observation::Observation,
    },
    robot::{Command, Goal, RobotSpec},
};

/// A mapped point is a disc of this radius, in metres.
const POINT_RADIUS: f64 = 1e-3;
/// The margin is tried whole, and then with this share of it.
const SQUEEZED: f64 = 0.5;
/// A path is given up when the map leaves it less than this share of its margin.
const PINCHED: f64 = 0.7;
/// The share of `comfort`, in half widths, that a path keeps where there is room.
const COMFORT_SHARE: f64 = 0.5;
/// The search may go round all that is mapped, by this many body lengths or turning radii.
const RIM: f64 = 4.0;
/// After a search in vain, the next comes this many seconds later, and a second more for this many expansions.
const RETRY_PERIOD: f64 = 0.5;
const EXPANSIONS_A_SECOND: f64 = 10_000.0;
/// The path is checked at poses this many half widths apart, and this many body lengths ahead.
const CHECK_STEP: f64 = 0.25;
const WATCHED_LENGTHS: f64 = 12.0;
/// Into floor that it cannot see, it keeps able to stop within this many half widths.
const FEELING_WAY: f64 = 0.5;
/// The robot stays this many metres from wherever a moving body will be within these seconds.
const MOVER_ROOM: f64 = 0.2;
const MOVER_TIMES: [f64; 7] = [0.0, 0.3, 0.6, 0.9, 1.2, 1.6, 2.0];

pub struct Manoeuvring {
    vehicle: Vehicle,
    guide: Option<Guide>,
    /// The gap that the path was planned with.
    margin: f64,
    /// The distance along it that the robot must be able to stop by.
    limit: f64,
    retry_due: f64,
}

impl Manoeuvring {
    pub fn new(robot: &RobotSpec) -> Self {
        Self {
            vehicle: Vehicle::new(robot),
            guide: None,
            margin: 0.0,
            limit: 0.0,
            retry_due: 0.0,
        }
    }

    pub fn command(&mut self, seen: &Observation) -> Command {
        let Some(guide) = &mut self.guide else {
            return Command::STOP;
        };
        guide.note_progress(seen.pose);
        guide.command(seen, self.limit - guide.mark.distance)
    }

    pub fn state(&self) -> &'static str {
        self.guide
            .as_ref()
            .map_or("driving", |guide| guide.follower.state())
    }

    pub fn explain(&self, overlay: &mut Overlay) {
        let Some(guide) = &self.guide else {
            return;
        };
        let here = guide.route.pose_beyond(guide.mark, 0.0).at;
        let ahead = guide
            .route
            .trace()
            .into_iter()
            .filter(|(along, _)| *along > guide.mark.distance);
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.6),
            [here].into_iter().chain(ahead.map(|(_, at)| at)),
        );
        overlay.series("route left m", guide.route.length() - guide.mark.distance);
    }

    /// Plans again if the path no longer serves, and sets how far the robot may go until the next review.
    pub fn review(
        &mut self,
        seen: &Observation,
        settings: &Settings,
        map: &Occupancy,
        blockage: &mut Blockage,
    ) {
        if let Some(guide) = &mut self.guide {
            guide.note_progress(seen.pose);
        }
        let serves = self
            .guide
            .as_ref()
            .is_some_and(|guide| guide.is_good_for(seen) && self.pinch(guide, map).is_none());
        if !serves && seen.time >= self.retry_due {
            self.replan(seen, settings, map, blockage);
        }

        if let Some(guide) = &self.guide {
            let in_sight = self.end_of_sight(guide, seen);
            let hazards = [self.pinch(guide, map), self.first_encounter(guide, seen)];
            self.limit = hazards.into_iter().flatten().fold(in_sight, f64::min);
        }
    }

    /// The poses ahead, each with the distance along the path of the one before it.
    fn poses_ahead<'a>(
        &self,
        guide: &'a Guide,
        distance: f64,
    ) -> impl Iterator<Item = (f64, Pose)> + use<'a> {
        let step = CHECK_STEP * self.vehicle.core_radius;
        let distance = distance.min(guide.route.length() - guide.mark.distance);
        (0..(distance / step).ceil() as usize).map(move |index| {
            let before = index as f64 * step;
            (
                guide.mark.distance + before,
                guide.route.pose_beyond(guide.mark, before + step),
            )
        })
    }

    /// How far the robot can go before something mapped is too near. It may always move away from what is.
    fn pinch(&self, guide: &Guide, map: &Occupancy) -> Option<f64> {
        let robot = &self.vehicle.robot;
        let gap_now = map.gap(robot, guide.route.pose_beyond(guide.mark, 0.0));
        let margin = if gap_now < self.margin {
            gap_now / 2.0
        } else {
            self.margin
        };
        let needed = PINCHED * margin;
        let mut poses = self.poses_ahead(guide, WATCHED_LENGTHS * self.vehicle.length());
        poses
            .find(|(_, pose)| map.gap(robot, *pose) < needed)
            .map(|(before, _)| before)
    }

    /// How far the path lies in plain view. Beyond that may be anything, so the robot only feels its way there.
    fn end_of_sight(&self, guide: &Guide, seen: &Observation) -> f64 {
        let horizon = braking_distance(seen) + self.vehicle.length();
        let is_in_view = |point: Vec2| {
            let is_under_the_robot = seen.robot.gap_to(seen.pose.local_point(point)) < self.margin;
            is_under_the_robot || seen.scans().any(|scan| scan.reaches(point))
        };
        let outline = &self.vehicle.body.corners;
        let hidden = self.poses_ahead(guide, horizon).find(|(_, pose)| {
            !outline
                .iter()
                .all(|corner| is_in_view(pose.world_point(*corner)))
        });
        let feeling = guide.mark.distance + FEELING_WAY * self.vehicle.core_radius;
        hidden.map_or(guide.mark.distance + horizon, |(before, _)| {
            before.max(feeling)
        })
    }

    /// How far the robot can go before it would get into the way of a moving body, or deeper into it.
    fn first_encounter(&self, guide: &Guide, seen: &Observation) -> Option<f64> {
        let horizon = braking_distance(seen) + 2.0 * self.vehicle.length();
        let encounters = seen.moving_bodies().filter_map(|body| {
            let gap_at = |pose: Pose| {
                let gaps = MOVER_TIMES
                    .map(|time| seen.robot.gap_to(pose.local_point(body.at_after(time))));
                gaps.into_iter().fold(f64::INFINITY, f64::min) - body.radius
            };
            let needed = MOVER_ROOM.min(gap_at(seen.pose) - 1e-3);
            let mut poses = self.poses_ahead(guide, horizon);
            poses
                .find(|(_, pose)| gap_at(*pose) < needed)
                .map(|(before, _)| before)
        });
        encounters.min_by(f64::total_cmp)
    }

    fn replan(
        &mut self,
        seen: &Observation,
        settings: &Settings,
        map: &Occupancy,
        blockage: &mut Blockage,
    ) {
        let Some((goal, mut path)) = seen
            .goal_pose()
            .zip(Guide::braking_path(self.guide.as_ref(), seen))
        else {
            self.guide = None;
            return;
        };
        let points: Vec<_> = map.points().collect();
        // A point is the mean of its cell's hits, so a corner may stand out beyond it.
        let whole_margin = settings.margin + map.cell / 2.0;
        let mut query = Query {
            vehicle: &self.vehicle,
            start: path.end(),
            goal,
            clearance: COMFORT_SHARE * settings.comfort * self.vehicle.core_radius,
            work: 0,
        };

        for (margin, effort) in [
            (whole_margin, Effort::Quick),
            (whole_margin * SQUEEZED, Effort::Thorough),
        ] {
            if let Some(onward) = query.among(&points, margin, effort) {
                path.append(&onward);
                self.guide = Some(Guide::new(path, Some(goal)));
                self.margin = margin;
                blockage.clear();
                return;
            }
        }

        let is_wall = |point: &Vec2| {
            blockage
                .standing
                .iter()
                .all(|body| body.gap(*point, map.cell) > 0.0)
        };
        let walls: Vec<_> = points.iter().copied().filter(is_wall).collect();
        let through = (walls.len() < points.len())
            .then(|| query.among(&walls, whole_margin * SQUEEZED, Effort::Quick));
        let through = through.flatten().unwrap_or(Path::at(query.start));
        let way: Vec<_> = through
            .stretches
            .iter()
            .map(|stretch| stretch.end().at)
            .collect();
        blockage.note_no_route(&way, seen);
        if let Some(distance) = blockage
            .waiting_distance(seen)
            .filter(|distance| *distance < through.length())
        {
            path.append(&through.part(0.0, through.length() - distance));
            self.margin = whole_margin * SQUEEZED;
        }
        self.retry_due = seen.time + RETRY_PERIOD + query.work as f64 / EXPANSIONS_A_SECOND;
        self.guide = Some(Guide::new(path, None));
    }
}

struct Query<'a> {
    vehicle: &'a Vehicle,
    start: Pose,
    goal: Goal,
    clearance: f64,
    work: usize,
}

impl Query<'_> {
    fn among(&mut self, points: &[Vec2], margin: f64, effort: Effort) -> Option<Path> {
        let rim = RIM
            * self
                .vehicle
                .length()
                .max(self.vehicle.turn_radius().unwrap_or(0.0));
        let floor =
            Aabb::of(points.iter().copied().chain([self.start.at, self.goal.at])).grown(rim);
        let discs = points.iter().map(|at| Shape::Circle {
            at: *at,
            radius: POINT_RADIUS,
        });
        let walls = Walls::of_shapes(floor, discs.collect());
        let space = FreeSpace::new(self.vehicle, &walls, margin)
            .with_clearance(self.clearance)
            .starting_at(self.start);
        find_path(
            &space,
            &self.start.into(),
            &self.goal,
            effort,
            &mut self.work,
        )
    }
}
