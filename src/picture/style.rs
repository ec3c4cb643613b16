//! What is shown of a run, and in which colours.

use super::theme::{Theme, ThemeName};
use crate::{frame::Scene, ids::RobotId, overlay::Layer};

/// Many robots' overlays hide each other, so among more than this only the selected one shows its own.
const MOST_OVERLAYS: usize = 8;

#[derive(Debug, Clone, PartialEq)]
pub struct Style {
    pub theme: &'static Theme,
    pub layers: Vec<Layer>,
    pub selected: Option<RobotId>,
    /// The factor on line widths and text sizes.
    pub zoom: f32,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            theme: ThemeName::Light.theme(),
            layers: Self::LAYERS.into(),
            selected: None,
            zoom: 1.0,
        }
    }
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

    pub fn shows_overlay_of(&self, robot: RobotId, scene: &Scene) -> bool {
        self.selected == Some(robot) || scene.robots.len() <= MOST_OVERLAYS
    }

    pub fn shows(&self, layer: Layer) -> bool {
        self.layers.contains(&layer)
    }
}
