//! What the evolution needs to know of one robot's routes: how they are written, varied and laid out.

use super::{
    layout::lay_out,
    link_graph::{Chromosome, RobotGraph},
    operators,
    settings::Settings,
};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        reservation::trajectory::Trajectory,
    },
    geometry::Vec2,
    random::Rng,
};
use std::{hash::Hash, sync::Arc};

/// Changes are aimed at the places in `trouble`.
pub trait Breeder: Send + Sync {
    type Genes: Clone + Eq + Hash + Send + Sync;

    /// The route that the first generation is made from.
    fn founder(&self) -> Self::Genes;
    fn newcomer(&mut self, model: &Self::Genes, trouble: &[Vec2], rng: &mut Rng) -> Self::Genes;
    fn cross(&self, a: &mut Self::Genes, b: &mut Self::Genes, rng: &mut Rng);
    fn mutate(&mut self, genes: &mut Self::Genes, trouble: &[Vec2], rng: &mut Rng);
    fn trajectory(&mut self, genes: &Self::Genes) -> Arc<Trajectory>;
}

/// The paper's: waypoints on the link graph.
pub struct LinkBreeder<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    agent: AgentId,
    graph: &'a RobotGraph,
}

impl<'a> LinkBreeder<'a> {
    pub fn for_each(
        problem: &'a Problem,
        settings: &'a Settings,
        graphs: &'a [RobotGraph],
    ) -> Vec<Self> {
        AgentId::number(graphs)
            .map(|(agent, graph)| Self {
                problem,
                settings,
                agent,
                graph,
            })
            .collect()
    }
}

impl Breeder for LinkBreeder<'_> {
    type Genes = Chromosome;

    fn founder(&self) -> Chromosome {
        self.graph.shortest()
    }

    fn newcomer(&mut self, model: &Chromosome, trouble: &[Vec2], rng: &mut Rng) -> Chromosome {
        operators::newcomer(self.graph, model, trouble, rng)
    }

    fn cross(&self, a: &mut Chromosome, b: &mut Chromosome, rng: &mut Rng) {
        operators::cross(self.graph, a, b, rng);
    }

    fn mutate(&mut self, genes: &mut Chromosome, trouble: &[Vec2], rng: &mut Rng) {
        operators::mutate(self.graph, genes, trouble, rng);
    }

    fn trajectory(&mut self, genes: &Chromosome) -> Arc<Trajectory> {
        Arc::new(lay_out(
            self.problem,
            self.settings,
            self.agent,
            self.graph,
            genes,
        ))
    }
}
