//! Walks a world's models and links, and gathers each collision as a solid in the world's frame.

use super::{
    frames::Scope,
    model::{Loader, Model},
    solid::{Form, Solid},
    state::State,
    values,
};
use crate::{
    error::Result,
    files::excerpt,
    level::import::{
        mesh::{self, Mesh, Reading, Triangle},
        xml::Element,
    },
    limits,
};
use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use std::{path::PathBuf, rc::Rc};

#[derive(Default)]
pub struct Collisions {
    pub solids: Vec<Solid>,
    /// The height of the highest level `<plane>`, which has no edge.
    pub ground_plane: Option<f64>,
}

/// Which triangles of a file a `<mesh>` asks for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct MeshChoice {
    path: PathBuf,
    submesh: Option<String>,
    is_centred: bool,
}

struct Gatherer<'l, 'a, 'f> {
    loader: &'l mut Loader<'a, 'f>,
    state: State,
    meshes: FxHashMap<MeshChoice, Option<Rc<[Triangle]>>>,
    /// A mesh counts each time that it is used.
    triangle_count: usize,
    /// A file counts each time that it is read.
    triangles_read: usize,
    found: Collisions,
}

pub fn gather(world: &Model, loader: &mut Loader) -> Result<Collisions> {
    let found = Collisions {
        solids: Vec::new(),
        ground_plane: loader.lacks_ground_plane.then_some(0.0),
    };
    let mut gatherer = Gatherer {
        loader,
        state: State::of(world)?,
        meshes: FxHashMap::default(),
        triangle_count: 0,
        triangles_read: 0,
        found,
    };
    gatherer.add_nested(&Scope::of(world), DAffine3::IDENTITY, "")?;
    Ok(gatherer.found)
}

