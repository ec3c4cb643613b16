//! Lists of goals are planned in rounds, with at most one goal for each robot in a round.

use super::{
    graph::{Path, Vertex},
    roadmap::Roadmap,
};

/// A robot's turn to drive the spur of one of its stops, after a step at which everybody stands.
pub struct Visit {
    pub step: usize,
    pub robot: usize,
    pub stop: usize,
}

pub struct Rounds<'a> {
    roadmap: &'a Roadmap,
    /// For each robot, the last of its stops that it has been to.
    reached: Vec<usize>,
    pub paths: Vec<Path>,
    pub visits: Vec<Visit>,
}

impl<'a> Rounds<'a> {
    pub fn new(roadmap: &'a Roadmap) -> Self {
        let paths: Vec<Path> = roadmap.stops.iter().map(|stops| vec![stops[0]]).collect();
        Self {
            roadmap,
            reached: vec![0; paths.len()],
            paths,
            visits: Vec::new(),
        }
    }

    pub fn places(&self) -> Vec<Vertex> {
        self.paths.iter().map(|path| path[path.len() - 1]).collect()
    }

    fn elapsed(&self) -> usize {
        self.paths.iter().map(Vec::len).max().unwrap_or(1)
    }

    pub fn add(&mut self, round: Vec<Path>) {
        let elapsed = self.elapsed();
        for (path, more) in self
            .paths
            .iter_mut()
            .zip(round)
            .filter(|(_, more)| more.len() > 1)
        {
            path.resize(elapsed, more[0]);
            path.extend(&more[1..]);
        }
    }

    fn tick_off(&mut self, places: &[Vertex]) {
        let step = self.elapsed() - 1;
        let mut is_occupied = vec![false; self.roadmap.graph.len()];
        for vertex in places.iter() {
            is_occupied[*vertex as usize] = true;
        }

        for (robot, reached) in self.reached.iter_mut().enumerate() {
            while self.roadmap.stops[robot].get(*reached + 1) == Some(&places[robot]) {
                if let Some(spur) = self.roadmap.spurs.get(&(robot, *reached + 1)) {
                    if spur
                        .passes
                        .iter()
                        .any(|vertex| is_occupied[*vertex as usize])
                    {
                        break;
                    }
                    self.visits.push(Visit {
                        step,
                        robot,
                        stop: *reached + 1,
                    });
                }
                *reached += 1;
            }
        }
    }

    /// The goals of the next round, or `None` when all is done. A robot whose next goal is another's waits near it.
    pub fn next_goals(&mut self) -> Option<Vec<Vertex>> {
        let Roadmap {
            graph,
            stops,
            spurs,
            ..
        } = self.roadmap;
        let places = self.places();
        self.tick_off(&places);
        let last = |robot: usize| stops[robot].len() - 1;
        let mut order: Vec<_> = (0..places.len()).collect();
        if order.iter().all(|&robot| {
            self.reached[robot] == last(robot) && places[robot] == stops[robot][last(robot)]
        }) {
            return None;
        }

        // The first in this order always gets its way, so the rounds come to an end.
        order.sort_by_key(|robot| self.reached[*robot] + 1 >= last(*robot));
        let mut goals = vec![0; places.len()];
        let mut taken = vec![false; graph.len()];
        for robot in order {
            let stop = (self.reached[robot] + 1).min(last(robot));
            let wanted = stops[robot][stop];
            let goal = graph
                .nearest(wanted, |vertex| !taken[vertex as usize])
                .unwrap_or(wanted);
            let passed = spurs
                .get(&(robot, stop))
                .filter(|_| goal == wanted)
                .map_or(&[][..], |spur| &spur.passes);

            for vertex in passed.iter().chain([&goal]) {
                taken[*vertex as usize] = true;
            }
            goals[robot] = goal;
        }
        Some(goals)
    }
}
