//! Places names and planners' notes beside their robots so that none covers another.

use super::{Picture, Point, Style, fonts, stops, theme::Colour, zones};
use crate::{
    frame::{Activity, EventKind, Moment, Scene},
    geometry::Vec2,
    ids::RobotId,
    overlay::{Figure, Layer},
    robot::Outcome,
};

const MOST_LABELS: usize = 60;
/// With more robots than this in view, only the selected one is named.
const MOST_NAMED: usize = 30;
/// In pixels, before the zoom.
const TEXT_SIZE: f32 = 12.5;
const WIDEST_LABEL: f32 = 260.0;
/// Where a label is tried: above, below, right, left, and further below.
const SIDES: [Point; 5] = [
    Point::NEG_Y,
    Point::Y,
    Point::X,
    Point::NEG_X,
    Point::new(0.0, 2.2),
];

/// A circle of the world as it appears in a picture.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub at: Point,
    pub radius: f32,
}

impl Spot {
    fn is_within(&self, size: Point) -> bool {
        self.at.cmpgt(Point::ZERO).all() && self.at.cmplt(size).all()
    }
}

struct Label {
    text: String,
    /// It goes beside this.
    spot: Spot,
    colour: Colour,
}

/// A rectangle that nothing else may cover.
struct Claim {
    centre: Point,
    half_size: Point,
}

impl Claim {
    fn round(spot: Spot) -> Self {
        Self {
            centre: spot.at,
            half_size: Point::splat(spot.radius),
        }
    }

    fn is_clear_of(&self, others: &[Self]) -> bool {
        others.iter().all(|other| {
            let apart = (self.centre - other.centre).abs();
            apart.cmpge(self.half_size + other.half_size).any()
        })
    }
}

/// What a robot is doing, in words.
pub fn doing(scene: &Scene, activity: &Activity) -> String {
    match activity {
        Activity::Waiting { other, at_door } => {
            let place = if *at_door { " at the door" } else { "" };
            format!("waits for {}{place}", scene.robots[*other].name)
        }
        Activity::Held(words) if activity.is_standstill() => words.clone(),
        Activity::Held(words) => format!("waits: {words}"),
        Activity::Broken | Activity::Done(Outcome::Broken) => "has broken down".into(),
        other => other.word().into(),
    }
}

/// Why the robot's route has changed, for a few seconds after it has.
pub fn recent_reroute<'a>(moment: &Moment<'a>, robot: RobotId) -> Option<&'a str> {
    const SHOWN_SECONDS: f64 = 2.5;

    let events = moment.history.events_until(robot, moment.time).iter().rev();
    let mut recent = events.take_while(|event| moment.time - event.time < SHOWN_SECONDS);
    recent.find_map(|event| match &event.kind {
        EventKind::Rerouted(words) => Some(words.as_str()),
        _ => None,
    })
}

/// `project` takes a circle's centre and radius in the world.
pub fn draw(
    picture: &mut Picture,
    moment: &Moment,
    style: &Style,
    project: impl Fn(Vec2, f64) -> Option<Spot>,
) {
    let robots = robots_to_name(picture.size, moment, style, &project);
    let mut labels = Vec::new();
    if style.shows(Layer::Labels) {
        labels.extend(
            robots
                .iter()
                .filter_map(|(robot, spot)| name_label(moment, *robot, *spot, style)),
        );
        labels.extend(site_labels(moment.scene, picture.size, style, &project));
    }
    labels.extend(planners_notes(moment, style, &project));

    let mut claims: Vec<_> = robots.iter().map(|(_, spot)| Claim::round(*spot)).collect();
    let people = people(moment, &project);
    for label in labels.iter().take(MOST_LABELS) {
        place(picture, label, &mut claims, &people, style);
    }
}

fn people(moment: &Moment, project: impl Fn(Vec2, f64) -> Option<Spot>) -> Vec<Claim> {
    let mut people = Vec::new();
    for (obstacle, outline) in moment.scene.obstacles.iter().enumerate() {
        if moment.scene.is_person(obstacle)
            && let Some(pose) = moment.obstacle_pose(obstacle)
            && let Some(spot) = project(pose.at, outline.reach_from(Vec2::ZERO))
        {
            people.push(Claim::round(spot));
        }
    }
    people
}

/// The selected one comes first, so that it gets the best place.
fn robots_to_name(
    size: Point,
    moment: &Moment,
    style: &Style,
    project: impl Fn(Vec2, f64) -> Option<Spot>,
) -> Vec<(RobotId, Spot)> {
    let mut robots = Vec::new();
    for (id, pose, _) in moment.robots() {
        let robot = &moment.scene.robots[id];
        let (middle, radius) = robot.circle(pose);
        // Beside the circle round a long body, a name would seem to belong to its neighbour.
        let half_width = robot.extent().size().min_element() / 2.0;
        if let Some(spot) = project(middle, radius.min(half_width * 1.4))
            && spot.is_within(size)
        {
            robots.push((id, spot));
        }
    }
    if robots.len() > MOST_NAMED {
        robots.retain(|(id, _)| style.selected == Some(*id));
    }
    robots.sort_by_key(|(id, _)| style.selected != Some(*id));
    robots
}

