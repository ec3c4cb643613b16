//! The trace as CSV, and scans as JSON Lines.

use super::activity::activity;
use crate::{
    error::{Error, Result},
    files::{csv_text, write::Output},
    sim::{
        bodies::{
            body::{Kind, Person},
            index::{BodyIndex, Member},
        },
        planning::pilot::{Pilot, Senses, SensesItem},
        sensing::range_sensor::Scan,
        tick::Run,
    },
};
use bevy::{
    ecs::system::SystemParam,
    prelude::{Name, Query, Res},
};
use std::{fmt::Write, path::Path};

const HEADER: [&str; 10] = [
    "t", "name", "kind", "x", "y", "heading", "vx", "vy", "omega", "state",
];
/// An obstacle or a ball that is slower than this, in metres a second, is `still`.
const STILL_SPEED: f64 = 1e-3;

/// What the trace and the scans are read from.
#[derive(SystemParam)]
pub struct Traced<'w, 's> {
    pub run: Res<'w, Run>,
    index: Res<'w, BodyIndex>,
    names: Query<'w, 's, &'static Name>,
    people: Query<'w, 's, &'static Person>,
    robots: Query<'w, 's, (Senses, &'static Pilot)>,
}

impl<'s> Traced<'_, 's> {
    /// In their order.
    pub fn robots(&self) -> impl Iterator<Item = SensesItem<'_, 's>> {
        let entities = self.index.members().map(|member| member.entity);
        self.robots.iter_many(entities).map(|(senses, _)| senses)
    }
}

pub struct Trace {
    csv: csv::Writer<Output>,
    /// The ticks between its rows.
    pub every: u64,
    /// Kept, so that no number needs memory of its own.
    field: String,
}

impl Trace {
    pub fn create(path: &Path, every: u64) -> Result<Self> {
        let mut csv = csv::Writer::from_writer(Output::create(path)?);
        csv.write_record(HEADER)
            .map_err(|cause| Error::writing(path, cause))?;
        Ok(Self {
            csv,
            every,
            field: String::new(),
        })
    }

    /// Writes a row for each body.
    pub fn add(&mut self, world: &Traced) -> Result<()> {
        let time = format!("{:?}", rounded(world.run.time()));
        for member in world.index.members() {
            self.add_row(&time, member, world)
                .map_err(|cause| Error::writing(self.csv.get_ref().path(), cause))?;
        }
        Ok(())
    }

    fn add_row(&mut self, time: &str, member: &Member, world: &Traced) -> csv::Result<()> {
        self.csv.write_field(time)?;
        let name = world.names.get(member.entity).map_or("", Name::as_str);
        self.csv.write_field(csv_text(name).as_bytes())?;
        self.csv.write_field(match member.kind {
            Kind::Robot => "robot",
            Kind::Obstacle if world.people.contains(member.entity) => "person",
            Kind::Obstacle => "obstacle",
            Kind::Ball => "ball",
        })?;

        let body = &member.body;
        for value in [
            body.pose.at.x,
            body.pose.at.y,
            body.pose.heading,
            body.velocity.x,
            body.velocity.y,
            body.turn_rate,
        ] {
            self.field.clear();
            let _ = write!(self.field, "{value:.6}");
            self.csv.write_field(&self.field)?;
        }

        match world.robots.get(member.entity) {
            Ok((senses, pilot)) => self.csv.write_record([activity(&senses, pilot).word()]),
            Err(_) if body.velocity.length() > STILL_SPEED => self.csv.write_record(["moving"]),
            Err(_) => self.csv.write_record(["still"]),
        }
    }

    pub fn finish(self) -> Result<()> {
        let path = self.csv.get_ref().path().to_owned();
        let output = self
            .csv
            .into_inner()
            .map_err(|cause| Error::writing(&path, cause.error()))?;
        output.finish()
    }
}

fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// Writes the scans that the last tick began with.
pub fn add_scans(output: &mut Output, world: &Traced) -> Result<()> {
    let Some(tick) = world.run.tick.checked_sub(1) else {
        return Ok(());
    };
    for senses in world.robots() {
        let readings = senses.scan.map_or(&[][..], Scan::readings);
        for (sensor, reading) in senses.robot.spec.sensors.iter().zip(readings) {
            if reading.tick != Some(tick) {
                continue;
            }
            let pose = reading.pose;
            let ranges: Vec<_> = reading.ranges().iter().copied().map(rounded).collect();
            let line = serde_json::json!({
                "t": rounded(tick as f64 / world.run.level.tick_rate),
                "name": senses.robot.spec.name,
                "pose": [pose.at.x, pose.at.y, pose.heading],
                "ranges": ranges,
                "sensor": sensor.name,
            });
            output.put(format!("{line}\n").as_bytes())?;
        }
    }
    Ok(())
}
