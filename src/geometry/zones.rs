//! Parts of the floor on which a rule holds. All but keeping out go by a robot's pose, and not by its body.

use super::{Aabb, Bvh, Capsule, Shape, Stretch, Vec2};

/// A course may be this many radians past square to a one-way zone's direction.
const SQUARE_ENOUGH: f64 = 0.01;
/// A bend is held against a one-way zone in chords of this many metres.
const CHORD: f64 = 0.05;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Zone {
    /// Empty for a part of a mask.
    pub name: String,
    /// Anticlockwise.
    pub corners: Vec<Vec2>,
    pub keep_out: bool,
    pub max_speed: Option<f64>,
    /// The same as a share of each robot's top speed.
    pub speed_share: Option<f64>,
    /// The unit vector that no motion has a part against.
    pub one_way: Option<Vec2>,
    pub capacity: Option<usize>,
    /// The times between which no robot enters, in order and apart.
    pub closed: Vec<[f64; 2]>,
}

impl Zone {
    pub fn shape(&self) -> Shape {
        Shape::Polygon(self.corners.clone())
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::of(self.corners.iter().copied())
    }

    pub fn contains(&self, point: Vec2) -> bool {
        super::shape::encloses(Capsule::ring(&self.corners), point)
    }

    pub fn overlaps(&self, way: &Capsule) -> bool {
        self.contains(way.a)
            || Capsule::ring(&self.corners).any(|side| side.crosses(way) || side.gap(way) < 0.0)
    }

    pub fn speed_limit(&self, top_speed: f64) -> f64 {
        let by_share = top_speed * self.speed_share.unwrap_or(1.0);
        self.max_speed.map_or(by_share, |limit| limit.min(by_share))
    }

    /// Whether it lets robots in only so many at once, or not at all times.
    pub fn admits_in_turn(&self) -> bool {
        self.capacity.is_some() || !self.closed.is_empty()
    }

    /// When it opens again, if it is closed at this time.
    pub fn closed_until(&self, time: f64) -> Option<f64> {
        let closure = self
            .closed
            .iter()
            .find(|[from, to]| (*from..*to).contains(&time));
        closure.map(|[_, to]| *to)
    }
}

#[derive(Debug, Default)]
pub struct Zones {
    pub all: Vec<Zone>,
    index: Bvh,
    pub has_speed_limits: bool,
    pub has_one_way: bool,
    pub has_turns: bool,
}

impl Zones {
    pub fn new(all: Vec<Zone>) -> Self {
        Self {
            index: Bvh::new(all.iter().map(Zone::bounds)),
            has_speed_limits: all
                .iter()
                .any(|zone| zone.max_speed.or(zone.speed_share).is_some()),
            has_one_way: all.iter().any(|zone| zone.one_way.is_some()),
            has_turns: all.iter().any(Zone::admits_in_turn),
            all,
        }
    }

    /// Whether any has a rule that walls cannot stand for.
    pub fn has_traffic_rules(&self) -> bool {
        self.has_speed_limits || self.has_one_way || self.has_turns
    }

    /// Visits those that a way reaches into, each with its number.
    pub fn each_on(&self, way: &Capsule, mut visit: impl FnMut(usize, &Zone)) {
        if self.all.is_empty() {
            return;
        }
        self.index.overlapping(way.bounds(), |number| {
            if self.all[number].overlaps(way) {
                visit(number, &self.all[number]);
            }
        });
    }

    /// Whether a place lies in one that closes at some time.
    pub fn close_at(&self, place: Vec2) -> bool {
        let mut closes = false;
        self.each_on(&Capsule::disc(place, 0.0), |_, zone| {
            closes |= !zone.closed.is_empty()
        });
        closes
    }

    /// The least anywhere on a way.
    pub fn speed_limit(&self, way: &Capsule, top_speed: f64) -> f64 {
        let mut limit = top_speed;
        if self.has_speed_limits {
            self.each_on(way, |_, zone| {
                limit = limit.min(zone.speed_limit(top_speed))
            });
        }
        limit
    }

    /// Whether the way from `a` to `b` goes against no one-way zone that is within its radius.
    pub fn allow(&self, way: &Capsule) -> bool {
        let mut is_allowed = true;
        if self.has_one_way {
            let course = (way.b - way.a).normalize_or_zero();
            self.each_on(way, |_, zone| {
                is_allowed &= zone
                    .one_way
                    .is_none_or(|direction| course.dot(direction) > -SQUARE_ENOUGH)
            });
        }
        is_allowed
    }

    pub fn allow_all(&self, stretches: &[Stretch]) -> bool {
        let allow = |stretch: &Stretch| {
            let count = if stretch.curvature == 0.0 {
                1.0
            } else {
                (stretch.length / CHORD).ceil()
            };
            let place = |step: usize| stretch.pose(stretch.length * step as f64 / count).at;
            (0..count as usize).all(|step| self.allow(&Capsule::edge(place(step), place(step + 1))))
        };
        !self.has_one_way
            || stretches
                .iter()
                .filter(|stretch| stretch.travels())
                .all(allow)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(rule: Zone) -> Zones {
        let corners = Aabb::around(Vec2::ZERO, 1.0).corners().to_vec();
        Zones::new(vec![Zone { corners, ..rule }])
    }

    #[test]
    fn a_one_way_zone_may_be_crossed_and_passed_but_not_driven_against() {
        let zones = square(Zone {
            one_way: Some(Vec2::X),
            ..Zone::default()
        });
        let allow = |a: [f64; 2], b: [f64; 2]| zones.allow(&Capsule::edge(a.into(), b.into()));
        assert!(
            allow([-3.0, 0.0], [3.0, 0.5])
                && allow([0.0, 3.0], [0.0, -3.0])
                && allow([3.0, 2.0], [-3.0, 2.0])
        );
        assert!(!allow([3.0, 0.0], [-3.0, 0.0]) && !allow([0.1, 0.5], [0.0, -0.5]));
    }

    #[test]
    fn the_lower_of_a_speed_and_a_share_holds() {
        let zones = square(Zone {
            max_speed: Some(0.6),
            speed_share: Some(0.5),
            ..Zone::default()
        });
        let limits =
            |at: Vec2| [1.0, 2.0].map(|top| zones.speed_limit(&Capsule::disc(at, 0.1), top));
        assert_eq!(limits(Vec2::X * 1.05), [0.5, 0.6]);
        assert_eq!(limits(Vec2::X * 1.2), [1.0, 2.0]);
    }
}
