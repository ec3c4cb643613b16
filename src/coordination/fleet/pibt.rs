//! Priority inheritance with backtracking (Okumura, Machida, Défago and Tamura): one step for all robots.
//!
//! It includes the swap of Okumura's LaCAM*: a robot that meets another in a corridor backs to a junction with it.

use super::graph::{Instance, MOST_NEIGHBOURS, NOBODY, Vertex};
use crate::random::Rng;
use rand::RngExt;

/// The cost of a step, or of standing still, without traffic.
pub const STEP: u32 = 4;
/// Within this many steps of its goal, a robot ignores the traffic.
const NEAR_GOAL: u16 = 10;

/// What robots descend toward their goals: each edge's cost, and for each robot every vertex's cost to go.
pub struct Guides {
    pub edges: Vec<u32>,
    pub to_go: Vec<Vec<u16>>,
}

pub struct Pibt<'a> {
    instance: &'a Instance<'a>,
    /// Without guides, robots descend their plain distances.
    guides: Option<&'a Guides>,
    pub rng: Rng,
    now: Vec<Vertex>,
    next: Vec<Vertex>,
    standing: Vec<u32>,
    coming: Vec<u32>,
}

enum Corridor {
    Junction,
    DeadEnd,
    GoesOn(Vertex),
}

impl<'a> Pibt<'a> {
    pub fn new(instance: &'a Instance, guides: Option<&'a Guides>, rng: Rng) -> Self {
        let empty = vec![NOBODY; instance.graph.len()];
        Self {
            instance,
            guides,
            rng,
            now: Vec::new(),
            next: Vec::new(),
            standing: empty.clone(),
            coming: empty,
        }
    }

    /// The next configuration in which the `fixed` robots go where they are told and the rest move in `order`.
    pub fn step(
        &mut self,
        now: &[Vertex],
        order: &[u32],
        fixed: impl Iterator<Item = (u32, Vertex)>,
    ) -> Option<Vec<Vertex>> {
        self.now = now.to_vec();
        self.next = vec![NOBODY; now.len()];
        for (vertex, robot) in now.iter().zip(0..) {
            self.standing[*vertex as usize] = robot;
        }

        let mut fixed = fixed;
        let is_valid = fixed
            .all(|(robot, vertex)| self.is_open(robot, vertex) && self.reserve(robot, vertex))
            && order
                .iter()
                .all(|robot| self.next[*robot as usize] != NOBODY || self.push(*robot));

        for (now, next) in self.now.iter().zip(&self.next) {
            self.standing[*now as usize] = NOBODY;
            if *next != NOBODY {
                self.coming[*next as usize] = NOBODY;
            }
        }
        is_valid.then(|| std::mem::take(&mut self.next))
    }

    fn reserve(&mut self, robot: u32, vertex: Vertex) -> bool {
        self.next[robot as usize] = vertex;
        self.coming[vertex as usize] = robot;
        true
    }

    /// Whether the move takes nobody's vertex, and closes no swap and no forbidden ring.
    fn is_open(&self, robot: u32, vertex: Vertex) -> bool {
        let home = self.now[robot as usize];
        let onward = |vertex: &Vertex| {
            let there = self.standing[*vertex as usize];
            (there != NOBODY && there != robot)
                .then(|| self.next[there as usize])
                .filter(|to| *to != NOBODY && to != vertex)
        };
        let length = if self.instance.graph.allows_rings {
            1
        } else {
            self.now.len()
        };

        self.coming[vertex as usize] == NOBODY
            && !std::iter::successors(Some(vertex), onward)
                .skip(1)
                .take(length)
                .any(|vertex| vertex == home)
    }

