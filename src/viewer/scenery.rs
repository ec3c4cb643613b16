//! Hands what the panels have decided to Bevy's cameras and meshes.

use super::{Viewer, Workload, flat, graphics, mesh, stage};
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
    let Ok(window) = world.query::<&Window>().single(world) else {
        return;
    };
    let window_size = window.size();
    let scale = window.scale_factor();
    let physical = window.physical_size();
    world.resource_scope(|world, viewer: Mut<Viewer>| {
        world.resource_scope(|world, mut scenery: Mut<Scenery>| {
            let canvas = &viewer.ui.canvas;
            let style = viewer.ui.style(&viewer.session);
            let moment = viewer.session.moment();
            let solid = moment.filter(|_| viewer.ui.is_3d);
            let corner = (canvas.corner * scale)
                .as_uvec2()
                .min(physical.saturating_sub(UVec2::ONE));
            let size = (canvas.view.size * scale)
                .as_uvec2()
                .min(physical - corner)
                .max(UVec2::ONE);
            scenery.stage.aim(
                world,
                solid.map(|_| {
                    Some(Viewport {
                        physical_position: corner,
                        physical_size: size,
                        ..default()
                    })
                }),
            );
            if let Some(moment) = solid {
                scenery
                    .stage
                    .show(world, &moment, &style, &canvas.eye, &canvas.highlights);
            }

            let mut picture = Picture::new(canvas.view.size, style.theme.page);
            let flat = moment.filter(|_| solid.is_none());
            if let Some(moment) = &flat {
                flat::draw(
                    &mut picture,
                    moment,
                    &canvas.view,
                    &style,
                    &canvas.highlights,
                );
            }

            scenery.flat.show(
                world,
                flat.map(|moment| moment.scene),
                &picture,
                &canvas.view,
                canvas.corner - window_size / 2.0,
                style.theme,
            );
            if let Some(mut camera) = world.get_mut::<Camera>(scenery.flat_camera) {
                camera.clear_color = if solid.is_some() {
                    ClearColorConfig::None
                } else {
                    mesh::colour(style.theme.page).into()
                };
            }

            if let Ok(mut workload) = viewer.workload.lock() {
                *workload = Workload(workload.0 + viewer.frame_began.elapsed(), workload.1 + 1);
            }
        });
    });
}
