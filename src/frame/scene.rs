//! What a run consists of, apart from where things are.

use crate::{
    coordination::Insight,
    geometry::{
        Aabb, Pose, Shape, Vec2, Zone,
        outline::{Area, rectangle_corners},
    },
    ids::RobotId,
    overlay::Dot,
    robot::{Goal, MountedSensor, Station},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Scene {
    pub name: String,
    pub description: String,
    pub seed: u64,
    pub dt: f64,
    pub floor: Aabb,
    pub solids: Vec<Area>,
    pub stations: Vec<Station>,
    pub zones: Vec<Zone>,
    pub framed: Framed,
    pub robots: Vec<SceneRobot>,
    /// Each moving obstacle about its anchor.
    pub obstacles: Vec<Shape>,
    /// The numbers of those that are people, in order.
    pub people: Vec<usize>,
    pub ball_radii: Vec<f64>,
    /// The robots of the first schedule, in the order in which `insight` numbers them.
    pub scheduled: Vec<RobotId>,
    pub method: String,
    pub insight: Insight,
    /// Where a robot may have to yield.
    pub conflicts: Vec<Vec2>,
}

/// Keeps [`Scene::in_view`] once it is known. It follows from the rest, so it plays no part in comparing scenes.
#[derive(Debug, Clone, Default)]
pub struct Framed(std::sync::OnceLock<Aabb>);

impl PartialEq for Framed {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct SceneRobot {
    pub name: String,
    pub planner: String,
    pub radius: f64,
    pub footprint: Option<Vec2>,
    pub start: Vec2,
    /// About the pose. It takes the place of the rectangle.
    pub polygon: Option<Vec<Vec2>>,
    pub is_car: bool,
    pub sensors: Vec<MountedSensor>,
    /// In the order of time.
    pub trips: Vec<Trip>,
}

/// A robot's goals and scheduled route, from one time until its next trip.
#[derive(Debug, Clone, PartialEq)]
pub struct Trip {
    pub since: f64,
    pub goals: Vec<Goal>,
    pub route: Vec<RoutePoint>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RoutePoint {
    /// The distance along the route.
    pub along: f32,
    pub at: Dot,
}

/// Something that a scene gains in mid-run.
#[derive(Debug, Clone, PartialEq)]
pub enum Addition {
    Robot(SceneRobot),
    Obstacle(Shape),
    Person(Shape),
    Trip(RobotId, Trip),
}

impl Scene {
    /// In metres, across each body's narrower side. Zero without robots.
    pub fn mean_robot_width(&self) -> f64 {
        let robots = self.robots.iter();
        let widths = robots.map(|robot| robot.extent().size().min_element());
        widths.sum::<f64>() / self.robots.len().max(1) as f64
    }

    pub fn empty(floor: Aabb) -> Self {
        Self {
            name: String::new(),
            description: String::new(),
            seed: 0,
            dt: 0.0,
            floor,
            solids: Vec::new(),
            stations: Vec::new(),
            zones: Vec::new(),
            framed: Framed::default(),
            robots: Vec::new(),
            obstacles: Vec::new(),
            people: Vec::new(),
            ball_radii: Vec::new(),
            scheduled: Vec::new(),
            method: String::new(),
            insight: Insight::default(),
            conflicts: Vec::new(),
        }
    }

    /// The part of the floor that a picture of the whole run shows.
    pub fn in_view(&self) -> Aabb {
        let places = self
            .robots
            .iter()
            .flat_map(|robot| robot.goals().chain([robot.start]))
            .chain(self.stations.iter().map(|station| station.goal.at));
        *self
            .framed
            .0
            .get_or_init(|| super::framing::free_floor(self.floor, &self.solids, places))
    }

    /// Frames and overlays hold places in single precision about the floor's centre.
    pub fn point(&self, dot: Dot) -> Vec2 {
        self.floor.centre() + dot.as_dvec2()
    }

    pub fn is_person(&self, obstacle: usize) -> bool {
        self.people.binary_search(&obstacle).is_ok()
    }

    pub fn extend(&mut self, additions: &[Addition]) {
        for addition in additions.iter().cloned() {
            match addition {
                Addition::Robot(robot) => self.robots.push(robot),
                Addition::Obstacle(shape) => self.obstacles.push(shape),
                Addition::Person(shape) => {
                    self.people.push(self.obstacles.len());
                    self.obstacles.push(shape);
                }
                Addition::Trip(robot, trip) => self.robots[robot].trips.push(trip),
            }
        }
    }

    /// Extends a shared scene, which is copied only if there is something to add.
    pub fn extend_shared(scene: &mut std::sync::Arc<Self>, additions: &[Addition]) {
        if !additions.is_empty() {
            std::sync::Arc::make_mut(scene).extend(additions);
        }
    }
}

impl SceneRobot {
    /// The box round its body, about its pose.
    pub fn extent(&self) -> Aabb {
        self.corners(Pose::default())
            .map_or(Aabb::around(Vec2::ZERO, self.radius), Aabb::of)
    }

    /// The circle round the middle of its body at a pose.
    pub fn circle(&self, pose: Pose) -> (Vec2, f64) {
        let Some(corners) = &self.polygon else {
            return (pose.at, self.radius);
        };
        let middle = self.extent().centre();
        let reach = corners
            .iter()
            .map(|corner| corner.distance(middle))
            .fold(0.0, f64::max);
        (pose.world_point(middle), reach)
    }

    /// The middle and the side of the carton that stands for its load, about its pose.
    pub fn load(&self) -> (Vec2, f64) {
        let extent = self.extent();
        let behind = Vec2::X * extent.size().x * 0.08;
        (extent.centre() - behind, extent.size().min_element() * 0.56)
    }

    /// Where a car's axles lie along it, from its pose; that of any other robot's one axle.
    pub fn axles(&self) -> Vec<f64> {
        let extent = self.extent();
        let overhang = extent.size().x * 0.2;
        Vec::from_iter(
            [Some(0.0), self.is_car.then_some(extent.max.x - overhang)]
                .into_iter()
                .flatten(),
        )
    }

    /// Whether the two look the same.
    #[cfg(feature = "viewer")]
    pub fn is_built_like(&self, other: &Self) -> bool {
        self.radius == other.radius
            && self.footprint == other.footprint
            && self.polygon == other.polygon
            && self.is_car == other.is_car
            && self.sensors == other.sensors
    }

    /// The corners of its body at a pose; `None` for a disc.
    pub fn corners(&self, pose: Pose) -> Option<Vec<Vec2>> {
        match &self.polygon {
            Some(corners) => Some(
                corners
                    .iter()
                    .map(|corner| pose.world_point(*corner))
                    .collect(),
            ),
            None => self
                .footprint
                .map(|size| rectangle_corners(pose, size).to_vec()),
        }
    }

    pub fn trip_at(&self, time: f64) -> Option<&Trip> {
        self.trips[..self.trips.partition_point(|trip| trip.since <= time)].last()
    }

    /// Every goal that it was ever given.
    pub fn goals(&self) -> impl Iterator<Item = Vec2> {
        self.trips
            .iter()
            .flat_map(|trip| &trip.goals)
            .map(|goal| goal.at)
    }
}
