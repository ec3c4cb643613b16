//! Keeps the costs of reaching the goals that are in use, within a bound on memory.

use rustc_hash::FxHashMap;
use std::sync::Arc;

/// For each vertex, the cost of the way from there to one goal.
pub type Field = Arc<[f32]>;

/// Past this many costs, the fields that nobody holds are dropped.
const MOST_COSTS: usize = 32 << 20;

#[derive(Default)]
pub struct Fields(FxHashMap<usize, Field>);

impl Fields {
    pub fn get(&mut self, goal: usize, compute: impl FnOnce() -> Vec<f32>) -> Field {
        if let Some(known) = self.0.get(&goal) {
            return known.clone();
        }
        let field = Field::from(compute());
        if self.0.len() * field.len() > MOST_COSTS {
            self.0.retain(|_, field| Arc::strong_count(field) > 1);
        }
        self.0.insert(goal, field.clone());
        field
    }
}