fn name_label(moment: &Moment, robot: RobotId, spot: Spot, style: &Style) -> Option<Label> {
    let name = &moment.scene.robots[robot].name;
    let text = match &moment.frame.robot(robot)?.activity {
        Activity::Driving(_) | Activity::Done(Outcome::Arrived) => {
            match recent_reroute(moment, robot) {
                Some(news) => format!("{name} {news}"),
                None => name.clone(),
            }
        }
        activity => format!("{name} {}", doing(moment.scene, activity)),
    };
    let beyond_halo = Spot {
        radius: spot.radius * 1.3 + 2.0,
        ..spot
    };
    Some(Label {
        text,
        spot: beyond_halo,
        colour: style.theme.text,
    })
}

fn site_labels(
    scene: &Scene,
    size: Point,
    style: &Style,
    project: impl Fn(Vec2, f64) -> Option<Spot>,
) -> Vec<Label> {
    let reach = stops::pad_side(scene) * 0.6;
    let mut labels = Vec::new();
    for station in &scene.stations {
        if let Some(spot) = project(station.goal.at, reach).filter(|spot| spot.is_within(size)) {
            labels.push(Label {
                text: station.name.clone(),
                spot,
                colour: style.theme.quiet,
            });
        }
    }
    for zone in &scene.zones {
        let text = zones::words(zone);
        if let Some(spot) = project(zone.bounds().centre(), 0.0)
            .filter(|spot| !text.is_empty() && spot.is_within(size))
        {
            labels.push(Label {
                text,
                spot,
                colour: style.theme.quiet,
            });
        }
    }
    if labels.len() > MOST_NAMED {
        labels.clear();
    }
    labels
}

fn planners_notes(
    moment: &Moment,
    style: &Style,
    project: impl Fn(Vec2, f64) -> Option<Spot>,
) -> Vec<Label> {
    let mut notes = Vec::new();
    for detail in moment
        .frame
        .details
        .iter()
        .filter(|detail| style.shows_overlay_of(detail.robot, moment.scene))
    {
        for mark in detail
            .overlay
            .marks
            .iter()
            .filter(|mark| style.shows(mark.layer))
        {
            if let Figure::Label(at, text) = &mark.figure
                && let Some(spot) = project(detail.overlay.origin + at.as_dvec2(), 0.0)
            {
                // A note goes on its point, not beside it.
                let spot = Spot {
                    radius: -TEXT_SIZE * style.zoom / 2.0,
                    ..spot
                };
                notes.push(Label {
                    text: text.clone(),
                    spot,
                    colour: style.theme.ink(mark.ink, detail.robot),
                });
            }
        }
    }
    notes
}

/// Draws the label on a side that is free, if any is.
fn place(
    picture: &mut Picture,
    label: &Label,
    claims: &mut Vec<Claim>,
    people: &[Claim],
    style: &Style,
) {
    let size = TEXT_SIZE * style.zoom;
    let text = fonts::fitted(&label.text, size, WIDEST_LABEL * style.zoom);
    let half_size = Point::new(fonts::width(&text, size) / 2.0 + 0.3 * size, size * 0.68);

    let sides = SIDES.map(|side| {
        let beside = label.spot.at + side * (half_size + label.spot.radius);
        let centre = beside.min(picture.size - half_size).max(half_size);
        Claim { centre, half_size }
    });
    if let Some(claim) = best_side(sides, claims, people) {
        let centre = claim.centre;
        picture.rectangle(centre - half_size, centre + half_size, style.theme.floor);
        picture.text(centre, text, size, label.colour, 0.5);
        claims.push(claim);
    }
}

/// The first that is free. One that hides a person is the last resort, as the label may say that the robot waits for them.
fn best_side(
    sides: impl IntoIterator<Item = Claim>,
    claims: &[Claim],
    people: &[Claim],
) -> Option<Claim> {
    let free = sides.into_iter().filter(|side| side.is_clear_of(claims));
    free.min_by_key(|side| !side.is_clear_of(people))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(y: f32) -> Claim {
        Claim::round(Spot {
            at: Point::new(0.0, y),
            radius: 1.0,
        })
    }

    #[test]
    fn a_label_hides_a_person_only_when_no_other_side_is_free() {
        let chosen = |claims: &[Claim], people: &[Claim]| {
            best_side([at(-5.0), at(5.0)], claims, people).map(|side| side.centre.y)
        };
        assert_eq!(chosen(&[], &[]), Some(-5.0));
        assert_eq!(chosen(&[], &[at(-4.0)]), Some(5.0));
        assert_eq!(chosen(&[at(4.0)], &[at(-4.0)]), Some(-5.0));
        assert_eq!(chosen(&[at(4.0), at(-4.0)], &[]), None);
    }
}
