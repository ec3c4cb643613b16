//! Where jobs come from: flows that the seed draws from, and a list of orders.

use super::StationId;
use crate::random::{self, Purpose, Rng};
use rand::{RngExt, seq::IndexedRandom};

/// All the jobs that a level asks for.
#[derive(Debug, Clone, Default)]
pub struct Work {
    pub flows: Vec<Flow>,
    /// In the order of time.
    pub orders: Vec<Order>,
    /// For each station, the most robots that may be bound for it at once, if the level says so.
    pub queues: Vec<Option<usize>>,
}

#[derive(Debug, Clone)]
pub struct Flow {
    /// The stations to draw from evenly. Neither is empty.
    pub from: Vec<StationId>,
    pub to: Vec<StationId>,
    /// `None` keeps every robot busy.
    pub per_hour: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Order {
    pub time: f64,
    pub from: StationId,
    pub to: StationId,
}

impl Flow {
    /// A load is brought back to where it was only if the flow has no other stations.
    pub fn draw(&self, time: f64, rng: &mut Rng) -> Order {
        let has_a_choice = self.from.len() > 1 || self.to.len() > 1;
        loop {
            let [from, to] =
                [&self.from, &self.to].map(|stations| stations[rng.random_range(..stations.len())]);
            if from != to || !has_a_choice {
                return Order { time, from, to };
            }
        }
    }

    fn next_after(&self, time: f64, rng: &mut Rng) -> Option<Order> {
        let mean_gap = 3600.0 / self.per_hour?;
        let gap: f64 = rng.sample(rand_distr::Exp1);
        Some(self.draw(time + mean_gap * gap, rng))
    }
}

impl Work {
    /// Each of those that a job may name, once.
    pub fn stations(&self) -> Vec<StationId> {
        let of_flows = self
            .flows
            .iter()
            .flat_map(|flow| flow.from.iter().chain(&flow.to));
        let of_orders = self
            .orders
            .iter()
            .flat_map(|order| [&order.from, &order.to]);
        let mut stations: Vec<_> = of_flows.chain(of_orders).copied().collect();
        stations.sort_unstable();
        stations.dedup();
        stations
    }

    /// A job like those to come. It says nothing of which will.
    pub fn sample(&self, rng: &mut Rng) -> Option<Order> {
        /// A flow with no rate, and the orders together, count as this many jobs an hour.
        const UNKNOWN_RATE: f64 = 1000.0;

        let rates = self
            .flows
            .iter()
            .map(|flow| flow.per_hour.unwrap_or(UNKNOWN_RATE));
        let of_orders = (!self.orders.is_empty()).then_some(UNKNOWN_RATE);
        let rates: Vec<_> = rates.chain(of_orders).collect();
        if rates.is_empty() {
            return None;
        }
        match self.flows.get(random::roulette(&rates, rng)) {
            Some(flow) => Some(flow.draw(0.0, rng)),
            None => self.orders.choose(rng).copied(),
        }
    }
}

/// Gives the jobs of a level as their times come. Each flow has a random stream of its own, so that the same jobs come
/// whatever the fleet.
#[derive(Default)]
pub struct Releases {
    work: Work,
    orders_released: usize,
    /// For each flow.
    streams: Vec<Stream>,
    /// The flow whose turn it is to keep a robot busy.
    turn: usize,
}

struct Stream {
    rng: Rng,
    next: Option<Order>,
}

impl Releases {
    pub fn new(work: &Work, seed: u64) -> Self {
        let streams = work.flows.iter().enumerate().map(|(number, flow)| {
            let mut rng = random::stream(seed, Purpose::Flow, number);
            let next = flow.next_after(0.0, &mut rng);
            Stream { rng, next }
        });
        Self {
            streams: streams.collect(),
            work: work.clone(),
            ..Self::default()
        }
    }

    /// Those whose time has come since the last call, the oldest first.
    pub fn until(&mut self, time: f64) -> Vec<Order> {
        let later = &self.work.orders[self.orders_released..];
        let mut due = later[..later.partition_point(|order| order.time <= time)].to_vec();
        self.orders_released += due.len();
        for (flow, stream) in self.work.flows.iter().zip(&mut self.streams) {
            while let Some(order) = stream.next.filter(|order| order.time <= time) {
                due.push(order);
                stream.next = flow.next_after(order.time, &mut stream.rng);
            }
        }
        due.sort_by(|a, b| a.time.total_cmp(&b.time));
        due
    }

    /// A job from the flows that have no rate, each in turn.
    pub fn on_demand(&mut self, time: f64) -> Option<Order> {
        let count = self.streams.len();
        let mut turns = (self.turn..self.turn + count).map(|turn| turn % count);
        let flow = turns.find(|flow| self.work.flows[*flow].per_hour.is_none())?;
        self.turn = flow + 1;
        Some(self.work.flows[flow].draw(time, &mut self.streams[flow].rng))
    }

    pub fn longest_queue(&self, station: StationId) -> Option<usize> {
        *self.work.queues.get(station.index())?
    }

    pub fn orders_to_come(&self) -> usize {
        self.work.orders.len() - self.orders_released
    }

    pub fn are_over(&self) -> bool {
        self.work.flows.is_empty() && self.orders_to_come() == 0
    }

    pub fn are_endless(&self) -> bool {
        !self.work.flows.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flow_comes_at_its_rate_with_poissons_spread_and_draws_its_stations_evenly() {
        let stations: Vec<_> = StationId::first(3).collect();
        let flow = Flow {
            from: stations.clone(),
            to: stations,
            per_hour: Some(360.0),
        };
        let work = Work {
            queues: Vec::new(),
            flows: vec![flow],
            orders: Vec::new(),
        };
        let jobs = Releases::new(&work, 1).until(100_000.0);

        assert!((9_700..10_300).contains(&jobs.len()));
        // A share of 1/e of the gaps is longer than their mean.
        let long_gaps = jobs
            .windows(2)
            .filter(|two| two[1].time - two[0].time > 10.0);
        assert!((3_500..3_850).contains(&long_gaps.count()));
        assert!(jobs.iter().all(|job| job.from != job.to));
        assert!((3_150..3_500).contains(&jobs.iter().filter(|job| job.to.index() == 2).count()));
    }
}
