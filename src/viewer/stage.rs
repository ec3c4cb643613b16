//! The lit 3D scene of a moment. The window and `record --view 3d` share it.

use super::{
    eye::{Eye, FIELD_OF_VIEW},
    flat::{self, Highlights},
    graphics,
    mesh::{Triangles, colour},
    solids,
};
use crate::{
    frame::{Moment, Scene},
    geometry::Pose,
    ids::RobotId,
    picture::{Picture, Point, Style, View, backdrop, ground, theme::Theme},
};
use bevy::{
    camera::{Viewport, visibility::NoFrustumCulling},
    light::{
        CascadeShadowConfigBuilder, NotShadowCaster, NotShadowReceiver, cluster::ClusterConfig,
    },
    prelude::*,
};

pub struct Stage {
    pub camera: Entity,
    sun: Entity,
    /// The overlays, which lie on the floor.
    ground: (Entity, Handle<Mesh>),
    material: Handle<StandardMaterial>,
    /// The sets that have been built, the one on show last. A video of several runs goes through them on each frame.
    sets: Vec<Set>,
    pub keeps_all_sets: bool,
}

struct Set {
    scene: Scene,
    theme: &'static Theme,
    root: Entity,
    robots: Vec<Entity>,
    /// One for each robot, shown while it is loaded.
    loads: Vec<Entity>,
    obstacles: Vec<Entity>,
    balls: Vec<Entity>,
}

impl Set {
    /// Whether it was built from the same floor and bodies.
    fn shows(&self, scene: &Scene, theme: &Theme) -> bool {
        let ours = &self.scene;
        let has_same_robots = ours.robots.len() == scene.robots.len()
            && ours
                .robots
                .iter()
                .zip(&scene.robots)
                .all(|(a, b)| a.is_built_like(b));
        self.theme == theme
            && ours.floor == scene.floor
            && ours.solids == scene.solids
            && ours.stations == scene.stations
            && ours.obstacles == scene.obstacles
            && ours.people == scene.people
            && ours.ball_radii == scene.ball_radii
            && has_same_robots
    }

    /// `pixel` is the size of one in metres.
    fn place_bodies(&self, world: &mut World, moment: &Moment, pixel: f64) {
        for (robot, entity) in RobotId::number(&self.robots) {
            self.place(world, *entity, moment.robot_pose(robot), 1.0);
        }
        for (robot, entity) in RobotId::number(&self.loads) {
            let is_loaded = moment.frame.robot(robot).is_some_and(|now| now.is_loaded);
            let pose = moment.robot_pose(robot).filter(|_| is_loaded);
            self.place(world, *entity, pose, 1.0);
        }
        for (obstacle, entity) in self.obstacles.iter().enumerate() {
            self.place(world, *entity, moment.obstacle_pose(obstacle), 1.0);
        }
        for (ball, entity) in self.balls.iter().enumerate() {
            // A ball is never drawn so small that it is lost.
            let radius = self.scene.ball_radii[ball].max(3.5 * pixel);
            self.place(world, *entity, moment.ball_pose(ball), radius);
        }
    }

    /// A body that is not there is shrunk to nothing.
    fn place(&self, world: &mut World, entity: Entity, pose: Option<Pose>, scale: f64) {
        let transform = match pose {
            Some(pose) => Transform {
                translation: (pose.at - self.scene.floor.centre()).as_vec2().extend(0.0),
                rotation: Quat::from_rotation_z(pose.heading as f32),
                scale: Vec3::splat(scale as f32),
            },
            None => Transform::from_scale(Vec3::splat(1e-6)),
        };
        if let Some(mut known) = world.get_mut::<Transform>(entity) {
            known.set_if_neq(transform);
        }
    }
}

