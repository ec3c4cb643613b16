//! COLLADA, as Gazebo's loader treats it: `unit` scales the mesh, and `up_axis` is ignored.

use super::{Mesh, text_of};
use crate::{
    error::{Error, Result},
    files::{self, excerpt},
    level::import::xml::{self, Element},
    limits,
};
use glam::{DAffine3, DMat4, DVec3};
use rustc_hash::FxHashMap;
use std::{path::Path, rc::Rc};

pub fn parse(bytes: &[u8], path: &Path) -> Result<Mesh> {
    let document = xml::parse(&text_of(bytes, path)?, path)?;
    let root = document
        .child("collada")
        .ok_or_else(|| Error::in_file(path, "has no <COLLADA>. Export it again"))?;
    let mut reader = Reader::default();
    reader.note_ids(root);

    let instance = required(required(root, "scene")?, "instance_visual_scene")?;
    let scene = reader.target(instance, "url", "visual_scene")?;
    let to_metres = DAffine3::from_scale(DVec3::splat(unit(root)?));
    for node in scene.all("node") {
        reader.add_node(node, to_metres, "", 0)?;
    }
    Ok(reader.mesh)
}

#[derive(Default)]
struct Reader<'a> {
    /// By tag and id, since exporters give a node and its geometry the same id.
    elements: FxHashMap<(&'a str, &'a str), &'a Element>,
    /// Each is parsed once, however often it is used.
    arrays: FxHashMap<*const Element, Rc<[f64]>>,
    /// Nodes that instance each other can make endless work of a small file.
    steps: usize,
    mesh: Mesh,
}

impl<'a> Reader<'a> {
    fn note_ids(&mut self, element: &'a Element) {
        if let Some(id) = element.attribute("id") {
            self.elements.entry((element.tag(), id)).or_insert(element);
        }
        for child in element.children() {
            self.note_ids(child);
        }
    }

