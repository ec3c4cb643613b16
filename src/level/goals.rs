//! Builds the stations, and a robot's goals from any of their three forms.

use super::{
    faults::{Faults, Place},
    names::check_name,
    tree::{Node, Value},
};
use crate::{
    error::suggest,
    files::excerpt,
    geometry::wrap,
    robot::{Goal, Station},
};
use rustc_hash::FxHashMap;

#[derive(Debug, Clone, Default)]
pub struct Stations {
    pub all: Vec<Station>,
    /// Where each was written.
    pub places: Vec<Place>,
    /// `None` for one that is refused, which causes no further faults.
    by_name: FxHashMap<String, Option<Goal>>,
}

impl Stations {
    pub fn build(root: &Node, faults: &mut Faults) -> Self {
        let mut stations = Self::default();
        for (number, table) in root.list("station").iter().enumerate() {
            let name = table
                .text("name")
                .map_or_else(|| format!("s{number}"), str::to_owned);
            let goal = of_table(table, &format!("the station `{}`", excerpt(&name)), faults);
            if check_name(&name, &table.place, faults)
                && stations.by_name.insert(name.clone(), goal).is_some()
            {
                let fault = format!(
                    "the name `{}` is used twice. Give each station its own",
                    excerpt(&name)
                );
                faults.add(&table.place, fault);
            }
            if let Some(goal) = goal {
                let group = table.text("group").map(str::to_owned);
                stations.all.push(Station { name, goal, group });
                stations.places.push(table.place.clone());
            }
        }
        stations
    }

    /// The goals in a robot's table.
    pub fn goals_of(&self, table: &Node, robot: &str, faults: &mut Faults) -> Vec<Goal> {
        let nodes = table
            .get("goal")
            .map_or(table.list("goals"), std::slice::from_ref);
        nodes
            .iter()
            .filter_map(|node| self.goal(node, robot, faults))
            .collect()
    }

    fn goal(&self, node: &Node, robot: &str, faults: &mut Faults) -> Option<Goal> {
        match &node.value {
            Value::Text(name) => {
                let known = self.by_name.get(name);
                if known.is_none() && !faults.is_full() {
                    let fault = format!(
                        "{robot} has a goal at the unknown station `{}`; {}",
                        excerpt(name),
                        self.remedy(name)
                    );
                    faults.add(&node.place, fault);
                }
                *known?
            }
            Value::Table(_) => of_table(node, &format!("a goal of {robot}"), faults),
            _ => node.as_point().map(Goal::at),
        }
    }

    fn remedy(&self, name: &str) -> String {
        if self.all.is_empty() {
            return "add a [[station]] of that name, or write the goal as [x, y]".into();
        }
        suggest(name, self.all.iter().map(|station| station.name.as_str()))
    }
}

/// `owner` names the table in a fault.
fn of_table(table: &Node, owner: &str, faults: &mut Faults) -> Option<Goal> {
    if !table.has("at") && !table.is_broken() {
        faults.add(
            &table.place,
            format!("{owner} needs a place. Add at = [x, y]"),
        );
    }
    Some(Goal {
        at: table.point("at")?,
        heading: table
            .number("heading_deg")
            .map(|degrees| wrap(degrees.to_radians())),
        dwell: table.number_or("dwell", 0.0),
    })
}
