//! The 2D view: the shared picture as meshes. The walls are meshed once, and everything else on each frame.

use super::mesh::Triangles;
use crate::{
    frame::{Moment, Scene},
    geometry::outline::triangles,
    picture::{
        Picture, Point, Style, View, scene,
        theme::{Colour, Theme},
    },
};
use bevy::{camera::visibility::NoFrustumCulling, prelude::*, sprite_render::AlphaMode2d};

/// Routes that a panel points at.
pub type Highlights = Vec<(Vec<crate::geometry::Vec2>, Colour)>;

pub fn highlight(picture: &mut Picture, view: &View, highlights: &Highlights) {
    for (points, colour) in highlights {
        picture.line(points.iter().map(|point| view.pixel(*point)), 5.0, *colour);
    }
}

pub fn draw(
    picture: &mut Picture,
    moment: &Moment,
    view: &View,
    style: &Style,
    highlights: &Highlights,
) {
    scene::backdrop(picture, moment.scene, view, style.theme, false);
    picture.backdrop = std::mem::take(&mut picture.items).into();
    scene::ground(picture, moment, view, style);
    highlight(picture, view, highlights);
    scene::bodies(picture, moment, view, style);
}

/// The walls and the theme that a mesh was made from.
struct Look(Vec<crate::geometry::outline::Area>, &'static Theme);

pub struct Flat {
    /// The floor, the walls, and what lies on top.
    layers: [(Entity, Handle<Mesh>); 3],
    meshed: Option<Look>,
}

impl Flat {
    pub fn new(world: &mut World) -> Self {
        let material: Handle<ColorMaterial> = world.add_asset(ColorMaterial {
            alpha_mode: AlphaMode2d::Blend,
            ..default()
        });
        let layer = |_| {
            let mesh = world.add_asset(Triangles::default().into_mesh());
            (
                world
                    .spawn((
                        Mesh2d(mesh.clone()),
                        MeshMaterial2d(material.clone()),
                        NoFrustumCulling,
                    ))
                    .id(),
                mesh,
            )
        };
        Self {
            layers: std::array::from_fn(layer),
            meshed: None,
        }
    }

    /// `corner` is the picture's top left, from the window's centre.
    pub fn show(
        &mut self,
        world: &mut World,
        scene: Option<&Scene>,
        picture: &Picture,
        view: &View,
        corner: Point,
        theme: &'static Theme,
    ) {
        for (entity, _) in &self.layers {
            world.entity_mut(*entity).insert(if scene.is_some() {
                Visibility::Visible
            } else {
                Visibility::Hidden
            });
        }

        let Some(scene) = scene else { return };
        let is_meshed = self
            .meshed
            .as_ref()
            .is_some_and(|look| look.0 == scene.solids && look.1 == theme);
        let anchor = scene
            .solids
            .first()
            .map_or(scene.floor.min, |area| area[0][0]);
        let walls = (!is_meshed).then(|| {
            self.meshed = Some(Look(scene.solids.clone(), theme));
            let mut all = Triangles::default();
            for (points, corners) in scene.solids.iter().map(|area| triangles(area)) {
                all.add(
                    points
                        .iter()
                        .map(|point| (*point - anchor).as_vec2().extend(0.0)),
                    corners,
                    theme.wall,
                );
            }
            all
        });
        let placed = |pixel: Point, scale: Point, depth: f32| {
            Transform::from_translation(((corner + pixel) * Point::new(1.0, -1.0)).extend(depth))
                .with_scale(scale.extend(1.0))
        };
        let layers = [
            (
                Some(Triangles::of(&picture.backdrop)),
                placed(Point::ZERO, Point::new(1.0, -1.0), 0.0),
            ),
            (
                walls,
                placed(view.pixel(anchor), Point::splat(view.scale as f32), 1.0),
            ),
            (
                Some(Triangles::of(&picture.items)),
                placed(Point::ZERO, Point::new(1.0, -1.0), 2.0),
            ),
        ];

        for ((entity, mesh), (triangles, transform)) in self.layers.iter().zip(layers) {
            world.entity_mut(*entity).insert(transform);
            triangles.map(|triangles| {
                world
                    .resource_mut::<Assets<Mesh>>()
                    .insert(mesh, triangles.into_mesh())
            });
        }
    }
}
