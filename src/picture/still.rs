//! One picture of a simulation as it is now.

use super::{Style, player::Player, raster::Rasteriser, video};
use crate::{error::Result, output::feed::Feed, sim::Simulation};

impl Simulation {
    /// The world from above, as a frame of a video shows it: red, green and blue bytes, row by row from the top.
    pub fn render(&mut self, width: u32, height: u32) -> Result<Vec<u8>> {
        video::check_size([width, height])?;
        let size = glam::UVec2::new(width, height).as_vec2();
        let style = Style {
            zoom: video::zoom_for(size),
            ..Style::default()
        };

        let (scene, frame) = self.snapshot();
        let title = scene.name.clone();
        let mut feed = Feed::still(scene, frame);
        let mut player = Player::new(&title, &mut feed, None)?;
        let pixels = player.draw(self.time(), size, &style, &mut Rasteriser::default(), None)?;
        let colours = pixels.pixels().iter();
        Ok(colours
            .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
            .collect())
    }
}
