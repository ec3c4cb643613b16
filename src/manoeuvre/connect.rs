//! The ways in which each drive gets from a pose to a goal on an empty floor.

use super::{
    curves::{self, Car, Curve},
    path::Path,
    vehicle::Vehicle,
};
use crate::{
    geometry::{Pose, Stretch, wrap},
    robot::{Drive, Goal},
};
use std::f64::consts::PI;

/// Places nearer than this, in metres, are the same.
const SAME_PLACE: f64 = 1e-6;

/// The cheapest first. There is always one.
pub fn ways(vehicle: &Vehicle, from: Pose, to: &Goal) -> Vec<Path> {
    let is_there = from.at.distance(to.at) < SAME_PLACE;
    let is_facing = to
        .heading
        .is_none_or(|heading| wrap(heading - from.heading).abs() < SAME_PLACE);

    let mut ways = match car(vehicle) {
        _ if is_there && is_facing => vec![Path::at(from)],
        Some(car) => {
            let curves = car.curves(from, to.at, to.heading);
            curves.iter().map(|curve| drive(car, from, curve)).collect()
        }
        None if is_there => turns_on_the_spot(vehicle, from, to),
        None if vehicle.robot.drive == Drive::Omni => slides(vehicle, from, to),
        None => straights(vehicle, from, to),
    };
    ways.retain(|way| vehicle.allows(&way.stretches));
    ways.sort_by(|a, b| {
        vehicle
            .cost(&a.stretches)
            .total_cmp(&vehicle.cost(&b.stretches))
    });
    ways
}

/// The length of a car's shortest curve; `None` for any other drive.
pub fn curve_length(vehicle: &Vehicle, from: Pose, to: &Goal) -> Option<f64> {
    let curves = car(vehicle)?.curves(from, to.at, to.heading);
    curves.iter().map(curves::length).min_by(f64::total_cmp)
}

fn car(vehicle: &Vehicle) -> Option<Car> {
    vehicle.turn_radius().map(|radius| Car {
        radius,
        may_reverse: vehicle.robot.reverse,
    })
}

fn drive(car: Car, from: Pose, curve: &Curve) -> Path {
    let mut path = Path::at(from);
    for segment in curve {
        path.push(Stretch::arc(
            path.end(),
            segment.length,
            segment.lock / car.radius,
        ));
    }
    path
}

/// The short way round, and the long one.
fn turns_on_the_spot(vehicle: &Vehicle, from: Pose, to: &Goal) -> Vec<Path> {
    let short = wrap(to.heading.unwrap_or(from.heading) - from.heading);
    let long = short - 2.0 * PI * short.signum();
    [short, long]
        .map(|angle| Path::of(vehicle.turn(from, angle)))
        .into()
}

/// Turn, drive forward or backward, and turn again.
fn straights(vehicle: &Vehicle, from: Pose, to: &Goal) -> Vec<Path> {
    let bearing = (to.at - from.at).to_angle();
    let distance = from.at.distance(to.at);
    let mut ways = Vec::new();
    for (heading, length) in [(bearing, distance), (bearing + PI, -distance)] {
        let mut path = Path::at(from);
        turn_to(vehicle, &mut path, Some(heading));
        path.push(Stretch::straight(path.end(), length));
        turn_to(vehicle, &mut path, to.heading);
        ways.push(path);
    }
    ways
}

/// Slide with the first heading, with the last, or nose first.
fn slides(vehicle: &Vehicle, from: Pose, to: &Goal) -> Vec<Path> {
    let offset = to.at - from.at;
    let headings = [Some(from.heading), to.heading, Some(offset.to_angle())];
    let mut ways = Vec::new();
    for heading in headings.into_iter().flatten() {
        let mut path = Path::at(from);
        turn_to(vehicle, &mut path, Some(heading));
        path.push(Stretch::slide(path.end(), offset));
        turn_to(vehicle, &mut path, to.heading);
        ways.push(path);
    }
    ways
}

fn turn_to(vehicle: &Vehicle, path: &mut Path, heading: Option<f64>) {
    if let Some(heading) = heading {
        let end = path.end();
        path.push(vehicle.turn(end, wrap(heading - end.heading)));
    }
}