/// Robots that look alike share a mesh, and are drawn together.
fn robot_meshes(world: &mut World, scene: &Scene, theme: &Theme) -> Vec<Handle<Mesh>> {
    /// Colours repeat, so a look that is not among this many of the latest is likely to be new.
    const RECENT: usize = 64;

    let sides = if scene.robots.len() > 100 { 12 } else { 32 };
    let mut meshes: Vec<Handle<Mesh>> = Vec::new();
    for (id, robot) in RobotId::number(&scene.robots) {
        let alike = RobotId::first(id.index()).rev().take(RECENT).find(|other| {
            theme.robot(*other) == theme.robot(id) && scene.robots[*other].is_built_like(robot)
        });
        meshes.push(match alike {
            Some(other) => meshes[other].clone(),
            None => world.add_asset(solids::robot(robot, theme.robot(id), sides)),
        });
    }
    meshes
}

/// Only a level with stations can have loads.
fn load_meshes(world: &mut World, scene: &Scene, theme: &Theme) -> Vec<Handle<Mesh>> {
    let mut meshes = Vec::new();
    if !scene.stations.is_empty() {
        for alike in scene.robots.chunk_by(|a, b| a.is_built_like(b)) {
            let mesh = world.add_asset(solids::load(&alike[0], theme));
            meshes.extend(std::iter::repeat_n(mesh, alike.len()));
        }
    }
    meshes
}

impl Stage {
    pub fn new(world: &mut World) -> Self {
        let camera = world
            .spawn((
                Camera3d::default(),
                Camera {
                    is_active: false,
                    ..default()
                },
                graphics::plain_colours(),
                ClusterConfig::Single,
            ))
            .id();
        world.insert_resource(GlobalAmbientLight {
            brightness: 620.0,
            ..default()
        });
        let light = DirectionalLight {
            illuminance: 2100.0,
            shadow_maps_enabled: true,
            ..default()
        };

        let sun = world
            .spawn((
                light,
                Transform::default().looking_to(Vec3::new(0.55, 0.35, -1.0), Vec3::Z),
            ))
            .id();
        let paint: Handle<StandardMaterial> = world.add_asset(StandardMaterial {
            unlit: true,
            alpha_mode: AlphaMode::Blend,
            cull_mode: None,
            depth_bias: 1000.0,
            ..default()
        });
        let mesh = world.add_asset(Triangles::default().into_mesh());
        let ground = world
            .spawn((
                Mesh3d(mesh.clone()),
                MeshMaterial3d(paint),
                NoFrustumCulling,
                NotShadowCaster,
                NotShadowReceiver,
            ))
            .id();
        let material = world.add_asset(StandardMaterial {
            perceptual_roughness: 0.9,
            reflectance: 0.1,
            ..default()
        });
        Self {
            camera,
            sun,
            ground: (ground, mesh),
            material,
            sets: Vec::new(),
            keeps_all_sets: false,
        }
    }

    /// Turns the camera off, or on for a part of its target or all of it.
    pub fn aim(&self, world: &mut World, viewport: Option<Option<Viewport>>) {
        if let Some(mut camera) = world.get_mut::<Camera>(self.camera) {
            camera.is_active = viewport.is_some();
            camera.viewport = viewport.flatten();
        }
    }

    fn build(&self, world: &mut World, scene: &Scene, theme: &'static Theme) -> Set {
        let root = world
            .spawn((Transform::default(), Visibility::default()))
            .id();
        let part = |mesh: Handle<Mesh>| {
            (
                Mesh3d(mesh),
                MeshMaterial3d(self.material.clone()),
                ChildOf(root),
            )
        };
        let [floor, walls] = solids::building(scene, theme).map(|mesh| world.add_asset(mesh));
        world.spawn((part(floor), NotShadowCaster));
        world.spawn(part(walls));

        let mut robots = Vec::new();
        for mesh in robot_meshes(world, scene, theme) {
            robots.push(world.spawn(part(mesh)).id());
        }
        let mut loads = Vec::new();
        for mesh in load_meshes(world, scene, theme) {
            loads.push(world.spawn(part(mesh)).id());
        }
        let mut obstacles = Vec::new();
        for (number, shape) in scene.obstacles.iter().enumerate() {
            let mesh = world.add_asset(match scene.is_person(number) {
                true => solids::person(shape.reach_from(crate::geometry::Vec2::ZERO), theme),
                false => solids::mover(scene, shape, theme),
            });
            obstacles.push(world.spawn(part(mesh)).id());
        }

        let felt: Handle<StandardMaterial> = world.add_asset(StandardMaterial {
            base_color: colour(theme.ball),
            perceptual_roughness: 1.0,
            ..default()
        });
        let ball = world.add_asset(Sphere::new(1.0).mesh().uv(12, 8).translated_by(Vec3::Z));
        let ball = (Mesh3d(ball), MeshMaterial3d(felt), ChildOf(root));
        let balls = scene
            .ball_radii
            .iter()
            .map(|_| world.spawn(ball.clone()).id())
            .collect();
        Set {
            scene: scene.clone(),
            theme,
            root,
            robots,
            loads,
            obstacles,
            balls,
        }
    }

