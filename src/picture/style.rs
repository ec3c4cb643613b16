//! What is shown of a run, and in which colours.

use super::theme::Theme;
use crate::overlay::Layer;

#[derive(Debug, Clone, PartialEq)]
pub struct Style {
    pub theme: &'static Theme,
    pub layers: Vec<Layer>,
    pub selected: Option<usize>,
    /// The factor on line widths and text sizes.
    pub zoom: f32,
}

impl Style {
    pub const LAYERS: [Layer; 8] = [
        Layer::Trails,
        Layer::Routes,
        Layer::Labels,
        Layer::Forces,
        Layer::Windows,
        Layer::Pheromone,
        Layer::Candidates,
        Layer::Map,
    ];

    pub fn shows(&self, layer: Layer) -> bool {
        self.layers.contains(&layer)
    }
}
