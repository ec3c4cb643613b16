//! Hands what the panels have decided to Bevy's cameras and meshes.

use super::{Viewer, flat, graphics, mesh, stage};
use crate::picture::Picture;
use bevy::{camera::Viewport, prelude::*};
use bevy_egui::PrimaryEguiContext;

#[derive(Resource)]
struct Scenery {
    flat: flat::Flat,
    flat_camera: Entity,
    stage: stage::Stage,
}

pub fn set_up(world: &mut World) {
    let flat_camera = world
        .spawn((
            Camera2d,
            Camera {
                order: 1,
                ..default()
            },
            PrimaryEguiContext,
            graphics::plain_colours(),
        ))
        .id();
    let scenery = Scenery {
        flat: flat::Flat::new(world),
        flat_camera,
        stage: stage::Stage::new(world),
    };
    world.insert_resource(scenery);
}

pub fn show(world: &mut World) {
    let Ok(window) = world.query::<&Window>().single(world).cloned() else {
        return;
    };
    world.resource_scope(|world, viewer: Mut<Viewer>| {
        world.resource_scope(|world, mut scenery: Mut<Scenery>| {
            scenery.show_3d(world, &viewer, &window);
            scenery.show_2d(world, &viewer, &window);
        });
        if let Ok(mut workload) = viewer.workload.lock() {
            workload.time += viewer.frame_began.elapsed();
            workload.frames += 1;
        }
    });
}

/// Each view hides itself while the other is chosen.
impl Scenery {
    fn show_3d(&mut self, world: &mut World, viewer: &Viewer, window: &Window) {
        let canvas = &viewer.ui.canvas;
        let style = viewer.ui.style(&viewer.session);
        let moment = viewer.session.moment().filter(|_| viewer.ui.is_3d);
        self.stage.aim(
            world,
            moment.map(|_| Some(viewport(canvas.corner, canvas.view.size, window))),
        );
        if let Some(moment) = moment {
            self.stage
                .show(world, &moment, &style, &canvas.eye, &canvas.highlights);
        }

        // The 2D camera draws the panels, over the stage if that shows.
        if let Some(mut camera) = world.get_mut::<Camera>(self.flat_camera) {
            camera.clear_color = match moment {
                Some(_) => ClearColorConfig::None,
                None => mesh::colour(style.theme.page).into(),
            };
        }
    }

    fn show_2d(&mut self, world: &mut World, viewer: &Viewer, window: &Window) {
        let canvas = &viewer.ui.canvas;
        let style = viewer.ui.style(&viewer.session);
        let moment = viewer.session.moment().filter(|_| !viewer.ui.is_3d);
        let mut picture = Picture::new(canvas.view.size, style.theme.page);
        if let Some(moment) = &moment {
            flat::draw(
                &mut picture,
                moment,
                &canvas.view,
                &style,
                &canvas.highlights,
            );
        }

        let scene = moment.map(|moment| moment.scene);
        let corner = canvas.corner - window.size() / 2.0;
        self.flat
            .show(world, scene, &picture, &canvas.view, corner, style.theme);
    }
}

/// The canvas in the window's own pixels. The renderer fails on one that is empty or reaches outside.
fn viewport(corner: Vec2, size: Vec2, window: &Window) -> Viewport {
    let whole = window.physical_size();
    let corner = (corner * window.scale_factor()).as_uvec2();
    let size = (size * window.scale_factor()).as_uvec2();
    let physical_position = corner.min(whole.saturating_sub(UVec2::ONE));
    Viewport {
        physical_position,
        physical_size: size.min(whole - physical_position).max(UVec2::ONE),
        ..default()
    }
}