    fn push(&mut self, robot: u32) -> bool {
        let home = self.now[robot as usize];
        let neighbours = self.instance.graph.neighbours(home);
        let mut options = [(0, 0); MOST_NEIGHBOURS + 1];
        let options = &mut options[..=neighbours.len()];
        let pusher = self.coming[home as usize];

        for (option, vertex) in options.iter_mut().zip(neighbours.iter().chain([&home])) {
            // Among equals, a robot that is pushed steps out of the pusher's way, and any robot prefers empty floor.
            let stays_ahead = pusher != NOBODY && self.is_downhill(pusher, home, *vertex);
            let ties =
                2 * u32::from(stays_ahead) + u32::from(self.standing[*vertex as usize] != NOBODY);
            let rank = (self.regret(robot, home, *vertex) << 12)
                | (ties << 8)
                | u32::from(self.rng.random::<u8>());
            *option = (rank, *vertex);
        }

        options.sort_unstable();
        let follower = self.swap_partner(robot, options[0].1);
        if follower.is_some() {
            options.reverse();
        }
        for (i, &(_, vertex)) in options.iter().enumerate() {
            if !self.is_open(robot, vertex) {
                continue;
            }
            self.reserve(robot, vertex);
            let there = self.standing[vertex as usize];
            if there != NOBODY
                && there != robot
                && self.next[there as usize] == NOBODY
                && !self.push(there)
            {
                continue;
            }

            let may_follow = |other: &u32| {
                i == 0 && self.next[*other as usize] == NOBODY && self.is_open(*other, home)
            };
            if let Some(follower) = follower.filter(may_follow) {
                self.reserve(follower, home);
            }
            return true;
        }
        self.reserve(robot, home);
        false
    }

    /// What the move costs beyond the robot's best way.
    fn regret(&self, robot: u32, from: Vertex, to: Vertex) -> u32 {
        // A robot that is pushed off its goal steps straight back. Going round with the traffic would push others off theirs.
        let guides = self
            .guides
            .filter(|_| self.instance.distances[robot as usize][from as usize] > NEAR_GOAL);
        let to_go =
            &guides.map_or(&self.instance.distances, |guides| &guides.to_go)[robot as usize];
        let cost = match guides {
            _ if from == to && to == self.instance.goals[robot as usize] => 0,
            Some(guides) => self
                .instance
                .graph
                .edge(from, to)
                .map_or(STEP, |edge| guides.edges[edge]),
            None => 1,
        };
        (cost + u32::from(to_go[to as usize])).saturating_sub(to_go[from as usize].into())
    }

    fn is_downhill(&self, robot: u32, from: Vertex, to: Vertex) -> bool {
        from != to && self.regret(robot, from, to) == 0
    }

    /// The robot that this one should back away from and draw after it, so that they can change places.
    fn swap_partner(&self, robot: u32, best: Vertex) -> Option<u32> {
        let home = self.now[robot as usize];
        if best == home {
            return None;
        }
        let ahead = Some(self.standing[best as usize])
            .filter(|other| *other != NOBODY && self.next[*other as usize] == NOBODY)
            .filter(|other| self.must_swap(robot, *other, home, best));
        let behind = || {
            let others = self
                .instance
                .graph
                .neighbours(home)
                .iter()
                .filter(|vertex| **vertex != best);
            let mut others = others.map(|vertex| self.standing[*vertex as usize]);
            others.find(|other| *other != NOBODY && self.must_swap(*other, robot, home, best))
        };
        ahead
            .or_else(behind)
            .filter(|_| self.has_junction(best, home))
    }

    fn corridor(&self, from: Vertex, at: Vertex) -> Corridor {
        let graph = self.instance.graph;
        let is_parked_in = |vertex: Vertex| {
            let robot = self.standing[vertex as usize];
            graph.neighbours(vertex).len() == 1
                && robot != NOBODY
                && self.instance.goals[robot as usize] == vertex
        };
        let mut ways = graph
            .neighbours(at)
            .iter()
            .filter(|vertex| **vertex != from && !is_parked_in(**vertex));
        match (ways.next(), ways.next()) {
            (None, _) => Corridor::DeadEnd,
            (Some(only), None) => Corridor::GoesOn(*only),
            _ => Corridor::Junction,
        }
    }

    /// Whether pushing would shove the other robot down a corridor that it wants to come back along.
    fn must_swap(&self, pusher: u32, pushed: u32, mut behind: Vertex, mut ahead: Vertex) -> bool {
        while self.is_downhill(pusher, behind, ahead) {
            match self.corridor(behind, ahead) {
                Corridor::Junction => return false,
                Corridor::DeadEnd => break,
                Corridor::GoesOn(next) => (behind, ahead) = (ahead, next),
            }
        }
        self.is_downhill(pushed, ahead, behind)
            && (self.instance.goals[pusher as usize] == behind
                || self.is_downhill(pusher, behind, ahead))
    }

    fn has_junction(&self, origin: Vertex, first: Vertex) -> bool {
        let mut behind = origin;
        let mut ahead = first;
        for _ in 0..self.instance.graph.len() {
            match self.corridor(behind, ahead) {
                Corridor::GoesOn(next) if next != origin => (behind, ahead) = (ahead, next),
                end => return matches!(end, Corridor::Junction),
            }
        }
        false
    }
}
