//! The 2D view: the shared picture as meshes. The walls are meshed once, and everything else on each frame.

use super::mesh::{Triangles, hairlines};
use crate::{
    frame::{Moment, Scene},
    geometry::{
        Capsule,
        outline::{Area, triangles},
    },
    picture::{
        Picture, Point, Style, View, backdrop, bodies, ground,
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
    backdrop::floor(picture, moment.scene, view, style.theme);
    picture.backdrop = std::mem::take(&mut picture.items).into();
    ground::draw(picture, moment, view, style);
    highlight(picture, view, highlights);
    bodies::draw(picture, moment, view, style);
}

/// One mesh on the screen.
struct Layer {
    entity: Entity,
    mesh: Handle<Mesh>,
    depth: f32,
}

impl Layer {
    fn new(world: &mut World, material: &Handle<ColorMaterial>, depth: f32) -> Self {
        let mesh = world.add_asset(Triangles::default().into_mesh());
        let entity = world
            .spawn((
                Mesh2d(mesh.clone()),
                MeshMaterial2d(material.clone()),
                NoFrustumCulling,
            ))
            .id();
        Self {
            entity,
            mesh,
            depth,
        }
    }

    fn fill(&self, world: &mut World, mesh: Mesh) {
        let _ = world
            .resource_mut::<Assets<Mesh>>()
            .insert(&self.mesh, mesh);
    }

    /// `origin` is in pixels from the window's centre, with y downward.
    fn place(&self, world: &mut World, origin: Point, scale: Point) {
        let transform = Transform::from_translation((origin * Y_UP).extend(self.depth))
            .with_scale(scale.extend(1.0));
        world.entity_mut(self.entity).insert(transform);
    }
}

/// A picture's y runs down, and Bevy's up.
const Y_UP: Point = Point::new(1.0, -1.0);

/// What the walls' mesh was made from.
struct Meshed {
    solids: Vec<Area>,
    theme: &'static Theme,
}

pub struct Flat {
    floor: Layer,
    walls: Layer,
    /// They keep a wall in sight that is thinner than a pixel.
    wall_edges: Layer,
    on_top: Layer,
    meshed: Option<Meshed>,
}

impl Flat {
    pub fn new(world: &mut World) -> Self {
        let material = world.add_asset(ColorMaterial {
            alpha_mode: AlphaMode2d::Blend,
            ..default()
        });
        Self {
            floor: Layer::new(world, &material, 0.0),
            walls: Layer::new(world, &material, 1.0),
            wall_edges: Layer::new(world, &material, 1.5),
            on_top: Layer::new(world, &material, 2.0),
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
        let visibility = if scene.is_some() {
            Visibility::Visible
        } else {
            Visibility::Hidden
        };
        for layer in [&self.floor, &self.walls, &self.wall_edges, &self.on_top] {
            world.entity_mut(layer.entity).insert(visibility);
        }
        let Some(scene) = scene else { return };

        self.floor
            .fill(world, Triangles::of(&picture.backdrop).into_mesh());
        self.floor.place(world, corner, Y_UP);
        self.on_top
            .fill(world, Triangles::of(&picture.items).into_mesh());
        self.on_top.place(world, corner, Y_UP);

        // The mesh is in single precision, so it counts from a point of the walls.
        let anchor = scene
            .solids
            .first()
            .map_or(scene.floor.min, |area| area[0][0]);
        let is_meshed = self
            .meshed
            .as_ref()
            .is_some_and(|meshed| meshed.solids == scene.solids && meshed.theme == theme);
        if !is_meshed {
            self.walls.fill(
                world,
                wall_triangles(&scene.solids, anchor, theme.wall).into_mesh(),
            );
            self.wall_edges
                .fill(world, wall_edges(&scene.solids, anchor, theme.wall));
            self.meshed = Some(Meshed {
                solids: scene.solids.clone(),
                theme,
            });
        }
        for layer in [&self.walls, &self.wall_edges] {
            layer.place(
                world,
                corner + view.pixel(anchor),
                Point::splat(view.scale as f32),
            );
        }
    }
}

fn wall_edges(solids: &[Area], anchor: crate::geometry::Vec2, colour: Colour) -> Mesh {
    // Bevy cannot allocate an empty mesh, so this begins with a line of no length.
    let mut ends = vec![Vec3::ZERO; 2];
    for edge in solids.iter().flatten().flat_map(|ring| Capsule::ring(ring)) {
        ends.extend([edge.a, edge.b].map(|end| (end - anchor).as_vec2().extend(0.0)));
    }
    hairlines(ends, colour)
}

fn wall_triangles(solids: &[Area], anchor: crate::geometry::Vec2, colour: Colour) -> Triangles {
    let mut all = Triangles::default();
    for area in solids {
        let (points, corners) = triangles(area);
        let points = points
            .iter()
            .map(|point| (*point - anchor).as_vec2().extend(0.0));
        all.add(points, corners, colour);
    }
    all
}
