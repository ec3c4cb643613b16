//! Random streams. Each purpose and each robot has its own, so one draw never shifts another.

use rand::SeedableRng;

/// ChaCha gives the same numbers in every version of its crate, which `StdRng` does not promise.
pub type Rng = rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy)]
pub enum Purpose {
    Planner = 1,
    Stall,
    Odometry,
    Sensor,
    Wander,
    Balls,
    Ga,
    Fleet,
    People,
    Walk,
    Placement,
    Flow,
    Demand,
}

pub fn stream(seed: u64, purpose: Purpose, index: usize) -> Rng {
    let mut rng = Rng::seed_from_u64(seed);
    rng.set_stream(((purpose as u64) << 32) | index as u64);
    rng
}

/// A draw from the standard normal distribution.
pub fn gaussian(rng: &mut Rng) -> f64 {
    rand::RngExt::sample(rng, rand_distr::StandardNormal)
}

/// An index drawn in proportion to its weight, or the last one if the weights are all zero.
pub fn roulette(weights: &[f64], rng: &mut Rng) -> usize {
    let mut left = rand::RngExt::random::<f64>(rng) * weights.iter().sum::<f64>();
    let hit = weights.iter().position(|weight| {
        left -= weight;
        left < 0.0
    });
    hit.unwrap_or(weights.len() - 1)
}
