//! Renders the window's 3D scene into pixels, with no display.

use super::{eye::Eye, graphics, stage::Stage};
use crate::{
    error::{Error, Result},
    frame::Moment,
    geometry::{self, Pose},
    ids::RobotId,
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
use std::sync::mpsc::{Receiver, channel};
use tiny_skia::Pixmap;

/// A picture that has not come after this many updates never will.
const MOST_UPDATES: usize = 1000;
/// The chase camera looks along the robot's way of about this many of its radii.
const RECENT_WAY: f64 = 8.0;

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
        if is_reversed {
            pixel.swap(0, 2);
        }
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

    fn wait_for(&mut self, shots: &Receiver<Result<Pixmap>>) -> Result<Pixmap> {
        for _ in 0..MOST_UPDATES {
            self.update();
            if let Ok(shot) = shots.try_recv() {
                return shot;
            }
        }
        Err(no_picture())
    }

    fn shoot(
        &mut self,
        moment: &Moment,
        size: Point,
        style: &Style,
        followed: Option<RobotId>,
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
        let mut pixels = self.wait_for(&shots)?;
        let mut names = Picture::new(size, style.theme.page);
        labels::draw(&mut names, moment, style, |at, radius| {
            eye.project(at, radius)
        });
        Rasteriser::default().draw_items(&mut pixels, &names.items, 1.0);
        Ok(pixels)
    }
}

/// The whole floor, or the view from behind a robot. That looks along its recent way, which is steadier than its heading.
fn eye_for(moment: &Moment, size: Point, followed: Option<RobotId>) -> Eye {
    let mut eye = Eye::fitting(moment.scene.in_view(), size);
    let Some(robot) = followed else { return eye };
    let Some(pose) = moment.robot_pose(robot) else {
        return eye;
    };
    let radius = moment.scene.robots[robot].radius;

    let trail = moment.history.robot_trail(robot, moment.time).iter().rev();
    let ways: Vec<_> = trail
        .map(|point| pose.at - moment.scene.point(point.at))
        .take_while(|way| way.length() < RECENT_WAY * radius)
        .collect();
    let mean_way = ways.iter().sum::<geometry::Vec2>() / (ways.len() + 1) as f64;
    let heading = (mean_way + pose.forward() * radius).to_angle();

    eye.close_in(radius);
    eye.chase(Pose { heading, ..pose }, 1.0);
    eye
}