    /// The element that an attribute refers to.
    fn target(&self, from: &'a Element, attribute: &str, tag: &'static str) -> Result<&'a Element> {
        let id = from
            .attribute(attribute)
            .unwrap_or("")
            .trim_start_matches('#');
        let found = self.elements.get(&(tag, id)).copied();
        found.ok_or_else(|| {
            from.fault(format!(
                "there is no <{tag}> `{}`. Export it again",
                excerpt(id)
            ))
        })
    }

    fn spend(&mut self, steps: usize, element: &Element) -> Result<()> {
        self.steps += steps;
        if self.steps > limits::COLLADA_STEPS {
            return Err(element.fault(format!(
                "the instances are over the limit of {} elements and indices. Use a simpler mesh for collisions",
                limits::COLLADA_STEPS
            )));
        }
        Ok(())
    }

    fn array(&mut self, element: &Element) -> Result<Rc<[f64]>> {
        if let Some(known) = self.arrays.get(&std::ptr::from_ref(element)) {
            return Ok(known.clone());
        }
        let words = element.text().split_whitespace();
        let numbers = words.map(files::number).collect::<Result<Rc<[f64]>, _>>();
        let numbers = numbers.map_err(|fault| element.fault(fault))?;
        self.arrays.insert(element, numbers.clone());
        Ok(numbers)
    }

    fn numbers<const N: usize>(&mut self, element: &Element) -> Result<[f64; N]> {
        let numbers = self.array(element)?.first_chunk().copied();
        numbers.ok_or_else(|| element.fault(format!("<{}> needs {N} numbers", element.tag())))
    }

    fn matrix(&mut self, element: &Element) -> Result<DAffine3> {
        let rows = DMat4::from_cols_array(&self.numbers(element)?);
        Ok(DAffine3::from_mat4(rows.transpose()))
    }

    /// A matrix, or else a translation, rotations and a scale, in this order whatever the file's.
    fn transform(&mut self, node: &Element) -> Result<DAffine3> {
        if let Some(matrix) = node.child("matrix") {
            return self.matrix(matrix);
        }
        let mut transform = DAffine3::IDENTITY;
        if let Some(translate) = node.child("translate") {
            transform.translation = self.numbers(translate)?.into();
        }
        for rotate in node.all("rotate") {
            let [x, y, z, degrees] = self.numbers(rotate)?;
            if let Some(axis) = DVec3::new(x, y, z).try_normalize() {
                transform *= DAffine3::from_axis_angle(axis, degrees.to_radians());
            }
        }
        if let Some(scale) = node.child("scale") {
            transform *= DAffine3::from_scale(self.numbers(scale)?.into());
        }
        Ok(transform)
    }

    fn add_node(
        &mut self,
        node: &'a Element,
        parent: DAffine3,
        parent_name: &str,
        depth: usize,
    ) -> Result<()> {
        if depth > limits::NESTING {
            return Err(node.fault(format!(
                "nodes nest deeper than the limit of {}. Does one instance itself?",
                limits::NESTING
            )));
        }
        let transform = parent * self.transform(node)?;
        let name = node.attribute("name").unwrap_or(parent_name);

        for child in node.children() {
            self.spend(1, child)?;
            match child.tag() {
                "node" => self.add_node(child, transform, name, depth + 1)?,
                "instance_node" => {
                    let instanced = self.target(child, "url", "node")?;
                    self.add_node(instanced, transform, name, depth + 1)?;
                }
                "instance_geometry" => {
                    let geometry = self.target(child, "url", "geometry")?;
                    self.add_geometry(geometry, transform, name)?;
                }
                "instance_controller" => self.add_skin(child, transform, name)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// A skinned mesh stands in its bind pose.
    fn add_skin(
        &mut self,
        instance: &'a Element,
        mut transform: DAffine3,
        name: &str,
    ) -> Result<()> {
        let Some(skin) = self.target(instance, "url", "controller")?.child("skin") else {
            return Ok(());
        };
        if let Some(bind) = skin.child("bind_shape_matrix") {
            transform *= self.matrix(bind)?;
        }
        self.add_geometry(self.target(skin, "source", "geometry")?, transform, name)
    }

    fn add_geometry(
        &mut self,
        geometry: &'a Element,
        transform: DAffine3,
        name: &str,
    ) -> Result<()> {
        self.mesh.begin_part(name);
        let is_mirrored = transform.matrix3.determinant() < 0.0;
        for primitive in geometry.all("mesh").flat_map(|mesh| mesh.children()) {
            self.spend(1 + primitive.children().count(), primitive)?;
            if !["triangles", "polylist", "polygons", "trifans", "tristrips"]
                .contains(&primitive.tag())
            {
                continue;
            }
            for list in primitive.all("p") {
                let corners = self.corners(primitive, list)?;
                for numbers in self.triangles(primitive, corners.len())? {
                    let mut triangle =
                        numbers.map(|number| transform.transform_point3(corners[number]));
                    if is_mirrored {
                        triangle.reverse();
                    }
                    self.mesh.add(triangle, &geometry.path)?;
                }
            }
        }
        Ok(())
    }

    /// The place of each corner that a `<p>` lists. Its indices take turns between the primitive's inputs.
    fn corners(&mut self, primitive: &'a Element, list: &Element) -> Result<Vec<DVec3>> {
        let offset = |input: &Element| whole_attribute(input, "offset").unwrap_or(0);
        // The inputs come first, so a primitive of many lists need not be read to its end for each.
        let inputs = primitive.children().take_while(|child| child.tag() != "p");
        let offsets: Vec<_> = inputs.map(|input| offset(input)).collect();
        let stride = offsets.iter().max().map_or(1, |last| last + 1);
        let vertex = input(primitive, "VERTEX")?;
        let position = input(self.target(vertex, "source", "vertices")?, "POSITION")?;
        let source = self.target(position, "source", "source")?;

        let coordinates = self.array(required(source, "float_array")?)?;
        let accessor = source
            .child("technique_common")
            .and_then(|common| common.child("accessor"));
        let width = accessor
            .and_then(|accessor| whole_attribute(accessor, "stride"))
            .unwrap_or(3);
        let place = |index: &f64| {
            let first = (*index >= 0.0)
                .then_some(*index as usize)?
                .checked_mul(width)?;
            Some(DVec3::from(*coordinates.get(first..)?.first_chunk::<3>()?))
        };

        let indices = self.array(list)?;
        self.spend(offsets.len() + indices.len(), list)?;
        let own = indices.iter().skip(offset(vertex)).step_by(stride);
        let corners: Option<_> = own.map(place).collect();
        corners
            .ok_or_else(|| list.fault("an index is beyond the list of positions. Export it again"))
    }

    /// Which of a list's `count` corners make each triangle.
    fn triangles(&mut self, primitive: &Element, count: usize) -> Result<Vec<[usize; 3]>> {
        let fan = |first: usize, size: usize| {
            (first + 2..first + size).map(move |last| [first, last - 1, last])
        };
        let strip_step = |last: usize| [last - 2 + last % 2, last - 1 - last % 2, last];
        match primitive.tag() {
            "triangles" => Ok((0..count / 3).flat_map(|face| fan(face * 3, 3)).collect()),
            "tristrips" => Ok((2..count).map(strip_step).collect()),
            "polylist" => {
                let sizes = required(primitive, "vcount")?;
                let mut triangles = Vec::new();
                let mut first = 0;
                for size in self.array(sizes)?.iter().map(|size| *size as usize) {
                    self.spend(1, sizes)?;
                    if size > count - first {
                        return Err(sizes
                            .fault("there are fewer corners than <vcount> says. Export it again"));
                    }
                    triangles.extend(fan(first, size));
                    first += size;
                }
                Ok(triangles)
            }
            _ => Ok(fan(0, count).collect()),
        }
    }
}

/// Metres to the file's unit.
fn unit(root: &Element) -> Result<f64> {
    let Some(unit) = root.child("asset").and_then(|asset| asset.child("unit")) else {
        return Ok(1.0);
    };
    files::number(unit.attribute("meter").unwrap_or("1")).map_err(|fault| unit.fault(fault))
}

fn required<'a>(parent: &'a Element, tag: &'static str) -> Result<&'a Element> {
    let child = parent.child(tag).map(Rc::as_ref);
    child.ok_or_else(|| {
        parent.fault(format!(
            "<{}> needs a <{tag}>. Export it again",
            parent.tag()
        ))
    })
}

fn input<'a>(parent: &'a Element, semantic: &str) -> Result<&'a Element> {
    let found = parent
        .all("input")
        .find(|input| input.attribute("semantic") == Some(semantic));
    let fault = || {
        parent.fault(format!(
            "<{}> needs a {semantic} input. Export it again",
            parent.tag()
        ))
    };
    found.map(Rc::as_ref).ok_or_else(fault)
}

fn whole_attribute(element: &Element, name: &str) -> Option<usize> {
    element
        .attribute(name)?
        .parse::<u16>()
        .ok()
        .map(usize::from)
}
