//! The solids that collisions are made of, in three dimensions.

use super::values::{numbers, size_or, sizes_or};
use crate::{
    error::Result,
    geometry::{Capsule, Shape, Vec2, outline},
    level::import::{mesh::Triangle, xml::Element},
    limits,
};
use glam::{DAffine3, DVec3};
use std::{
    f64::consts::{PI, TAU},
    rc::Rc,
};

/// The sides to a circle, where a round solid is not seen as a circle from above.
const SIDES: usize = 24;

/// One collision, in the world's frame.
pub struct Solid {
    /// The scoped name of its model.
    pub model: Rc<str>,
    pub pose: DAffine3,
    pub form: Form,
}

pub enum Form {
    /// Half of each side.
    Cuboid(DVec3),
    Cylinder {
        radius: f64,
        half_length: f64,
    },
    Cone {
        radius: f64,
        half_length: f64,
    },
    /// Its radii.
    Ellipsoid(DVec3),
    /// Areas on the plane z = 0, raised to a height.
    Extrusion {
        areas: Vec<outline::Area>,
        height: f64,
    },
    Mesh(Rc<[Triangle]>),
}

impl Form {
    /// A shape that needs no file, with SDFormat's defaults. `None` for any other.
    pub fn read(shape: &Element) -> Result<Option<Self>> {
        let half_length = || Ok::<_, crate::Error>(size_or(shape, "length", 1.0)? / 2.0);
        Ok(Some(match shape.tag() {
            "box" => Self::Cuboid(DVec3::from(sizes_or(shape, "size", [1.0; 3])?) / 2.0),
            "cylinder" => Self::Cylinder {
                radius: size_or(shape, "radius", 1.0)?,
                half_length: half_length()?,
            },
            // It counts as the cylinder that holds it.
            "capsule" => {
                let radius = size_or(shape, "radius", 0.5)?;
                Self::Cylinder {
                    radius,
                    half_length: half_length()? + radius,
                }
            }
            "cone" => Self::Cone {
                radius: size_or(shape, "radius", 1.0)?,
                half_length: half_length()?,
            },
            "sphere" => Self::Ellipsoid(DVec3::splat(size_or(shape, "radius", 1.0)?)),
            "ellipsoid" => Self::Ellipsoid(sizes_or(shape, "radii", [1.0; 3])?.into()),
            _ => return Ok(None),
        }))
    }

    /// All the polylines of a geometry are one outline, in which a ring within another is a hole. `None` if it has no area.
    pub fn read_polylines(geometry: &Element, first: &Element) -> Result<Option<Self>> {
        let mut rings = Vec::new();
        let mut point_count = 0;
        for polyline in geometry.all("polyline") {
            point_count += polyline.all("point").count();
            if point_count > limits::SHAPE_VERTICES {
                let limit = limits::SHAPE_VERTICES;
                return Err(
                    polyline.fault(format!("the polyline is over the limit of {limit} points"))
                );
            }

            let points = polyline
                .all("point")
                .map(|point| numbers(point).map(Vec2::from));
            let polygon = Shape::polygon(points.collect::<Result<_>>()?);
            if polygon.self_crossing().is_some() {
                return Err(polyline.fault(
                    "the polyline crosses itself. List its points in order round the outline",
                ));
            }
            if !polygon.is_flat() {
                rings.extend(polygon.rings(SIDES));
            }
        }

        if outline::cross_too_often(&rings, &rings) {
            return Err(
                geometry.fault("the polylines cross each other too often. Give simpler ones")
            );
        }
        let areas = if rings.len() == 1 {
            vec![rings]
        } else {
            outline::even_odd(&rings)
        };
        let height = size_or(first, "height", 1.0)?;
        Ok((!areas.is_empty()).then_some(Self::Extrusion { areas, height }))
    }

    /// Its surface in its own frame. Each triangle runs anticlockwise as seen from outside.
    pub fn surface(&self) -> Rc<[Triangle]> {
        match self {
            Self::Mesh(triangles) => triangles.clone(),
            Self::Cuboid(half) => {
                let base = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
                let base = base.map(|corner| Vec2::from(corner) * half.truncate());
                prism(&[base.to_vec()], -half.z, half.z).into()
            }
            Self::Cylinder {
                radius,
                half_length,
            } => prism(&[circle(*radius)], -half_length, *half_length).into(),
            Self::Extrusion { areas, height } => areas
                .iter()
                .flat_map(|area| prism(area, 0.0, *height))
                .collect(),
            Self::Cone {
                radius,
                half_length,
            } => {
                let profile = [
                    (0.0, -half_length),
                    (*radius, -half_length),
                    (0.0, *half_length),
                ];
                revolved(&profile.map(Vec2::from), DVec3::ONE).into()
            }
            Self::Ellipsoid(radii) => {
                let steps = SIDES / 2;
                let latitude = |step: usize| PI * (step as f64 / steps as f64 - 0.5);
                let profile: Vec<_> = (0..=steps).map(latitude).map(Vec2::from_angle).collect();
                revolved(&profile, *radii).into()
            }
        }
    }
}

impl Solid {
    pub fn is_upright(&self) -> bool {
        let up = self.pose.matrix3.z_axis;
        up.truncate().length() < 1e-4 * up.length()
    }
}

/// The triangles at `pose`, still facing outward if that mirrors them.
pub fn placed(triangles: &[Triangle], pose: DAffine3) -> impl Iterator<Item = Triangle> {
    let is_mirrored = pose.matrix3.determinant() < 0.0;
    triangles.iter().map(move |triangle| {
        let [a, b, c] = triangle.map(|corner| pose.transform_point3(corner));
        if is_mirrored { [a, c, b] } else { [a, b, c] }
    })
}

fn circle(radius: f64) -> Vec<Vec2> {
    let corner = |side: usize| Vec2::from_angle(TAU * side as f64 / SIDES as f64) * radius;
    (0..SIDES).map(corner).collect()
}

fn quad([a, b, c, d]: [DVec3; 4]) -> [Triangle; 2] {
    [[a, b, c], [a, c, d]]
}

fn prism(area: &[Vec<Vec2>], bottom: f64, top: f64) -> Vec<Triangle> {
    let mut surface = Vec::new();
    for side in area.iter().flat_map(|ring| Capsule::ring(ring)) {
        let (a, b) = (side.a, side.b);
        surface.extend(quad([
            a.extend(bottom),
            b.extend(bottom),
            b.extend(top),
            a.extend(top),
        ]));
    }

    let (points, numbers) = outline::triangles(area);
    for three in numbers.chunks_exact(3) {
        let mut corners = [0, 1, 2].map(|corner| points[three[corner]]);
        if outline::signed_area(&corners) < 0.0 {
            corners.reverse();
        }
        surface.push(corners.map(|corner| corner.extend(top)));
        corners.reverse();
        surface.push(corners.map(|corner| corner.extend(bottom)));
    }
    surface
}

/// `profile` holds radii and heights from the bottom up. It is turned about z, and then scaled.
fn revolved(profile: &[Vec2], scale: DVec3) -> Vec<Triangle> {
    let at = |direction: Vec2, step: Vec2| (direction * step.x).extend(step.y) * scale;
    let mut surface = Vec::new();
    for side in Capsule::ring(&circle(1.0)) {
        for steps in profile.windows(2) {
            let (low, high) = (steps[0], steps[1]);
            surface.extend(quad([
                at(side.a, low),
                at(side.b, low),
                at(side.b, high),
                at(side.a, high),
            ]));
        }
    }
    surface
}
