//! The trace as CSV, and scans as JSON Lines.

use crate::{
    error::{Error, Result},
    files::write::Output,
    sim::{Kind, Simulation},
};
use std::{fmt::Write, path::Path};

pub struct Trace {
    csv: csv::Writer<Output>,
    every: u64,
    field: String,
}

impl Trace {
    pub fn create(path: &Path, every: u64) -> Result<Self> {
        let mut csv = csv::Writer::from_writer(Output::create(path)?);
        let header = [
            "t", "name", "kind", "x", "y", "heading", "vx", "vy", "omega", "state",
        ];
        csv.write_record(header)
            .map_err(|cause| Error::writing(path, cause))?;
        Ok(Self {
            csv,
            every,
            field: String::new(),
        })
    }

    /// Writes the present rows if they are due.
    pub fn add(&mut self, simulation: &Simulation) -> Result<()> {
        let is_due = simulation.ticks().is_multiple_of(self.every) || simulation.is_over();
        if is_due {
            self.rows(simulation)
                .map_err(|cause| Error::writing(self.csv.get_ref().path(), cause))
        } else {
            Ok(())
        }
    }

    fn rows(&mut self, simulation: &Simulation) -> csv::Result<()> {
        let time = format!("{:?}", rounded(simulation.time()));
        for body in simulation.bodies().iter().filter(|body| !body.is_collected) {
            let kind = match body.kind {
                Kind::Robot => "robot",
                Kind::Obstacle => "obstacle",
                Kind::Ball => "ball",
            };

            [&time, simulation.name_of(body), kind]
                .iter()
                .try_for_each(|field| self.csv.write_field(field))?;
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

            let activity = simulation.activity_of(body);
            let otherwise = if body.velocity.length() > 1e-3 {
                "moving"
            } else {
                "still"
            };

            self.csv.write_record([activity
                .as_ref()
                .map_or(otherwise, |activity| activity.word())])?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let path = self.csv.get_ref().path().to_owned();
        self.csv
            .into_inner()
            .map_err(|cause| Error::writing(&path, cause.error()))?
            .finish()
    }
}

fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// Writes the scans of the tick that has just run.
pub fn add_scans(output: &mut Output, simulation: &Simulation) -> Result<()> {
    let t = rounded(simulation.ticks().saturating_sub(1) as f64 / simulation.level().tick_rate);
    for (name, pose, ranges) in simulation.new_scans() {
        let ranges: Vec<_> = ranges.iter().copied().map(rounded).collect();
        let line = serde_json::json!({ "t": t, "name": name, "pose": [pose.at.x, pose.at.y, pose.heading], "ranges": ranges });
        output.put(format!("{line}\n").as_bytes())?;
    }
    Ok(())
}