    /// Puts the scene's set on show. Says whether it had to be built.
    fn bring_on(&mut self, world: &mut World, scene: &Scene, theme: &'static Theme) -> bool {
        let known = self.sets.iter().position(|set| set.shows(scene, theme));
        let set = known
            .map(|index| self.sets.remove(index))
            .unwrap_or_else(|| self.build(world, scene, theme));
        self.sets
            .extract_if(.., |_| !self.keeps_all_sets)
            .for_each(|old| _ = world.despawn(old.root));
        self.sets.push(set);

        for (index, set) in self.sets.iter().rev().enumerate() {
            world.get_mut::<Visibility>(set.root).map(|mut shown| {
                shown.set_if_neq(if index == 0 {
                    Visibility::Inherited
                } else {
                    Visibility::Hidden
                })
            });
        }
        known.is_none()
    }

    /// Says whether the scene is new to the stage.
    pub fn show(
        &mut self,
        world: &mut World,
        moment: &Moment,
        style: &Style,
        eye: &Eye,
        highlights: &Highlights,
    ) -> bool {
        let scene = moment.scene;
        let is_new = self.bring_on(world, moment.scene, style.theme);
        let centre = scene.floor.centre();
        let scale = eye.focal_length() / eye.distance;
        if let Some(set) = self.sets.last() {
            set.place_bodies(world, moment, scale.recip());
        }

        // The overlays are drawn from above at the scale of the point in view, and then laid on the floor.
        let view = View {
            centre,
            scale,
            size: (scene.floor.size() * scale).as_vec2(),
        };

        let mut picture = Picture::new(view.size, style.theme.floor);
        backdrop::grid(&mut picture, scene, &view, style.theme.quiet.faded(0.18));
        ground::draw(&mut picture, moment, &view, style);
        flat::highlight(&mut picture, &view, highlights);
        let _ = world
            .resource_mut::<Assets<Mesh>>()
            .insert(&self.ground.1, Triangles::of(&picture.items).into_mesh());
        let corner = (scene.floor.size().as_vec2() * Point::new(-0.5, 0.5))
            .extend(eye.distance as f32 * 1e-4);
        world.entity_mut(self.ground.0).insert(
            Transform::from_translation(corner)
                .with_scale(Vec3::new(1.0, -1.0, 1.0) / scale as f32),
        );
        self.point_camera(world, scene, eye, style.theme);
        is_new
    }

    fn point_camera(&self, world: &mut World, scene: &Scene, eye: &Eye, theme: &Theme) {
        let centre = scene.floor.centre().extend(0.0);
        let distance = eye.distance as f32;
        let transform = Transform::from_translation((eye.position() - centre).as_vec3())
            .looking_at((eye.target.extend(0.0) - centre).as_vec3(), Vec3::Z);
        let lens = PerspectiveProjection {
            fov: FIELD_OF_VIEW as f32,
            aspect_ratio: eye.size.x / eye.size.y,
            near: distance * 0.02,
            far: distance * 100.0,
            ..default()
        };

        world
            .entity_mut(self.camera)
            .insert((transform, Projection::Perspective(lens)));
        if let Some(mut camera) = world.get_mut::<Camera>(self.camera) {
            camera.clear_color = colour(theme.page).into();
        }

        let shadows = CascadeShadowConfigBuilder {
            num_cascades: 1,
            minimum_distance: distance * 0.3,
            maximum_distance: distance * 1.9,
            ..default()
        };
        world.entity_mut(self.sun).insert(shadows.build());
    }
}