impl Gatherer<'_, '_, '_> {
    fn add_nested(&mut self, scope: &Scope, pose: DAffine3, parent: &str) -> Result<()> {
        for (number, inner) in scope.nested.iter().enumerate() {
            let name = match parent {
                "" => inner.model.name.clone(),
                _ if inner.model.is_merged => parent.into(),
                _ => format!("{parent}::{}", inner.model.name),
            };
            if inner.model.body.is_none() || self.state.is_deleted(&name) {
                continue;
            }

            let declared = scope.model_pose(number)?.map(|within| pose * within);
            let saved = self.state.pose(&name).filter(|_| !inner.model.is_merged);
            match saved.or(declared) {
                Some(pose) => self.add_model(inner, pose, name.into())?,
                None => self.note_unplaced(&inner.model.placer, &name),
            }
        }
        Ok(())
    }

    fn add_model(&mut self, scope: &Scope, pose: DAffine3, name: Rc<str>) -> Result<()> {
        let scale = DAffine3::from_scale(self.state.scale(&name));
        for link in scope.model.members("link") {
            let Some(in_model) = scope.link_pose(link)? else {
                self.note_unplaced(link, &name);
                continue;
            };
            let saved = self.state.pose(&format!("{name}::{}", link.name()));
            let in_world = saved.unwrap_or(pose * in_model);

            for collision in link.all("collision").filter(|each| stops_bodies(each)) {
                match scope.collision_pose(collision, in_model)? {
                    Some(in_link) => {
                        self.add_collision(collision, in_world * in_link * scale, &name)?
                    }
                    None => self.note_unplaced(collision, &name),
                }
            }
        }
        self.add_nested(scope, pose, &name)
    }

    fn note_unplaced(&mut self, element: &Element, model: &str) {
        let subject = format!(
            "`{}` is placed by a frame of a missing model, so robots will not see it",
            excerpt(model)
        );
        self.loader.omissions.note(element, subject);
    }

    fn add_collision(
        &mut self,
        collision: &Element,
        mut pose: DAffine3,
        model: &Rc<str>,
    ) -> Result<()> {
        let Some(geometry) = collision.child("geometry") else {
            return Ok(());
        };
        // Elements with a prefix are extensions, which SDFormat passes over.
        let Some(shape) = geometry.children().find(|shape| !shape.tag().contains(':')) else {
            return Ok(());
        };

        let form = match shape.tag() {
            "empty" => None,
            "plane" if self.add_ground_plane(shape, pose)? => None,
            "polyline" => Form::read_polylines(geometry, shape)?,
            "mesh" => {
                pose *= DAffine3::from_scale(values::numbers_or(shape, "scale", [1.0; 3])?.into());
                self.mesh(shape, model)?.map(Form::Mesh)
            }
            tag => Form::read(shape)?.or_else(|| {
                let what = format!("the <{}> of `{}`", excerpt(tag), excerpt(model));
                self.loader.omissions.note_unread(shape, &what);
                None
            }),
        };
        if let Some(form) = form {
            self.found.solids.push(Solid {
                model: model.clone(),
                pose,
                form,
            });
        }

        if self.found.solids.len() > limits::OBSTACLES {
            let limit = limits::OBSTACLES;
            return Err(shape.fault(format!(
                "the world is over the limit of {limit} obstacles. Use fewer"
            )));
        }
        Ok(())
    }

    /// Says whether the plane is level. One that faces down is a ceiling, and plays no part.
    fn add_ground_plane(&mut self, plane: &Element, pose: DAffine3) -> Result<bool> {
        let normal = DVec3::from(values::numbers_or(plane, "normal", [0.0, 0.0, 1.0])?);
        let normal = pose.transform_vector3(normal).normalize_or_zero();
        let is_level = normal.truncate().length() < 1e-3;
        if is_level && normal.z > 0.0 {
            let height = pose.translation.z;
            let highest = self
                .found
                .ground_plane
                .map_or(height, |other| other.max(height));
            self.found.ground_plane = Some(highest);
        }
        Ok(is_level)
    }

    fn mesh(&mut self, element: &Element, model: &str) -> Result<Option<Rc<[Triangle]>>> {
        let uri = element
            .child_text("uri")
            .or(element.child_text("filename"))
            .unwrap_or("");
        let Some(path) = self.loader.library.find(&element.path, uri) else {
            let what = format!("the <mesh> of `{}`", excerpt(model));
            self.loader.omissions.note_missing(element, &what, uri);
            return Ok(None);
        };
        let submesh = element.child("submesh");
        let choice = MeshChoice {
            path,
            submesh: submesh
                .and_then(|part| part.child_text("name"))
                .filter(|name| *name != "__default__")
                .map(String::from),
            is_centred: values::is_true(submesh.and_then(|part| part.child_text("center"))),
        };
        if !self.meshes.contains_key(&choice) {
            let triangles = self.read_mesh(element, &choice)?;
            self.meshes.insert(choice.clone(), triangles);
        }

        let triangles = self.meshes[&choice].clone();
        self.triangle_count += triangles.as_ref().map_or(0, |triangles| triangles.len());
        if self.triangle_count > limits::PLACED_TRIANGLES
            || self.triangles_read > limits::READ_TRIANGLES
        {
            return Err(element.fault(format!(
                "the meshes are over the limit of {} triangles read or {} placed. Use simpler ones for collisions",
                limits::READ_TRIANGLES,
                limits::PLACED_TRIANGLES
            )));
        }
        Ok(triangles)
    }

    fn read_mesh(
        &mut self,
        element: &Element,
        choice: &MeshChoice,
    ) -> Result<Option<Rc<[Triangle]>>> {
        let fault = match mesh::read(self.loader.files, &choice.path)? {
            Reading::Mesh(mesh) => {
                self.triangles_read += mesh.triangle_count();
                match chosen(&mesh, choice) {
                    Some(triangles) => return Ok(Some(triangles)),
                    None => "has no <submesh> of that name. Name one of its nodes or groups",
                }
            }
            Reading::Unreadable(fault) => fault,
        };
        let subject = format!(
            "robots will not see the mesh {}, which {fault}",
            choice.path.display()
        );
        self.loader.omissions.note(element, subject);
        Ok(None)
    }
}

/// A collision may only report contacts, as a trigger does, or be masked from all others.
fn stops_bodies(collision: &Element) -> bool {
    let surface = collision.child("surface");
    let Some(contact) = surface.and_then(|surface| surface.child("contact")) else {
        return true;
    };
    let is_zero =
        |mask: &str| !mask.is_empty() && mask.trim_start_matches(['0', 'x', 'X']).is_empty();
    !values::is_true(contact.child_text("collide_without_contact"))
        && !contact.child_text("collide_bitmask").is_some_and(is_zero)
}

fn chosen(mesh: &Mesh, choice: &MeshChoice) -> Option<Rc<[Triangle]>> {
    let mut triangles = mesh.triangles(choice.submesh.as_deref());
    let corners = triangles.as_flattened_mut();
    let low = corners.iter().copied().reduce(DVec3::min)?;
    let high = corners.iter().copied().reduce(DVec3::max)?;
    if choice.is_centred && choice.submesh.is_some() {
        for corner in corners {
            *corner -= low.midpoint(high);
        }
    }
    Some(triangles.into())
}
