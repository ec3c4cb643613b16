//! Renders the window's 3D scene into pixels, with no display.

use super::{eye::Eye, graphics, stage::Stage};
use crate::{
    error::{Error, Result},
    frame::Moment,
    picture::{Picture, Point, Style, labels, raster::Rasteriser, video::Camera},
};
use bevy::{
    camera::RenderTarget,
    prelude::*,
    render::{
        render_resource::{PollType, TextureFormat},
        renderer::RenderDevice,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
};
use std::sync::mpsc::channel;
use tiny_skia::Pixmap;

struct Studio {
    app: App,
    stage: Stage,
    target: Option<Handle<Image>>,
}

pub fn camera() -> Result<Box<Camera<'static>>> {
    let mut app = graphics::app(None)?;
    graphics::finish(&mut app)?;
    let mut stage = Stage::new(app.world_mut());
    stage.keeps_all_sets = true;
    let mut studio = Studio {
        app,
        stage,
        target: None,
    };
    Ok(Box::new(move |moment, size, style, followed| {
        studio.shoot(moment, size, style, followed)
    }))
}

pub fn pixels(image: &Image) -> Result<Pixmap> {
    let mut data = image.data.clone().unwrap_or_default();
    let is_reversed = matches!(
        image.texture_descriptor.format,
        TextureFormat::Bgra8Unorm | TextureFormat::Bgra8UnormSrgb
    );
    for pixel in data.chunks_exact_mut(4) {
        pixel.swap(0, if is_reversed { 2 } else { 0 });
        pixel[3] = 255;
    }
    tiny_skia::IntSize::from_wh(image.width(), image.height())
        .and_then(|size| Pixmap::from_vec(data, size))
        .ok_or_else(no_picture)
}

fn no_picture() -> Error {
    Error::new("the graphics adapter gave no picture. Try a smaller size, or update its driver")
}

impl Studio {
    fn update(&mut self) {
        self.app.update();
        let _ = self
            .app
            .world()
            .resource::<RenderDevice>()
            .wgpu_device()
            .poll(PollType::Wait {
                submission_index: None,
                timeout: None,
            });
    }

    fn shoot(
        &mut self,
        moment: &Moment,
        size: Point,
        style: &Style,
        followed: Option<usize>,
    ) -> Result<Pixmap> {
        let world = self.app.world_mut();
        let new_target = || {
            Image::new_target_texture(
                size.x as u32,
                size.y as u32,
                TextureFormat::Rgba8UnormSrgb,
                None,
            )
        };
        let target = self
            .target
            .get_or_insert_with(|| world.add_asset(new_target()))
            .clone();
        world
            .entity_mut(self.stage.camera)
            .insert(RenderTarget::from(target.clone()));
        let eye = eye_for(moment, size, followed);
        self.stage.aim(world, Some(None));
        if self.stage.show(world, moment, style, &eye, &Vec::new()) {
            // New meshes and materials take a few frames to reach the adapter.
            for _ in 0..4 {
                self.update();
            }
        }

        let (sender, shots) = channel();
        self.app
            .world_mut()
            .spawn(Screenshot::image(target))
            .observe(move |shot: On<ScreenshotCaptured>| _ = sender.send(pixels(&shot.image)));
        self.update();
        self.stage.aim(self.app.world_mut(), None);
        let wait = |_| {
            self.update();
            shots.try_recv().ok()
        };
        let mut pixels = (0..1000).find_map(wait).ok_or_else(no_picture)??;
        let mut names = Picture::new(size, style.theme.page);
        labels::draw(&mut names, moment, style, |at, radius| {
            eye.project(at, radius)
        });
        Rasteriser::default().draw_items(&mut pixels, &names.items, 1.0);
        Ok(pixels)
    }
}

/// The whole floor, or the view from behind a robot. That looks along its recent way, which is steadier than its heading.
fn eye_for(moment: &Moment, size: Point, followed: Option<usize>) -> Eye {
    let mut eye = Eye::fitting(moment.scene.floor, size);
    if let Some((robot, pose)) = followed.and_then(|robot| Some((robot, moment.pose(robot)?))) {
        let radius = moment.scene.robots[robot].radius;
        let trail = moment.history.trail_until(robot, moment.time);
        let recent = trail
            .iter()
            .rev()
            .map(|(_, at)| pose.at - moment.scene.point(*at))
            .take_while(|way| way.length() < 8.0 * radius);
        let (ways, count) = recent.fold((glam::DVec2::ZERO, 1.0), |(sum, count), way| {
            (sum + way, count + 1.0)
        });
        eye.close_in(radius);
        eye.chase(
            crate::geometry::Pose {
                heading: (ways / count + pose.forward() * radius).to_angle(),
                ..pose
            },
            1.0,
        );
    }
    eye
}
